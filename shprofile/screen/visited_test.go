package screen_test

import (
	"testing"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

func TestRoamingIn(t *testing.T) {
	const france, rival = "ims.mnc001.mcc208.3gppnetwork.org", "ims.mnc002.mcc262.3gppnetwork.org"
	named := shprofile.Network{Domain: "ims.example", HomeNetworks: []string{"1", "berlin"}}
	for name, c := range map[string]struct {
		header  string
		network shprofile.Network
		imsi    identity.IMSI
		want    identity.Country
	}{
		"the domain":                       {"IMS.Example", named, "", ""},
		"a host in the domain":             {"pcscf.ims.example;x=1", named, "", ""},
		"a name that only ends like it":    {"notims.example", named, "", "ZZ"},
		"a home network":                   {`"Berlin 1"`, named, "", ""},
		"a name that shares a word":        {`"Paris 1"`, named, "", "ZZ"},
		"the IMSI's network":               {"epc.mnc001.mcc262.3gppnetwork.org", named, "262011234567890", ""},
		"another of the country":           {rival, shprofile.Network{}, "262011234567890", "DE"},
		"one of the country, perhaps ours": {rival, shprofile.Network{}, "", ""},
		"abroad":                           {france, shprofile.Network{}, "", "FR"},
		"home before abroad":               {"ims.example, " + rival + `,"` + france + `"`, named, "", "FR"},
		"home after abroad":                {france + "," + rival + ",ims.example", named, "", "FR"},
		"no name":                          {` "" `, named, "", "ES"},
		"a name in a network without one":  {"pcscf.example", shprofile.Network{}, "", "ES"},
	} {
		s := shprofile.NewSubscriber(1, "+4930123456")
		s.IMSI, s.Context.RoamingIn = c.imsi, "ES"
		if got := screen.RoamingIn(c.header, &s, c.network); got != c.want {
			t.Errorf("%s: %q is in %q, want %q", name, c.header, got, c.want)
		}
	}
}
