package shprofile

import (
	"strings"
	"testing"
)

func TestAValueThatCanMatchNothingIsRefusedButOpensIfStored(t *testing.T) {
	for _, c := range [][3]string{
		{"operator-1", "+882", "write +882*"},
		{"operator-1", "882*", "write +882*"},
		{"operator-1", "+1900555", "write +1900555*"},
		{"operator-1", "4930123456", "+4930123456"},
		{"operator-1", "+490900*", "write +49900*"},
		{"operator-1", "+49-900*", "separators"},
		{"operator-1", "+49[5-1]*", "holds no digit"},
		{"operator-1", "+4930???????????????", "at most 15 digits"},
		{"operator-1", "+999*", "no country code"},
		{"premium-information", "+999", "no country code"},
		{"premium-information", "49301", "write +49301"},
		{"premium-information", "49900", "write +49900"},
		{"premium-information", "+490900", "write +49900"},
		{"premium-entertainment", "4990051", "+4990051"},
	} {
		name, value, advice := c[0], c[1], c[2]
		s, _ := FindNetworkSetting(name)
		if _, err := s.Set(Network{}, value); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("%s %s: got %v, want %q", name, value, err, advice)
		}
		stored, err := ParseNetwork([]byte(`<network xmlns="urn:shush:network:1"><` + name + ">" + value + "</" + name + "></network>"))
		if err == nil {
			_, err = s.Set(stored, value+" 118")
		}
		if err != nil || s.Get(stored) != value {
			t.Errorf("%s %s, once stored, gives %q, %v", name, value, s.Get(stored), err)
		}
	}
	s, _ := FindNetworkSetting("operator-1")
	if _, err := s.Set(Network{}, "* +* +882* +3906* +4930555[1-3]?? +12025550123 118* 36?? 3680 *6666666 *@spam.example"); err != nil {
		t.Error(err)
	}
}

func TestAPremiumPrefixWithTheHomeCountryCodeNeedsItsPlus(t *testing.T) {
	s, _ := FindNetworkSetting("premium-information")
	for value, accepted := range map[string]bool{"4990": false, "49301": false, "118": true, "82444": true, "+49900": true} {
		if _, err := s.Set(Network{Country: "DE"}, value); (err == nil) != accepted {
			t.Errorf("%s: %v", value, err)
		}
	}
}
