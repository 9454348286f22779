package policy

import (
	"testing"

	"example.com/shush/odb"
)

func FuzzPlanNameMakesAReason(f *testing.F) {
	for _, s := range []string{"Prepaid", "none", "", "..", "as:x.example", "plan:a", "größe", "-x"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		name, err := ParsePlanName(s)
		if err != nil {
			return
		}
		again, _ := ParsePlanNameOrNone(string(name))
		if reason, err := odb.ParseReason(string(name.Reason())); err != nil || reason != name.Reason() || again != name || name == "" {
			t.Errorf("%q gives %q, which is read as %q, and its reason as %q (%v)", s, name, again, reason, err)
		}
	})
}
