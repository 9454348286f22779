package shprofile

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/policy"
)

func exampleNetwork(t testing.TB) (n Network) {
	for _, s := range NetworkSettings() {
		var err error
		if n, err = s.Set(n, s.Example); err != nil {
			t.Fatal(err)
		}
	}
	return n
}

func TestEverySettingHasItsField(t *testing.T) {
	const recording = "barred.wav@3fa9c1d2e4b5a6c7"
	patterns := []string{"*@spam.example", "+881*"}
	want := Network{
		"DE", "ims.example", "+491710760000",
		[]string{"110", "116117"}, []string{"+493046640", "110"},
		[]string{"0100??", "010??"}, []string{"+499001", "118"}, []string{"+499003", "+499005"},
		[4][]string{patterns, patterns, patterns, patterns},
		20, cug.Options{PreferentialOnly: true, OmitIndicator10: true}, "157", 30 * 24 * time.Hour, true, "prepaid",
		[]string{"ims.mnc001.mcc001.3gppnetwork.org", "pcscf.ims.example"}, "sip:as.ims.example:5060", "",
		policy.Announcements{Barring: recording, Incoming: recording, ACR: recording, CUG: recording, Blocklist: recording},
	}
	n := exampleNetwork(t)
	if !reflect.DeepEqual(n, want) {
		t.Errorf("the examples give %+v", n)
	}
	checkOwnItem(t, ParseNetwork, n, string(n.Document()))
	for _, s := range NetworkSettings() {
		alone, _ := s.Set(Network{}, s.Example)
		checkOwnItem(t, ParseNetwork, alone, `<network xmlns="urn:shush:network:1"><`+s.Name+">"+s.Get(want)+"</"+s.Name+"></network>")
		for _, text := range []string{"", s.Get(Network{})} {
			if reset, err := s.Set(alone, text); err != nil || !reflect.DeepEqual(reset, Network{}) {
				t.Errorf("%s set to %q: %+v, %v", s.Name, text, reset, err)
			}
		}
	}
	checkOwnItem(t, ParseNetwork, Network{}, `<network xmlns="urn:shush:network:1"/>`)
}

func TestSettingsFromText(t *testing.T) {
	for _, c := range [][3]string{
		{"Country", "uk", "GB"},
		{"domain", "IMS.Example", "ims.example"},
		{"emergency-numbers", "999, 000,999", "000 999"},
		{"operator-2", "tel:+49137[1-9]* SIP:*@Spam.Example", "*@spam.example +49137[1-9]*"},
		{"cug-groups-per-user", "", "10"},
		{"cug-send-indicator-10", "on", "true"},
		{"cug-send-indicator-10", "", "true"},
		{"dynamic-bar-lifetime", "48h", "2d"},
		{"dynamic-bar-lifetime", "90m", "90m"},
	} {
		s, err := FindNetworkSetting(c[0])
		if err != nil {
			t.Fatal(err)
		}
		if n, err := s.Set(Network{}, c[1]); err != nil || s.Get(n) != c[2] {
			t.Errorf("%s %q gives %q, %v", c[0], c[1], s.Get(n), err)
		}
	}
}

func TestSettingsThatAreRefused(t *testing.T) {
	before := exampleNetwork(t)
	for _, c := range [][3]string{
		{"country", "Germany", "two-letter"},
		{"domain", "a b", "not a domain"},
		{"emergency-numbers", "112 sos", `"sos"`},
		{"emergency-numbers", strings.Repeat("112 ", 1001), "the limit is 1000"},
		{"premium-information", "0900", "begin with the country code"},
		{"operator-1", "0900*", "with its country code"},
		{"operator-1", "+49[1", "range"},
		{"operator-1", "spam.example", "*@spam.example"},
		{"dial-prefixes", "?", "not a prefix"},
		{"cug-groups-per-user", "0", "from 1 to"},
		{"cug-preferential-only", "a", "true nor false"},
		{"acr-code", "acr", "not a service code"},
		{"acr-code", "33", "already"},
		{"dynamic-bar-lifetime", "-1d", "as in 30d"},
		{"dynamic-bar-lifetime", "999999999999d", "at most"},
	} {
		s, _ := FindNetworkSetting(c[0])
		if n, err := s.Set(before, c[1]); err == nil || !strings.Contains(err.Error(), c[2]) || !reflect.DeepEqual(n, before) {
			t.Errorf("%s %.20q: got %v, want %q and no change", c[0], c[1], err, c[2])
		}
	}
	if _, err := FindNetworkSetting("colour"); err == nil || !strings.Contains(err.Error(), "country, domain") {
		t.Errorf("an unknown setting gives %v", err)
	}
}

func FuzzParseNetwork(f *testing.F) { fuzzOwnItem(f, ParseNetwork, exampleNetwork(f)) }
