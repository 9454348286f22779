package as

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/message"
	"example.com/shush/internal/as/phone"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

// refers sends a REFER from the caller. If it is to pass, the callee accepts it and reports the end.
func (s *scene) refers(c *astest.Call, target, status string) {
	s.t.Helper()
	c.Near.Send("REFER", "Refer-To: <"+target+">")
	if status == "202" {
		s.callee.Respond(s.callee.Expect("REFER"), "202 Accepted")
		defer s.notifies(c)
	}
	s.caller.Expect(status)
}

func (s *scene) notifies(c *astest.Call) {
	c.Far.Send("NOTIFY", "Event: refer", "Subscription-State: terminated")
	s.caller.Respond(s.caller.Expect("NOTIFY"), "200 OK")
	s.callee.Expect("200")
}

// replacing is the Refer-To with which a caller hands over one of its calls.
func replacing(c *astest.Call, uri string) string {
	to, _ := message.Param(c.Near.To, "tag")
	from, _ := message.Param(c.Near.From, "tag")
	return uri + "?Replaces=" + url.QueryEscape(c.Near.CallID+";to-tag="+to+";from-tag="+from)
}

func (s *scene) conference() *astest.Call {
	s.dial(alice, "sip:conference@ims.example")
	return astest.Answer(s.caller, s.callee, fmt.Sprintf("Contact: <sip:room1@%s>;isfocus", s.callee.Address()))
}

const sipParis, sipMunich = "sip:+33142685300@ims.example;user=phone", "sip:+4989777777@ims.example;user=phone"

func TestAREFERsTargetMeetsOutgoingBarring(t *testing.T) {
	s := newScene(t, Config{})
	c, room, national := s.call(alice, munich), s.conference(), s.call(alice, munich)
	s.activate(alice, barring.BOIC)
	s.refers(c, paris, "603")
	s.refers(room, sipParis+";method=INVITE", "603")
	s.refers(c, replacing(national, sipParis), "603")
	s.refers(c, "nonsense", "400")
	s.refers(room, sipParis+";method=BYE", "202")
	s.refers(room, munich, "202")

	s.caller.Request(s.Address(), "REFER", alice, room.Near.Contact, "Refer-To: <"+paris+">")
	s.caller.Expect("603")
	s.caller.Request(s.Address(), "REFER", alice, room.Near.Contact, "Refer-To: <"+munich+">")
	s.callee.Respond(s.callee.Expect("REFER", "@"+s.callee.Address().String()+" SIP/2.0"), "403 Forbidden")
	s.caller.Expect("403")

	// The other party is not ours to judge.
	c.Far.Send("REFER", "Refer-To: <"+paris+">")
	s.caller.Respond(s.caller.Expect("REFER"), "403 Forbidden")
	s.callee.Expect("403")
	s.notifies(c)
	for _, c := range []*astest.Call{c, room, national} {
		c.HangUp()
	}
}

func TestTheTransferCategories(t *testing.T) {
	s := newScene(t, Config{})
	out, national, abroad, room := s.call(alice, bob), s.call(alice, munich), s.call(alice, paris), s.conference()
	in := s.call(munich, alice)
	fromCallee := func(status string) {
		t.Helper()
		in.Far.Send("REFER", "Refer-To: <"+bob+">")
		if status == "488" {
			s.caller.Respond(s.caller.Expect("REFER"), "488 Not Acceptable Here")
		}
		s.callee.Expect(status)
	}
	s.bar(alice, odb.Transfer)
	s.refers(out, munich, "603")
	s.refers(room, munich, "202") // no transfer

	s.unbarAlice()
	s.bar(alice, odb.TransferCharged)
	fromCallee("603")

	s.unbarAlice()
	s.bar(alice, odb.TransferBothCharged)
	s.refers(out, munich, "603")
	fromCallee("488")

	s.unbarAlice()
	s.bar(alice, odb.TransferInternational)
	s.refers(out, replacing(abroad, abroad.Near.Contact), "603")
	s.refers(abroad, replacing(national, sipMunich), "603")
	s.refers(out, replacing(national, national.Near.Contact), "202")
	s.notifies(in)
	for _, c := range []*astest.Call{out, national, abroad, room, in} {
		c.HangUp()
	}
}

func TestASecondTransferWaitsForTheEndOfTheFirst(t *testing.T) {
	s := newScene(t, Config{})
	s.bar(alice, odb.TransferMultiple)
	first, second := s.call(alice, bob), s.call(alice, munich)
	s.refers(first, paris, "202")
	s.refers(second, paris, "603")
	transferred := s.call(bob, paris, "Referred-By: <"+alice+">")
	first.HangUp()
	s.refers(second, paris, "603")
	transferred.HangUp()
	astest.Eventually(t, "only the second call is left", func() bool { return s.Calls() == 1 })
	s.refers(second, paris, "202")
	second.HangUp()
}

func TestOnlyCallsOfOneGroupAreJoined(t *testing.T) {
	s := newScene(t, Config{CUGOnward: true}).groups()
	sales, board, moreBoard, room := s.call(alice, bob), s.call(alice, munich, asksFor(2)...), s.call(alice, paris,
		asksFor(2)...), s.conference()
	s.refers(sales, replacing(board, board.Near.Contact), "403")
	s.refers(moreBoard, replacing(board, board.Near.Contact), "202")
	s.refers(board, premium, "202")

	s.refers(room, replacing(board, sipMunich), "202")
	s.refers(room, replacing(sales, sales.Near.Contact), "403")
	s.refers(sales, room.Near.Contact, "403")
	s.refers(moreBoard, room.Near.Contact, "202")
	for _, c := range []*astest.Call{sales, board, moreBoard, room} {
		c.HangUp()
	}
}

func recipients(uris ...string) string {
	return "Content-Type: application/resource-lists+xml\r\nContent-Disposition: recipient-list\r\n\r\n" +
		`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="` + strings.Join(uris, `"/><entry uri="`) +
		`"/><list><entry uri="` + sipParis + `"/><external anchor="http://lists.example/1"/></list></list></resource-lists>`
}

func TestBarredRecipientsLeaveTheList(t *testing.T) {
	s := newScene(t, Config{})
	s.activate(alice, barring.BOIC)
	s.bar(alice, odb.PremiumInformation)
	left := []string{`<list><entry uri="` + munich + `"/><list></list></list>`, "recipient-list", "!+33", "!+49900"}
	list := recipients(paris, munich, premium)
	s.passes(s.dial(alice, "sip:conference@ims.example", multipart(audioPart, list)...), append(left, phone.Audio)...)
	s.refused(s.dial(alice, "sip:conference@ims.example", multipart(strings.TrimSuffix(list, ">"))...), "400", "recipient list")

	room := s.conference()
	headers, body, _ := strings.Cut(list, "\r\n\r\n")
	room.Near.Send("REFER", append(strings.Split(headers, "\r\n"), "Refer-To: <cid:1@a>", "", body)...)
	s.callee.Respond(s.callee.Expect("REFER", left...), "202 Accepted")
	s.caller.Expect("202")
	s.notifies(room)
	room.HangUp()
}

func TestRecipientsOutsideTheFirstOnesGroupLeaveTheList(t *testing.T) {
	s := newScene(t, Config{CUGOnward: true}).groups()
	sales, board := s.call(alice, bob), s.call(alice, munich, asksFor(2)...)
	list := recipients(replacing(board, board.Near.Contact), replacing(sales, sales.Near.Contact))
	s.passes(s.dial(alice, "sip:conference@ims.example", multipart(audioPart, list)...),
		board.Near.Contact+"?Replaces="+board.Far.CallID, "!"+sales.Near.Contact, "!+33")
	sales.HangUp()
	board.HangUp()
}
