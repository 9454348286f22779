package screen

import (
	"encoding/csv"
	"os"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

func TestEveryEmergencyNumberOfAndroidsDatabasePasses(t *testing.T) {
	file, err := os.Open(testenv.Shared(t, "reference/emergency-numbers.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var count int
	for _, row := range rows[1:] {
		country := identity.Country(row[0])
		for number := range strings.FieldsSeq(row[1]) {
			count++
			home := at(country)
			for _, p := range []*Profile{home, at("DE").WithRoamingIn(country), home.WithRoamingIn("US"), home.WithRoamingIn("JP")} {
				p = p.WithODB(odb.SetOf(odb.Outgoing))
				for _, dialled := range []string{number, "tel:" + number + ";phone-context=ims.example", "sip:" + number + "@ims.example;user=phone"} {
					if v := p.Judge(Request{Party: read(t, p, dialled)}); !v.Allowed || !v.Emergency {
						t.Errorf("%s is refused to a subscriber who is %s", dialled, p.whereabouts())
					}
				}
			}
			if _, ok := NewProfile(nil).ReadAsEmergency(number); !ok {
				t.Errorf("%s of %s is refused to a caller whose country is unknown", number, country)
			}
		}
	}
	if count != 498 {
		t.Errorf("the file has %d numbers", count)
	}
}

func TestAnEmergencyNumberHoldsOnlyInItsCountry(t *testing.T) {
	for _, c := range []struct {
		p       *Profile
		dialled string
		want    bool
	}{
		{at("RS"), "192", true}, {at("JP"), "118", true}, {at("FR"), "114", true}, {at("FR"), "+33114", true},
		{at("CH"), "0800 117 117", true}, {at("CH"), "+41 800 117 117", true}, {at("DE").WithRoamingIn("FR"), "+49110", true},
		{at("DE"), "192", false}, {at("DE"), "+41 800 117 117", false}, {at("JP"), "1181", false}, {at("ES"), "+3461", false},
	} {
		if party := read(t, c.p, c.dialled); party.Emergency != c.want {
			t.Errorf("%s, %s reads as %s", c.p.whereabouts(), c.dialled, party)
		}
	}
	for _, dialled := range []string{berlin, "2424", "11833", "sip:bob@ims.example", "tel:"} {
		if party, ok := NewProfile(nil).ReadAsEmergency(dialled); ok {
			t.Errorf("%s reads as %s", dialled, party)
		}
	}
}

func TestAnEmergencyNumberCarriesNobodyPastABar(t *testing.T) {
	network := shprofile.Network{Domain: "ims.example"}
	free := at("DE").WithNetwork(network)
	barred, homeOnly := free.WithODB(odb.SetOf(odb.Outgoing)), free.WithODB(odb.SetOf(odb.OutgoingInternational))
	subscription := cug.Subscription{Memberships: []cug.Membership{sales}, Preferential: "sales", Outgoing: cug.OutgoingNone}
	closed := profile(documents{shprofile.CUGItem: string(subscription.Document())}).WithNetwork(network)
	for _, c := range []struct {
		p       *Profile
		dialled string
		plain   bool
	}{
		{barred, "sip:112@pbx.example", true}, {barred, "sip:112@ims.example;maddr=pbx.example", true}, {barred, "tel:112;rn=" + paris, true},
		{homeOnly, "tel:112;rn=" + paris, true}, {closed, "sip:112@pbx.example", true},
		{barred, "tel:112;cic=+331234", true}, {barred, "sip:112@ims.example:5099", true}, {barred, "sip:112;x@ims.example", true},
		{barred, "sip:112@ims.example?Route=x", true}, {barred, "sip:112:x@ims.example", true},
		{barred, "tel:112;phone-context=a%253Bcic=1", true}, {barred, "sip:112;phone-context=+49@ims.example;user=phone;sos", false},
		{barred, "sip:112@IMS.example", false}, {barred, "tel:112", false}, {barred, "urn:service:sos", false},
		{free, "sip:112@pbx.example", false}, {free, "tel:112;rn=" + paris, false}, {homeOnly, "tel:112;rn=" + berlin, false},
	} {
		if v := c.p.Judge(Request{Party: read(t, c.p, c.dialled)}); !v.Allowed || !v.Emergency || v.Plain != c.plain {
			t.Errorf("%s under %q:\n%s", c.dialled, c.p.ODB(), explained(v))
		}
	}
}

func TestPSAPNumbers(t *testing.T) {
	p := at("DE").WithNetwork(shprofile.Network{PSAPNumbers: []string{"110", berlin}})
	for caller, want := range map[string]bool{"tel:110": true, "sip:030123456@ims.example": true, berlin + "7": false, "112": false} {
		if p.IsPSAP(read(t, p, caller)) != want {
			t.Errorf("%s: want %t", caller, want)
		}
	}
}
