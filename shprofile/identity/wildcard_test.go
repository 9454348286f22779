package identity

import (
	"strings"
	"testing"
)

func TestWildcards(t *testing.T) {
	for text, c := range map[string]struct{ canonical, inside, outside Public }{
		"SIP:chat!.*!@IMS.example;user=ip":   {"sip:chat!.*!@ims.example", "sip:chat7@ims.example", "sip:chat7@ims.example.org"},
		"sip:![[:digit:]]{2}!-x@ims.example": {"sip:![[:digit:]]{2}!-x@ims.example", "sip:12-x@ims.example", "sip:123-x@ims.example"},
		"tel:+49-30-777!1|22!":               {"tel:+4930777!1|22!", "tel:+493077722", "tel:+493077712"},
		"sip:a.b!.?!@ims.example":            {"sip:a.b!.?!@ims.example", "sip:a.b@ims.example", "sip:aXb@ims.example"},
	} {
		w, err := ParseWildcard(text)
		if err != nil || w != c.canonical || !w.Matches(c.inside) || w.Matches(c.outside) {
			t.Errorf("%s is %s (%v), and matches %s: %t, %s: %t", text, w, err, c.inside, w.Matches(c.inside), c.outside, w.Matches(c.outside))
		}
		if key, err := Country("").ParseKey(text); err != nil || key != w.Key() {
			t.Errorf("the key of %s is %s (%v)", text, key, err)
		}
		if n, ok := w.Number(); ok {
			t.Errorf("%s is taken for the number %s", w, n)
		}
	}
	for _, text := range []string{"sip:a@ims.example", "sip:a!@ims.example", "sip:a!!@ims.example", "sip:a!(!@ims.example",
		"sip:a@!.*!.example", "tel:4930!.*!", "http://!.*!", "sip:a!. !@ims.example", "sip:!.*!"} {
		if w, err := ParseWildcard(text); err == nil || !strings.Contains(err.Error(), "is not a wildcard") {
			t.Errorf("%s is read as %q (%v)", text, w, err)
		}
	}
}

func FuzzWildcard(f *testing.F) {
	f.Add("sip:chat!.*!@ims.example")
	f.Add("tel:+49 30![0-9]{3}!")
	f.Fuzz(func(t *testing.T, text string) {
		w, err := ParseWildcard(text)
		if again, _ := ParseWildcard(string(w)); err == nil && again != w {
			t.Fatalf("%q is read as %q, and that as %q", text, w, again)
		}
	})
}
