package screen

import (
	"testing"

	"github.com/nyaruka/phonenumbers"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

func TestEverySpellingGetsOneVerdict(t *testing.T) {
	type calls = []string
	network := shprofile.Network{OperatorTypes: [4][]string{{"3949"}}, PremiumInformation: []string{"1188"}}
	for _, c := range []struct {
		p               *Profile
		bar             odb.Category
		refused, passed calls
	}{
		{at("FR"), odb.PremiumEntertainment, calls{"3680", "+333680", "00333680", "sip:+333680@ims.example"}, calls{paris, "+333010"}},
		{at("DE"), odb.PremiumEntertainment, calls{"+333680", "tel:030123456;rn=+499003123456"}, calls{"3680"}},
		{at("DE"), odb.PremiumInformation, calls{"11880", "+4911880"}, nil},
		{at("FR"), odb.Operator1, calls{"3949", "+333949"}, calls{"+493949"}},
		{at("DE"), odb.OutgoingInternational,
			calls{
				"tel:030123456;rn=" + paris, "tel:030123456;RN=%2B33-1;npdi", "tel:030123456;rn=0033123456789", "tel:2424;rn=+33D123",
				"tel:030123456;rn=D123;rn-context=+33", "sip:030123456@ims.example;rn=" + paris, "sip:bob@ims.example;rn=" + paris,
				"tel:030123456;rn=+4930;rn=" + paris, "tel:" + paris + ";rn=" + berlin, "tel:030123456;rn=+999",
			},
			calls{"tel:030123456;rn=+49D123", "tel:030123456;rn=D123;rn-context=+49", "tel:030123456;rn=040654321", "tel:030123456;rn=D123"}},
		{at("US"), odb.OutgoingInternational, calls{"876 555 0123", "416 555 0123"},
			calls{"787 234 5678", "+1 671 300 1234", "tel:2025550123;rn=+17872345678"}},
		{at("PR"), odb.OutgoingInternational, calls{"809 234 5678"}, calls{"202 555 0123", "340 642 1234"}},
		{at("FI"), odb.OutgoingInternational, calls{"+468123456"}, calls{"018 1234567"}},
		{at("RU"), odb.OutgoingInternational, calls{"+7 701 123 4567"}, nil},
		{at("US").WithRoamingIn("PR"), odb.OutgoingRoaming, nil, calls{"202 555 0123"}},
		{at("US").WithRoamingIn("FR"), odb.OutgoingInternationalExceptHome, calls{"+18765550123"}, calls{"+17872345678"}},
		{at("DE"), odb.Diversion,
			calls{
				"**21*030123456#", "*21*030123456#", "**61*030123456**20#", "**62*3311#",
				"*67*030123456*11#", "**002*030123456#", "**004*030123456#",
			},
			calls{"#21#", "##21#", "*#21#", "##002#", "*21#", "*43#", "030123456"}},
		{at("DE"), odb.DiversionInternational,
			calls{"**21*" + paris + "#", "sip:**21*0033123456789%23@ims.example;user=dialstring", "**21*010130033123456789*11#", "**21*" + paris},
			calls{"**21*030123456#", "**21*" + berlin + "#", paris}},
		{at("DE").WithRoamingIn("FR"), odb.DiversionInternationalExceptHome, calls{"**21*" + london + "#"}, calls{"**21*" + berlin + "#"}},
	} {
		p := c.p.WithNetwork(network).WithODB(odb.SetOf(c.bar))
		for allowed, all := range map[bool]calls{false: c.refused, true: c.passed} {
			for _, dialled := range all {
				if v := p.Judge(Request{Party: read(t, p, dialled)}); v.Allowed != allowed {
					t.Errorf("%s under %s:\n%s", dialled, c.bar, explained(v))
				}
			}
		}
	}
}

func TestARuleMatchesTheNumberThatItsSpellingReaches(t *testing.T) {
	const sanFrancisco = "+14155550123"
	for _, c := range []struct {
		home                 identity.Country
		written, same, other string
	}{
		{"US", "tel:4155550123", sanFrancisco, "+4155550123"},
		{"US", "tel:(415)555-0123;phone-context=ims.example", sanFrancisco, "+12025550123"},
		{"US", "tel:14155550123;phone-context=+1", sanFrancisco, "+12025550123"},
		{"US", "sip:4155550123@ims.example;user=phone", sanFrancisco, "+4155550123"},
		{"US", "tel:01133123456789", paris, berlin},
		{"ES", "tel:612345678", "+34612345678", "+612345678"},
		{"RU", "tel:89123456789", "+79123456789", berlin},
		{"DE", "sip:030123456@ims.example;user=phone", berlin, paris},
		{"DE", "tel:0123456789;phone-context=+33", paris, "0123456789"},
		{"DE", "tel:33123456789", paris, berlin},
		{"FR", "tel:3680", "+333680", "+493680"},
		{"FR", "tel:+333680", "3680", "3681"},
	} {
		rules := mmtel("", rule("r", `<cp:identity><cp:one id="`+c.written+`"/></cp:identity>`, false))
		p := profile(documents{shprofile.MMTelServices: rules}).WithContext(shprofile.Context{HomeCountry: c.home})
		if p.Judge(Request{Party: read(t, p, c.same)}).Allowed || !p.Judge(Request{Party: read(t, p, c.other)}).Allowed {
			t.Errorf("in %s, %s should bar %s and not %s", c.home, c.written, c.same, c.other)
		}
	}
}

// The library's example numbers and formats stand in for each country's own habits.
func TestANationalNumberIsTypedAsItIsDialled(t *testing.T) {
	for region := range phonenumbers.GetSupportedRegions() {
		home := identity.Country(region)
		for _, kind := range []phonenumbers.PhoneNumberType{phonenumbers.FIXED_LINE, phonenumbers.MOBILE} {
			n := phonenumbers.GetExampleNumberForType(region, kind)
			if n == nil {
				continue
			}
			typed := phonenumbers.Format(n, phonenumbers.NATIONAL)
			if got, err := home.ParseDialled(typed); string(got) != read(t, at(home), typed).Number {
				t.Errorf("in %s, %s is typed as %s, %v", home, typed, got, err)
			}
		}
	}
}

func TestRequestName(t *testing.T) {
	p := profile(documents{shprofile.MMTelServices: mmtel("", rule("r", "<request-name> message </request-name>", false))})
	for _, c := range []struct {
		r       Request
		allowed bool
	}{{Request{Method: "MESSAGE"}, false}, {Request{Service: barring.SMS}, false}, {Request{Method: "REFER"}, true}, {Request{}, true}} {
		if v := p.Judge(c.r); v.Allowed != c.allowed {
			t.Errorf("%+v:\n%s", c.r, explained(v))
		}
	}
}

func TestAPartyWhoCannotBeReadMeetsEveryBarAndNoAllowRule(t *testing.T) {
	const named = `<cp:identity><cp:one id="tel:` + paris + `"/></cp:identity>`
	for rules, allowed := range map[string]bool{
		"": true, rule("bar", named, false): false, rule("bar", "", false) + rule("allow", "<ocp:other-identity/>", true): false,
	} {
		p := profile(documents{shprofile.MMTelServices: mmtel("", rules)})
		if v := p.Judge(Request{Party: p.AnyParty()}); v.Allowed != allowed {
			t.Errorf("%s:\n%s", rules, explained(v))
		}
	}
}
