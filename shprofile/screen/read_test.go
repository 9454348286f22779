package screen

import (
	"slices"
	"strings"
	"testing"

	"github.com/nyaruka/phonenumbers"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func at(home identity.Country) *Profile {
	return NewProfile(nil).WithContext(shprofile.Context{HomeCountry: home})
}

func read(t testing.TB, p *Profile, dialled string, others ...string) Party {
	t.Helper()
	party, err := p.ReadParty(dialled, others...)
	if err != nil {
		t.Fatal(err)
	}
	return party
}

func TestDialledFormsOfOneForeignNumber(t *testing.T) {
	const want = "+33612345678"
	everywhere := []string{
		want, "+33 6 12 34 56 78", "+33 (0)6 12-34.56/78", "\u202a+33612345678\u202c", "+0033612345678", "++33612345678",
		"0033612345678", "01133612345678", "33612345678", "0033612345678#", "+33612345678,,1234#", "+33612345678 ext. 5",
		"tel:+33-6-12345678", "TEL:%2B33612345678", "tel:+33612345678;ext=5;isub=1", `"Bob" <tel:+33612345678>;tag=1`,
		"tel:0033612345678;phone-context=ims.example", "tel:0033612345678;phone-context=+49", "tel:+33612345678;phone-context=+4930",
		"tel:0612345678;phone-context=+33", "tel:612345678;Phone-Context=%2B33", "tel:345678;phone-context=+33-6-12",
		"sip:+33612345678@ims.example;user=phone", "sip:+33612345678@ims.example", "sips:0033612345678:pw@ims.example:5061",
		"sip:%2b%333612345678@ims.example", "sip:0612345678;phone-context=+33@ims.example;user=phone",
		"sip:0612345678@ims.example;phone-context=+33", "sip:+33612345678;npdi;rn=+4930@ims.example", "sip:0033612345678p1@ims.example",
		"0033612345678@ims.example", "*31#0033612345678", "#31#+33612345678", "*31##31#0033612345678", "sip:%2331%230033612345678@ims.example",
	}
	for home, own := range map[identity.Country][]string{
		"DE": {"01013 0033612345678", "010052 0033612345678", "#31#010130033612345678", "99 0033612345678"},
		"US": {"*67 011 33612345678", "1010288 011 33612345678"},
		"GB": {"141 0033612345678"},
		"AU": {"0011 33612345678"},
		"JP": {"010 33612345678", "184 010 33612345678"},
		"RU": {"8 10 33612345678"},
		"":   nil,
	} {
		p := at(home).WithNetwork(shprofile.Network{DialPrefixes: []string{"99"}}).WithODB(odb.SetOf(odb.OutgoingInternational))
		for _, dialled := range slices.Concat(everywhere, own) {
			party := read(t, p, dialled)
			if party.Number != want || party.Country != "FR" || p.Judge(Request{Party: party}).Allowed {
				t.Errorf("from %q, %s reads as %s", home, dialled, party)
			}
		}
	}
}

func TestAnInternationalPrefixBehindTheHomeCodeSlipsPastNoBar(t *testing.T) {
	for _, c := range []struct {
		home    identity.Country
		dialled string
		bar     odb.Category
	}{
		{"DE", "+49 00 33612345678", odb.OutgoingInternational},
		{"DE", "0049 00 33612345678", odb.OutgoingInternational},
		{"DE", "+49 00 49 900 1234567", odb.PremiumInformation},
		{"US", "+1 011 33612345678", odb.OutgoingInternational},
		{"IT", "+39 00 33612345678", odb.OutgoingInternational},
		{"JP", "+81 010 33612345678", odb.OutgoingInternational},
		{"RU", "+7 810 33612345678", odb.OutgoingInternational},
	} {
		p := at(c.home).WithODB(odb.SetOf(c.bar))
		if party := read(t, p, c.dialled); p.Judge(Request{Party: party}).Allowed {
			t.Errorf("from %s, %s passes %s as %s", c.home, c.dialled, c.bar, party)
		}
	}
}

func TestReadings(t *testing.T) {
	de, us := at("DE"), at("US")
	for _, c := range []struct {
		p             *Profile
		dialled, want string
	}{
		{de, "030 123456", "+4930123456, a number in DE"},
		{de, "004930123456", "+4930123456, a number in DE"},
		{de, "4930123456", "+4930123456, a number in DE"},
		{de, "01013 030 123456", "+4930123456, a number in DE"},
		{de, "tel:123456;phone-context=+4930", "+4930123456, a number in DE"},
		{de, "2424", "2424, a short or local number in DE"},
		{de, "tel:116006;phone-context=+33", "116006, a short or local number in FR; that is international"},
		{de, "+800 12345678", "+80012345678, a number in no country; that is international"},
		{de, "+999 1234567", "+9991234567, whose country cannot be told; that is international"},
		{de, "*1234 0033612345678", "*12340033612345678, whose country cannot be told; that is international"},
		{de, "77*0033612345678", "77*0033612345678, whose country cannot be told; that is international"},
		{de, "sip:Bob@Example.FR;user=phone", "sip:Bob@example.fr, which is no telephone number"},
		{de, "sip:007bond@example.org", "sip:007bond@example.org, which is no telephone number"},
		{de, "urn:service:counseling", "urn:service:counseling, which is no telephone number"},
		{de, "sip:*33*1234%23@ims.example;user=dialstring", "a service code"},
		{de, "*#31#", "a service code"},
		{de.WithRoamingIn("FR"), "06 12 34 56 78", "+33612345678, a number in FR"},
		{de.WithRoamingIn("FR"), "+4930123456", "+4930123456, a number in DE; that is international, to the home country"},
		{de.WithRoamingIn("FR"), "tel:030123456;phone-context=ims.example",
			"+4930123456, a number in DE; that is international, to the home country"},
		{de.WithRoamingIn("FR"), "tel:0612345678;phone-context=208.01.eps.ims.example", "+33612345678, a number in FR"},
		{us, "(202) 555-0123", "+12025550123, a number in US"},
		{us, "555-0123", "5550123, a short or local number in US"},
		{us, "+1 876 555 0123", "+18765550123, a number in JM; that is international"},
		{us, "876 555 0123", "+18765550123, a number in JM; that is international"},
		{us, "1 416 555 0123", "+14165550123, a number in CA; that is international"},
		{us, "+1 416 555 0123 99", "+1416555012399, a number in CA; that is international"},
		{us, "tel:555-0123;phone-context=+1-876", "+18765550123, a number in JM; that is international"},
		{us, "tel:2025550123;phone-context=+1-202", "+12025550123, a number in US"},
		{at("CA"), "1 800 555 0123", "+18005550123, a number in CA"},
		{at("GB"), "0113 496 0123", "+441134960123, a number in GB"},
		{at("AR"), "011 15-2345-6789", "+5491123456789, a number in AR"},
		{at("BR"), "0021 49 30 123456", "+4930123456, a number in DE; that is international"},
		{at("IT"), "011 1234567", "+390111234567, a number in IT"},
		{at("CN"), "13122345678", "+8613122345678, a number in CN"},
		{at("RU"), "+7 701 123 4567", "+77011234567, a number in KZ; that is international"},
		{at(""), "030123456", "030123456, a short or local number"},
	} {
		party := read(t, c.p, c.dialled)
		if got := c.p.destination(&party); got != c.want {
			t.Errorf("%s from %s:\ngot  %s\nwant %s", c.dialled, c.p.here(), got, c.want)
		}
	}
}

// The library's example numbers and formats stand in for each country's own habits.
func TestEveryCountryDialsHomeAndAbroad(t *testing.T) {
	for region := range phonenumbers.GetSupportedRegions() {
		p := at(identity.Country(region))
		foreign, _ := phonenumbers.Parse(map[bool]string{false: "+4930123456", true: "+33612345678"}[region == "DE"], "")
		numbers := []*phonenumbers.PhoneNumber{
			foreign, phonenumbers.GetExampleNumber(region), phonenumbers.GetExampleNumberForType(region, phonenumbers.MOBILE),
		}
		for _, n := range slices.DeleteFunc(numbers, func(n *phonenumbers.PhoneNumber) bool { return n == nil }) {
			dialled := strings.ReplaceAll(phonenumbers.FormatOutOfCountryCallingNumber(n, region), "~", "")
			if strings.ContainsAny(dialled, "?[|") || region == "AR" {
				continue // the library prints a pattern for several international prefixes, and garbles Argentina's 15
			}
			if party := read(t, p, dialled); party.Number != phonenumbers.Format(n, phonenumbers.E164) || party.Emergency {
				t.Errorf("from %s, %s reads as %s", region, dialled, party)
			}
		}
	}
}

func TestUnknownCarrierPrefixDoesNotHideAForeignNumber(t *testing.T) {
	for _, home := range []identity.Country{"FR", "GB", "US", "ES", "DE", "AT"} {
		p := at(home).WithODB(odb.SetOf(odb.OutgoingInternational))
		if party := read(t, p, "1655 00 81 3 1234 5678"); p.Judge(Request{Party: party}).Allowed {
			t.Errorf("from %s it reads as %s", home, party)
		}
	}
}

func TestEmergencyNumbers(t *testing.T) {
	p := at("DE").WithNetwork(shprofile.Network{EmergencyNumbers: []string{"116117", "+4930999000"}}).WithRoamingIn("GB")
	for dialled, want := range map[string]bool{
		"112": true, "911": true, "999": true, "110": true, "116117": true, "004930999000": true, "112#": true, "*31#112": true, "141999": true,
		"tel:112": true, "tel:1-1-2;phone-context=+49": true, "tel:112;phone-context=+4930": true, "tel:999;phone-context=ims.example": true,
		"sip:112@ims.example": true, "sip:%39%311@ims.example;user=phone": true, "+44112": true,
		"urn:service:sos": true, "URN:Service:SOS.fire": true, "<urn:service:sos.country-specific.de.110>": true,

		"1123": false, "11": false, "9115550123": false, "0112": false, "+112": false, "+33112": false, "1161170": false, "+49309990001": false,
		"112,0033612345678": false, "112#0033612345678": false, "+33612345112": false, "15": false,
		"tel:112;phone-context=+33612345": false, "tel:112;phone-context=+6834": false,
		"urn:service:sosa": false, "urn:service:sos.": false, "sip:sos@ims.example": false, "sip:112a@ims.example": false,
	} {
		if party := read(t, p, dialled); party.Emergency != want {
			t.Errorf("%s reads as %s", dialled, party)
		}
	}
	if !read(t, NewProfile(nil), "112").Emergency {
		t.Error("112 needs a country")
	}
}

func TestClasses(t *testing.T) {
	p := at("DE").WithNetwork(shprofile.Network{
		PremiumInformation: []string{"+499001", "2277"}, PremiumEntertainment: []string{"+499005", "+4930777"},
		OperatorTypes: [4][]string{{"+881*"}, {"*@spam.example"}, {"+4930555[1-3]??", "80??"}, {"bob@ims.example"}},
	})
	const both = "premium-information, premium-entertainment"
	for dialled, want := range map[string]string{
		"030123456": "", "tel:+4930123456;premium-rate=information": "premium-information",
		"sip:+4930123456;Premium-Rate=Entertainment@ims.example;user=phone": "premium-entertainment",
		"sip:game@ims.example;premium-rate=entertainment":                   "premium-entertainment",
		"0900 1 123456": "premium-information", "22770": "premium-information", "030 777123": "premium-entertainment",
		"01013 0900 5 123456": "premium-entertainment", "+49 0900 5 123456": "premium-entertainment",
		"tel:+499005123456;premium-rate=information": both,
		"0900 3 123456": both, "0900 3 123456 789": both, "+1 900 555 0123": both, "tel:3949;phone-context=+33": both,
		"tel:+499003123456;premium-rate=other": both,

		"00881612345678": "operator-1", "sip:a/b@SPAM.example.:5060": "operator-2", "sip:+881612345678@spam.example": "operator-1, operator-2",
		"030555299": "operator-3", "030555499": "", "8012": "operator-3", "sips:Bob@ims.example": "operator-4", "sip:a@spam.example.org": "",
	} {
		if got := read(t, p, dialled).Classes.String(); got != want {
			t.Errorf("%s is in %q, want %q", dialled, got, want)
		}
	}
}

func TestAddressesThatAreRefused(t *testing.T) {
	for _, dialled := range []string{
		"", "bob", "+", "tel:", "tel:+1900FLOWERS", "mailto:a@b", "sip:", "sip:+33612345678z@ims.example", "sip:0033612345678z@ims.example",
		"tel:%252B33612345678", "sip:bob:1234@", "*33*1234#z", "tel:%2A33%2A1234z", strings.Repeat("1", 2049),
	} {
		party, err := at("DE").ReadParty(dialled)
		if err == nil {
			t.Errorf("%q reads as %s", dialled, party)
		} else if !strings.Contains(dialled, "5678") && strings.Contains(err.Error(), "1234") {
			t.Errorf("the error shows a password: %v", err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"+33612345678", "*31#030123456", "tel:112;phone-context=+4930", "sip:%2b1;premium-rate=information@a;user=phone",
		"urn:service:sos", "0110000000", "001000000",
		"tel:0301;rn=D1;rn-context=+33", "**21*0033123456789*11#", "+333680",
	} {
		f.Add(seed, uint8(0))
	}
	countries := []identity.Country{"DE", "US", "BR", "AR", "IT", "RU", ""}
	f.Fuzz(func(t *testing.T, dialled string, country uint8) {
		p := at(countries[int(country)%len(countries)]).WithODB(odb.SetOf(odb.Outgoing))
		if n, err := p.Home().ParseDialled(dialled); err == nil && !strings.HasPrefix(string(n), "+") {
			t.Errorf("%q is typed as %q", dialled, n)
		}
		party, err := p.ReadParty(dialled)
		if err != nil {
			return
		}
		v := p.Judge(Request{Party: party})
		if v.Allowed != party.Emergency || party.Emergency && len(party.Number) > len("+49")+longestShortCode || len(v.Steps()) < 3 {
			t.Errorf("%q reads as %s, and allowed is %t", dialled, party, v.Allowed)
		}
	})
}
