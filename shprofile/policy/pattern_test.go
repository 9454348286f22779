package policy

import (
	"strings"
	"testing"

	"example.com/shush/shprofile/identity"
)

func TestAPatternIsReadAsAnOperatorTypesIt(t *testing.T) {
	for _, c := range [][3]string{
		{"DE", "0800 1234567", "+498001234567"},
		{"DE", "+49 (0)800 123-4567", "+498001234567"},
		{"DE", "0049 800/1234567", "+498001234567"},
		{"DE", "498001234567", "+498001234567"},
		{"DE", "TEL:+49-800-1234567", "+498001234567"},
		{"DE", "\u202a+49\u00a0800 1234567\u202c", "+498001234567"},
		{"DE", "00882*", "+882*"},
		{"", "00882*", "+882*"},
		{"", "+882 *", "+882*"},
		{"DE", "0900 [1-3]*", "+49900[1-3]*"},
		{"DE", "030 555 01??", "+493055501??"},
		{"DE", "0*", "+49*"},
		{"DE", "00*", "+*"},
		{"DE", "118*", "118*"},
		{"DE", "11833", "11833"},
		{"DE", "*6666666", "*6666666"},
		{"IT", "06 1234*", "+39061234*"},
		{"US", "011 882*", "+882*"},
		{"US", "(800) 555-0123", "+18005550123"},
		{"US", "1-900-555-????", "+1900555????"},
		{"US", "(900) 555-????", "+1900555????"},
		{"US", "611", "611"},
		{"AU", "0011 882*", "+882*"},
		{"DE", "sip:Care.Desk@IMS.example", "care.desk@ims.example"},
	} {
		if got, err := ParsePattern(c[1], identity.Country(c[0])); string(got) != c[2] {
			t.Errorf("%s in %s gives %q, %v; want %s", c[1], c[0], got, err, c[2])
		}
	}
}

func TestAPatternThatCanMatchNothingIsRefusedWithOneThatCan(t *testing.T) {
	for _, c := range [][3]string{
		{"DE", "+882", "write +882*"},
		{"DE", "00882", "write +882*"},
		{"DE", "882*", "write +882*"},
		{"US", "1-900-*", "write +1900*"},
		{"US", "(415) 555*", "begins with +1"},
		{"DE", "0900", "write +49900*"},
		{"DE", "+49 0900*", "write +49900*"},
		{"DE", "+999*", "no country code"},
		{"DE", "+49[5-1]*", "holds no digit"},
		{"DE", "+49[1*", "write a range"},
		{"DE", "+4930123400..+4930123499", "+881*"},
		{"DE", "", "+881*"},
		{"DE", "care", "user@host"},
		{"DE", "care@ims.example;user=phone", "*@spam.example"},
		{"DE", "care:1@ims.example", "*@ims.example"},
		{"DE", "care@ims.example.", "write care@ims.example"},
		{"", "0800 1234567", "no country code"},
		{"", "498001234567", "+498001234567"},
	} {
		if got, err := ParsePattern(c[1], identity.Country(c[0])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s in %s gives %q, %v; want the advice %q", c[1], c[0], got, err, c[2])
		}
	}
}

func TestWhichPatternsCoverACountry(t *testing.T) {
	for pattern, want := range map[Pattern]bool{
		"*": true, "+*": true, "+4*": true, "+49*": true, "+4?*": true, "+49?*": true, "+49[1-9]*": true, "+49??????????": true, "?*": true,
		"+491*": false, "+49900*": false, "+33*": false, "*6666666": false, "118*": false, "*@spam.example": false,
	} {
		if got := pattern.CoversCountry("DE"); got != want {
			t.Errorf("%s covers DE: %t", pattern, got)
		}
	}
	if !Pattern("+*").CoversCountry("") || Pattern("+49*").CoversCountry("") {
		t.Error("only what covers every country covers an unknown one")
	}
}

func FuzzParsePattern(f *testing.F) {
	for _, seed := range []string{"0800 1234567", "00882*", "+49 (0)900 [1-3]?*", `sip:a\*b@*.example`, "118*"} {
		f.Add(seed, "+8821234567")
	}
	f.Fuzz(func(t *testing.T, text, party string) {
		p, err := ParsePattern(text, "DE")
		if err != nil {
			return
		}
		if again, err := ParsePattern(string(p), "DE"); again != p {
			t.Errorf("%q gives %q, and that %q, %v", text, p, again, err)
		}
		p.Matches(party)
	})
}
