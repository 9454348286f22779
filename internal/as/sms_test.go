package as

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

const (
	smsCentre  = "tel:+491710000000"
	smsGateway = "sip:ipsmgw.ims.example"
)

// Addresses and messages in hex, as TS 24.011 §7.3 and TS 23.040 §9.2.2 lay them out.
const (
	centreAtHome = "07 91 947101000000" // +491710000000
	centreAbroad = "07 91 330600000000" // +336000000000

	tpFrance   = "0b 91 3316325476f8"   // +33612345678
	tpDialled  = "0d 81 003316325476f8" // 0033612345678
	tpMunich   = "0a 91 9498777777"     // +4989777777
	tpNational = "09 81 80797777f7"     // 089777777
	tpBerlin   = "0a 91 9403555555"     // +4930555555
	tpPremium  = "0b 81 9000214365f7"   // 09001234567
	tp112      = "03 81 11f2"           // 112
	tpName     = "07 d0 c2b07b0d"       // Bank

	handsetsAck, networksAck = "0209 41 02 0000", "0309"
)

func withLength(tpdu string) string {
	return fmt.Sprintf("%02x%s", len(strings.ReplaceAll(tpdu, " ", ""))/2, tpdu)
}

func smsSubmitVia(centre, to string) string {
	return "000900" + centre + withLength("0105"+to+"0000 02e834")
}
func smsSubmit(to string) string  { return smsSubmitVia(centreAtHome, to) }
func smsCommand(to string) string { return "000900" + centreAtHome + withLength("0206000205"+to+"00") }
func smsDeliver(from string) string {
	return "0109" + centreAtHome + "00" + withLength("04"+from+"0000 62101321436500 02e834")
}

func (s *scene) smsPart(text string) string {
	body, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	s.must(nil, err)
	return "Content-Type: " + smsType + "\r\n\r\n" + string(body)
}

// message sends a MESSAGE of these parts, and expects a status. With 202 it must have gone on, unchanged.
func (s *scene) message(status, from, to string, headers []string, parts ...string) {
	s.t.Helper()
	contentType, content, _ := strings.Cut(parts[0], "\r\n\r\n")
	body := []string{contentType, "", content}
	if len(parts) > 1 {
		body = multipart(parts...)
	}
	s.caller.Request(s.Address(), "MESSAGE", from, to, append(headers, body...)...)
	if status == "202" {
		s.callee.Respond(s.callee.Expect("MESSAGE", "MESSAGE "+to+" ", body[2]), "202 Accepted")
	}
	s.caller.Expect(status)
}

func (s *scene) aliceTexts(status, to string, parts ...string) {
	s.t.Helper()
	s.message(status, alice, to, s.servedAs(alice, "sescase=orig", asserted(alice)), parts...)
}

func (s *scene) bobIsTexted(status, from string, parts ...string) {
	s.t.Helper()
	s.message(status, from, bob, s.servedAs(bob, "sescase=term", asserted(from)), parts...)
}

func (s *scene) listParty(user string, l provision.ListingRequest) {
	s.t.Helper()
	s.must(s.node.HSS.Provision.ListParty(s.t.Context(), nodetest.Wait, change.Who(user), l))
}

const (
	textPart = "Content-Type: text/plain\r\n\r\nhello"
	cdmaPart = "Content-Type: " + cdmaSMSType + "\r\n\r\n\x00\x00\x02\x10\x02"
)

func TestAShortMessageIsJudgedByItsRecipient(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.OutgoingInternational, odb.PremiumInformation)
	s.listParty(alice, provision.ListingRequest{Direction: barring.Outgoing, Party: "+4930555555"})
	home, abroad := s.smsPart(smsSubmit(tpMunich)), s.smsPart(smsSubmit(tpFrance))
	for _, centre := range []string{smsCentre, smsGateway} {
		for to, status := range map[string]string{
			tpMunich: "202", tpNational: "202", tpFrance: "603", tpDialled: "603", tpPremium: "603", tpBerlin: "603",
		} {
			s.aliceTexts(status, centre, s.smsPart(smsSubmit(to)))
			s.aliceTexts(status, centre, s.smsPart(smsCommand(to)))
		}
	}
	s.aliceTexts("202", smsCentre, home, textPart)
	s.aliceTexts("603", smsCentre, home, abroad)
	s.aliceTexts("603", smsCentre, textPart, strings.Replace(abroad, smsType, "Application/VND.3GPP.SMS;x=1", 1))
	s.message("603", alice, smsCentre, nil, abroad)
	for _, barred := range []string{paris, premium, "tel:+4930555555", "tel:112;rn=+33123456789"} { // a body lifts no bar
		s.aliceTexts("603", barred, home)
	}
}

func TestARoamersMessageGoesByItsRecipientAndTheirOwnBarByItsCentre(t *testing.T) {
	s := newScene(t, Config{})
	s.activate(alice, barring.BOIC)
	s.aliceTexts("202", smsCentre, s.smsPart(smsSubmit(tpFrance)))
	s.aliceTexts("603", smsCentre, s.smsPart(smsSubmitVia(centreAbroad, tpMunich)))
	s.aliceTexts("603", paris, s.smsPart(smsSubmit(tpMunich)))

	s.must(s.node.HSS.Provision.SetSubscriber(t.Context(), nodetest.Wait, bob, provision.Settings{RoamingIn: new(identity.Country("FR"))}))
	s.bar(bob, odb.OutgoingInternational)
	s.message("202", bob, smsCentre, nil, s.smsPart(smsSubmit(tpFrance)))
	s.message("603", bob, smsCentre, nil, s.smsPart(smsSubmit(tpMunich)))
	s.message("603", bob, smsCentre, nil, s.smsPart(smsSubmit("0a 81 6021436587"))) // 0612345678, which the centre takes for German
	s.message("603", bob, smsCentre, nil, s.smsPart(smsSubmit(tpFrance)), textPart)
	s.message("603", bob, "tel:+12025550123", nil, s.smsPart(smsSubmit(tpFrance)))
}

func TestOnlyAWellFormedReceiptOfTheRightDirectionIsExempt(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing)
	s.bar(bob, odb.Incoming)
	for body, statuses := range map[string][2]string{
		handsetsAck: {"202", "603"}, "0409 01 16": {"202", "603"}, "0609": {"202", "603"},
		networksAck: {"603", "202"}, "0509 01 2a": {"603", "202"},
		handsetsAck + "6869": {"603", "603"}, networksAck + "6869": {"603", "603"},
		smsSubmit(tpMunich): {"603", "603"}, smsDeliver(tpMunich): {"603", "603"},
	} {
		s.aliceTexts(statuses[0], smsGateway, s.smsPart(body))
		s.bobIsTexted(statuses[1], smsGateway, s.smsPart(body))
	}
	ack := s.smsPart(handsetsAck)
	s.aliceTexts("603", smsGateway, ack, textPart)
	s.aliceTexts("603", smsGateway, ack, s.smsPart(smsSubmit(tpMunich)))
	s.aliceTexts("603", smsGateway, strings.Replace(ack, smsType, cdmaSMSType, 1))
	s.refused(s.dial(alice, munich, multipart(ack)...), "603")
}

func TestAnUnreadableMessageIsRefusedUnderAnyBarThatCouldCoverIt(t *testing.T) {
	s := newScene(t, Config{})
	expect := func(status string) {
		t.Helper()
		for _, part := range []string{s.smsPart(""), s.smsPart("ff"), s.smsPart(smsSubmit(tpName)), s.smsPart(networksAck), cdmaPart} {
			s.aliceTexts(status, smsCentre, part)
		}
	}
	s.bar(alice, odb.Incoming, odb.OutgoingRoaming, odb.Transfer)
	expect("202")
	for _, category := range []odb.Category{odb.OutgoingInternational, odb.OutgoingInternationalExceptHome, odb.PremiumEntertainment} {
		s.unbarAlice()
		s.bar(alice, category)
		expect("603")
	}
	s.unbarAlice()
	s.listParty(alice, provision.ListingRequest{Direction: barring.Outgoing, Party: "+4930555555"})
	expect("603")

	s.bobIsTexted("202", smsGateway, s.smsPart("ff"))
	s.listParty(bob, provision.ListingRequest{Direction: barring.Incoming, Party: "+4930555555"})
	s.bobIsTexted("603", smsGateway, s.smsPart("ff"))
}

func TestADeliveredMessageMeetsTheBlocksOnItsSender(t *testing.T) {
	s := newScene(t, Config{})
	s.listParty(bob, provision.ListingRequest{Direction: barring.Incoming, Party: "+4989777777"})
	for from, status := range map[string]string{tpMunich: "603", tpNational: "603", tpBerlin: "202", tpName: "202"} {
		s.bobIsTexted(status, smsGateway, s.smsPart(smsDeliver(from)))
	}
	s.bobIsTexted("603", munich, s.smsPart(smsDeliver(tpBerlin)))

	s.listParty(bob, provision.ListingRequest{Direction: barring.Incoming, Party: "others"})
	s.listParty(bob, provision.ListingRequest{Direction: barring.Incoming, Party: "+4930555555", Allow: true})
	allowed := s.smsPart(smsDeliver(tpBerlin))
	s.bobIsTexted("202", smsGateway, allowed)
	s.bobIsTexted("603", smsGateway, s.smsPart(smsDeliver(tpName)))
	s.bobIsTexted("603", paris, allowed)
	s.message("603", smsGateway, bob, nil, allowed) // nobody vouches for From
}

func TestAShortMessageIsAnEmergencyByItsRecipientAlone(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.Outgoing)
	help := s.smsPart(smsSubmit(tp112))
	s.aliceTexts("202", smsCentre, help)
	s.aliceTexts("202", smsCentre, help, "Content-Type: "+locationType+"\r\n\r\n<presence/>")
	s.aliceTexts("202", "tel:112", textPart)
	s.aliceTexts("202", "tel:112", cdmaPart)
	s.aliceTexts("603", "tel:112", s.smsPart(smsSubmit(tpFrance)))
	s.aliceTexts("603", smsCentre, help, s.smsPart(smsSubmit(tpFrance)))
	s.aliceTexts("603", paris, help)

	s.node.Stop()
	astest.Eventually(t, "the link is down", func() bool { return !s.Connected() })
	s.message("503", bob, smsCentre, nil, s.smsPart(smsSubmit(tpMunich)))
	s.message("202", bob, smsCentre, nil, help)
	s.message("202", bob, smsGateway, s.servedAs(bob, "sescase=orig"), s.smsPart(handsetsAck))
}
