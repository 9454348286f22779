package identity

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestPlainURIsAreCanonical(t *testing.T) {
	nearlyPlain := rapid.OneOf(
		rapid.StringMatching(`tel:\+[0-9]{5,17}[-a;]?`),
		rapid.StringMatching(`sip:[a-zA-Z0-9+;?!/.%: ]{0,4}@[a-z0-9._-]{0,5}[A:;@>]?`),
		rapid.Map(rapid.IntRange(245, 260), func(n int) string { return "sip:" + strings.Repeat("a", n) + "@b.c" }),
	)
	plain := 0
	rapid.Check(t, func(t *rapid.T) {
		for _, s := range rapid.SliceOfN(nearlyPlain, 50, 50).Draw(t, "URIs") {
			if !isPlainPublic(s) {
				continue
			}
			plain++
			if got, err := canonicalPublic(s); err != nil || string(got) != s {
				t.Fatalf("%q passes for canonical, and is %q, %v", s, got, err)
			}
		}
	})
	if plain == 0 {
		t.Error("no URI was plain")
	}
}
