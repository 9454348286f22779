package identity

import (
	"strings"
	"testing"
)

var spellings = []struct {
	in      string
	country Country
	want    Key
}{
	{"+49 30 123-456", "", "tel:+4930123456"},
	{"004930123456", "", "tel:+4930123456"},
	{"4930123456", "", "tel:+4930123456"},
	{"tel:+49-30-123456", "", "tel:+4930123456"},
	{"TEL:%2B49.30.123456;npdi", "", "tel:+4930123456"},
	{"+49 (0)30 / 123456", "", "tel:+4930123456"},
	{"\u202a+49\u00a030\u2011123\u202f456\u202c", "", "tel:+4930123456"},
	{"+1 (555) 123-4567", "", "tel:+15551234567"},
	{"030 123456", "DE", "tel:+4930123456"},
	{"(0)30 123456", "DE", "tel:+4930123456"},
	{"06 1234 5678", "IT", "tel:+390612345678"},
	{"011 49 30 123456", "US", "tel:+4930123456"},
	{"sip:%61lice@IMS.example;transport=tcp", "", "sip:alice@ims.example"},
	{"<SIP:Alice@ims.example?subject=x>", "", "sip:Alice@ims.example"},
	{"sips:alice@ims.example:05061", "", "sips:alice@ims.example:5061"},
	{"sip:+15551234567;npdi@ims.example;user=phone", "", "sip:+15551234567;npdi@ims.example"},
	{"sip:alice:1234@ims.example", "", "sip:alice@ims.example"},
	{"sip:jürgen@ims.example", "", "sip:j%C3%BCrgen@ims.example"},
	{"sip:a%40b%2541%00@ims.example", "", "sip:a%40b%2541%00@ims.example"},
	{"sip:alice@[2001:DB8:0::1]", "", "sip:alice@[2001:db8::1]"},
	{"sip:conference.ims.example", "", "sip:conference.ims.example"},
	{"IMSI:001 01 0123456789", "", "imsi:001010123456789"},
	{"impi:Alice@IMS.example", "", "impi:Alice@ims.example"},
}

func TestSpellingsOfOneIdentity(t *testing.T) {
	for _, c := range spellings {
		if got, err := c.country.ParseKey(c.in); got != c.want || err != nil {
			t.Errorf("ParseKey(%q) = %q, %v; want %q", c.in, got, err, c.want)
		}
	}
}

func TestRefusalsGiveTheReason(t *testing.T) {
	for in, want := range map[string]string{
		"":                           "no digits",
		"030123456":                  "no country code;",
		"+030123456":                 "begins with 0",
		"+4930":                      "too short",
		"+4930123456789012":          "16 digits",
		"+49301234O6":                `contains 'O'`,
		"4.93012E+11":                `contains 'E'`,
		"49+30123456":                `contains '+'`,
		"tel:123456;phone-context=x": "local number",
		"alice@ims.example":          `did you mean "sip:alice@ims.example"`,
		"mailto:alice@ims.example":   "not a public identity",
		"sip:@ims.example":           "empty",
		"sip:alice@":                 "needs a domain",
		"sip:alice@ims.example:x":    "port",
		"sip:%zz@ims.example":        "hexadecimal",
		"sip:alice:1234@":            `"sip:alice@" is not`,
		"imsi:12x456":                "6 to 15 digits",
		"impi:alice":                 "not a private identity",

		"sip:" + strings.Repeat("a", 300) + "@x": "longer than 255",
	} {
		if _, err := Country("").ParseKey(in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseKey(%q): error %v, want one with %q", in, err, want)
		}
	}
}

func TestCountryOfNumber(t *testing.T) {
	for n, want := range map[Number]Country{
		"+4930123456": "DE", "+18765550123": "JM", "+15551234567": "US", "+80012345678": "", "+9991234567": "",
	} {
		if got := n.Country(); got != want {
			t.Errorf("%s is in %q, want %q", n, got, want)
		}
	}
}

func TestParseCountry(t *testing.T) {
	for in, want := range map[string]Country{"fr": "FR", "UK": "GB", "France": "", "ZZ": ""} {
		if got, err := ParseCountry(in); got != want || (err != nil) != (want == "") {
			t.Errorf("ParseCountry(%q) = %q, %v; want %q", in, got, err, want)
		}
	}
}

func TestParseHost(t *testing.T) {
	for in, want := range map[string]Host{"AS_1.IMS.example": "as_1.ims.example", "": "", "a b": "", "a..b": "", "a\n": ""} {
		if got, err := ParseHost(in); got != want || (err != nil) != (want == "") {
			t.Errorf("ParseHost(%q) = %q, %v; want %q", in, got, err, want)
		}
	}
}

func FuzzParseKey(f *testing.F) {
	for _, c := range spellings {
		f.Add(c.in)
	}
	f.Fuzz(func(t *testing.T, in string) {
		key, err := Country("DE").ParseKey(in)
		if err != nil {
			return
		}
		if again, err := Country("").ParseKey(string(key)); again != key || strings.ContainsRune(string(key), 0) {
			t.Errorf("%q gave %q, which gives %q, %v", in, key, again, err)
		}
	})
}
