package as

import (
	"strconv"
	"testing"

	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

const (
	inFrance  = "P-Visited-Network-ID: ims.mnc001.mcc208.3gppnetwork.org"
	inGermany = "P-Visited-Network-ID: ims.mnc001.mcc262.3gppnetwork.org"
)

var countryOfMCC = func() map[int]identity.Country {
	countries := map[int]identity.Country{}
	for mcc := range 1000 {
		if country := screen.CountryOfMCC(strconv.Itoa(mcc)); country != "" {
			countries[mcc] = country
		}
	}
	return countries
}()

func (s *scene) register(user string, more ...string) {
	s.t.Helper()
	s.caller.Request(s.Address(), "REGISTER", "sip:scscf.ims.example", "sip:ims.example", append([]string{"To: <" + user + ">"}, more...)...)
	s.caller.Expect("200")
}

func TestACallMustPassWhereTheUserIsStoredAndSaidToBe(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.OutgoingRoaming)
	s.refused(s.dial(alice, munich, inFrance), "603")
	s.refused(s.dial(alice, munich, inFrance, inGermany), "603")
	s.refused(s.dial(alice, munich, inGermany, inFrance), "603")
	s.passes(s.dial(alice, munich, inGermany))
	s.passes(s.dial(paris, munich, s.servedAs(alice, "orig-cdiv", inFrance)...)) // that is where the first caller is
	s.set(alice, provision.Settings{RoamingIn: new(identity.Country("FR"))})
	s.refused(s.dial(alice, munich, inGermany), "603")

	s.bar(bob, odb.OutgoingInternational)
	s.refused(s.dial(bob, paris, inFrance), "603")
	s.set(bob, provision.Settings{RoamingIn: new(identity.Country("FR"))})
	s.passes(s.dial(bob, paris, inFrance))
	s.passes(s.dial(bob, paris, "P-Visited-Network-ID: a name that tells nothing"))
	s.refused(s.dial(bob, paris, inGermany), "603")
}

func TestTheNetworksHomeNetworksMeanHome(t *testing.T) {
	s := newScene(t, Config{Networks: Networks{Home: []string{"lab.example"}}})
	const inBerlin = `P-Visited-Network-ID: "Berlin 1"`
	s.bar(alice, odb.OutgoingRoaming)
	s.refused(s.dial(alice, munich, inFrance), "603")
	s.refused(s.dial(alice, munich, inBerlin), "603")
	s.setNetwork("home-networks", "ims.mnc001.mcc208.3gppnetwork.org Berlin 1")
	s.passes(s.dial(alice, munich, inFrance))
	s.passes(s.dial(alice, munich, inBerlin))
	s.refused(s.dial(alice, munich, "P-Visited-Network-ID: ims.mnc002.mcc208.3gppnetwork.org"), "603")
}

func TestARegistrationTellsWhereAUserIsUnderEveryName(t *testing.T) {
	s := newScene(t, Config{})
	s.set(alice, provision.Settings{IMSI: new(aliceIMSI)})
	s.bar(alice, odb.IncomingRoaming, odb.OutgoingRoaming)
	s.register(aliceByIMSI, inFrance, "Expires: 600")
	s.refused(s.dial(alice, munich, inGermany), "603")
	s.refused(s.dial(paris, "sip:alice@ims.example"), "603")
	s.register("sip:alice@ims.example", inFrance, "Expires: 0")
	s.passes(s.dial(paris, alice))

	s.refused(s.dial(alice, munich, inFrance), "603")
	s.refused(s.dial(paris, aliceByIMSI), "603")
	s.register(alice, inGermany, "Expires: 600")
	s.passes(s.dial(paris, aliceByIMSI))

	// Nobody else can put Alice abroad.
	s.refused(s.dial(bob, munich, inFrance, servedUser(alice, "sescase=orig"), servedUser(bob, "sescase=orig")), "603")
	s.refused(s.dial(bob, munich, inFrance, "P-Preferred-Identity: <"+alice+">"), "603")
	s.passes(s.dial(paris, alice))
}

func TestARoamingBarReleasesTheCallsMadeFromAbroad(t *testing.T) {
	s := newScene(t, Config{})
	atHome, abroad := s.call(alice, munich), s.call(alice, munich, inFrance)
	s.bar(alice, odb.OutgoingRoaming)
	abroad.IsReleased()
	atHome.IsUp()
	atHome.HangUp()
}

func TestARegistrationMayNameTheNetworkInItsBodyAlone(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.IncomingRoaming)
	const (
		enclosed = "Content-Type: message/sip"
		headers  = "Via: SIP/2.0/UDP ue.example;branch=z9hG4bK1\r\nCSeq: 1 REGISTER\r\n"
		request  = "REGISTER sip:ims.example SIP/2.0\r\n" + headers + inFrance + "\r\nContent-Length: 0\r\n"
		response = "SIP/2.0 200 OK\r\n" + headers + "\r\n"
	)
	for _, body := range [][]string{
		{enclosed, "", request + "\r\n"},
		{inGermany, enclosed, "", request + "\r\n"},
		multipart(enclosed+"\r\n\r\n"+response, enclosed+"\r\n\r\n"+request),
	} {
		s.register(alice, body...)
		s.refused(s.dial(paris, alice), "603")
		s.register(alice, enclosed, "", "no SIP")
		s.refused(s.dial(paris, alice), "603")
		s.register(alice, enclosed, "", response)
		s.passes(s.dial(paris, alice))
	}
}
