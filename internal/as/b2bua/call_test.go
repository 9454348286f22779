package b2bua

import (
	"context"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/message"
	"example.com/shush/internal/as/phone"
)

func TestEachSideHasItsOwnDialogAndTheRestCrosses(t *testing.T) {
	s := newScene(t)
	tags := `;+sip.instance="<urn:gsma:imei:1;svn=2>";+g.3gpp.icsi-ref="a=b,c"`
	long := "X-Long: " + strings.Repeat("x", 3000)
	sent := s.dial(fmt.Sprintf("Contact: <sip:a@%s>%s", s.alice.Address(), tags), "Max-Forwards: 9", long)
	invite := s.bob.Expect("INVITE", "INVITE "+bobURI+" ", ">"+tags+"\r\n", "Max-Forwards: 8", long, phone.Audio,
		"!"+sent.Get("Call-ID"), "!"+s.alice.Address().String(), "!"+sent.Get("From"))
	far := s.bob.Called(invite, s.bob.Respond(invite, "200 Fine", long, "", phone.Audio))
	near := s.alice.Calling(s.alice.Expect("200", "200 Fine", sent.Get("Call-ID"), long, phone.Audio, "!"+s.bob.Address().String()))
	near.Send("ACK")
	s.bob.Expect("ACK", "ACK sip:phone@"+s.bob.Address().String(), "CSeq: 1 ACK")

	far.Send("BYE", "Reason: Q.850;cause=16")
	s.bob.Expect("200")
	s.alice.Respond(s.alice.Expect("BYE", "BYE sip:a@", "From: "+near.To, "To: "+near.From, "cause=16"), "200 OK")
	astest.Eventually(t, "every transaction is forgotten", func() bool { return s.size(true) == 0 })
	near.Send("INFO")
	s.alice.Expect("481")
}

func TestMessagesOfOneCallKeepTheirOrder(t *testing.T) {
	s := newScene(t)
	for range 30 {
		s.dial()
		invite := s.bob.Expect("INVITE")
		for _, status := range []string{"183 Session Progress", "180 Ringing", "200 OK"} {
			s.bob.Respond(invite, status)
		}
		s.alice.Expect("183")
		s.alice.Expect("180")
		near := s.alice.Calling(s.alice.Expect("200"))
		near.Send("ACK", "X-Mine: 1")
		near.Send("BYE")
		s.bob.Expect("ACK", "X-Mine")
		s.bob.Respond(s.bob.Expect("BYE"), "200 OK")
		s.alice.Expect("200")
	}
}

func TestFailureResponsesCross(t *testing.T) {
	s := newScene(t)
	for status, header := range map[string]string{
		"486 Busy Here": "Reason: Q.850;cause=17", "302 Moved Temporarily": "Contact: <sip:carol@ims.example>;q=0.5",
		"407 Proxy Authentication Required": `Proxy-Authenticate: Digest realm="a", nonce="b"`,
	} {
		sent := s.dial()
		invite := s.bob.Expect("INVITE")
		failure := s.bob.Respond(invite, status, header)
		s.bob.Expect("ACK", invite.Get("Via"), "tag=phone")
		relayed := s.alice.Expect(status[:3], status, header)
		s.alice.ExpectAgain(relayed)
		s.alice.AckFailure(sent, relayed)

		s.bob.Resend(failure)
		s.bob.Expect("ACK", invite.Get("Via"), "tag=phone")
	}
}

func TestAnotherServersOverloadIsNotPassedOffAsOurs(t *testing.T) {
	s := newScene(t)
	for status, want := range map[string]string{"503 Service Unavailable": "!Retry-After", "486 Busy Here": "Retry-After: 300"} {
		sent := s.dial()
		s.bob.Respond(s.bob.Expect("INVITE"), status, "Retry-After: 300")
		s.bob.Expect("ACK")
		s.alice.Refused(sent, status[:3], want)
	}
}

func TestRetransmissionsAreAbsorbedAndLossesMadeGood(t *testing.T) {
	s := newScene(t)
	sent := s.dial()
	invite := s.bob.Expect("INVITE")
	s.bob.ExpectAgain(invite)
	s.bob.Respond(invite, "180 Ringing")
	ringing := s.alice.Expect("180")
	s.alice.Resend(sent)
	s.alice.ExpectAgain(ringing)

	ok := s.bob.Respond(invite, "200 OK")
	answer := s.alice.Expect("200")
	s.alice.ExpectAgain(answer)
	near := s.alice.Calling(answer)
	near.Send("ACK")
	ack := s.bob.Expect("ACK")
	s.bob.Resend(ok)
	s.bob.ExpectAgain(ack)

	bye := near.Send("BYE")
	confirmation := s.alice.Expect("200")
	s.alice.Resend(bye)
	s.alice.ExpectAgain(confirmation)
	relayed := s.bob.Expect("BYE")
	s.bob.ExpectAgain(relayed)
	s.bob.Respond(relayed, "200 OK")
	if len(s.calls) != 1 {
		t.Errorf("the service saw %d calls", len(s.calls))
	}
}

func TestCancelCrosses(t *testing.T) {
	s := newScene(t)
	sent := s.dial()
	invite := s.bob.Expect("INVITE")
	s.bob.Respond(invite, "180 Ringing")
	to := s.alice.Expect("180").Get("To")
	s.alice.Cancel(sent, "Reason: SIP;cause=200")
	s.alice.Expect("200", "1 CANCEL", to)
	s.alice.Refused(sent, "487", to)
	s.cancelled(invite, "cause=200")
}

func TestCancelWaitsForAProvisionalResponse(t *testing.T) {
	s := newScene(t)
	sent := s.dial()
	invite := s.bob.Expect("INVITE")
	s.alice.Cancel(sent)
	s.alice.Expect("200")
	s.alice.Refused(sent, "487")
	s.bob.ExpectAgain(invite)
	s.bob.Respond(invite, "100 Trying")
	s.cancelled(invite)
}

func TestAnAnswerThatCrossesTheCancelIsHungUpOn(t *testing.T) {
	s := newScene(t)
	sent := s.alice.Request(s.Address(), "INVITE", aliceURI, bobURI)
	invite := s.bob.Expect("INVITE")
	s.bob.Respond(invite, "180 Ringing")
	s.alice.Expect("180")
	s.alice.Cancel(sent)
	s.bob.Respond(s.bob.Expect("CANCEL"), "200 OK")
	s.bob.Respond(invite, "200 OK", "", phone.Audio)
	s.bob.Expect("ACK", "m=audio 0 RTP/AVP 0")
	s.bob.Respond(s.bob.Expect("BYE"), "200 OK")
}

func TestNothingLeavesIfTheCallEndsWhileItIsJudged(t *testing.T) {
	judged := make(chan struct{})
	s := newScene(t, func(c *Config) {
		c.Service = func(context.Context, *Call) Decision { <-judged; return Decision{} }
	})
	sent := s.dial()
	s.alice.Cancel(sent)
	s.alice.Expect("200")
	s.alice.Refused(sent, "487")
	<-s.calls
	sent = s.dial()
	(<-s.calls).Release("barred")
	s.alice.Refused(sent, "603")
	close(judged)
	astest.Eventually(t, "both are judged", func() bool { return s.open.Load() == 0 })
	s.alice.Request(s.Address(), "MESSAGE", aliceURI, bobURI)
	s.bob.Respond(s.bob.Expect("MESSAGE"), "202 Accepted")
	s.alice.Expect("202")
}

func TestPRACKAndUPDATECrossInTheEarlyDialog(t *testing.T) {
	s := newScene(t)
	s.dial("Supported: 100rel")
	invite := s.bob.Expect("INVITE", "Supported: 100rel")
	progress := s.bob.Respond(invite, "183 Session Progress", "Require: 100rel", "RSeq: 7", "", phone.Audio)
	reliable := s.alice.Expect("183", "RSeq: 7")
	s.bob.Resend(progress)
	s.alice.ExpectAgain(reliable)
	near, far := s.alice.Calling(reliable), s.bob.Called(invite, progress)
	near.Send("PRACK", "RAck: 7 1 INVITE")
	s.bob.Respond(s.bob.Expect("PRACK", "RAck: 7 "+invite.Get("CSeq"), "To: "+far.From), "200 OK")
	s.alice.Expect("200", "2 PRACK")
	far.Send("UPDATE", "", phone.Audio)
	s.alice.Respond(s.alice.Expect("UPDATE", phone.Audio), "200 OK", "", phone.Audio)
	s.bob.Expect("200", phone.Audio)

	s.bob.Respond(invite, "200 OK")
	s.alice.Expect("200", "To: "+near.To)
	near.Send("ACK")
	s.bob.Expect("ACK", "CSeq: 1 ACK")
	(<-s.calls).Release("barred")
	s.bob.Respond(s.bob.Expect("BYE", "CSeq: 3 BYE"), "200 OK")
	s.alice.Respond(s.alice.Expect("BYE", "CSeq: 2 BYE"), "200 OK")
}

func TestReINVITE(t *testing.T) {
	s := newScene(t)
	c := s.call()

	// From the callee, with the offer in the 200 and a new target.
	moved := astest.NewPhone(t)
	c.Far.Send("INVITE", fmt.Sprintf("Contact: <sip:moved@%s>", moved.Address()))
	s.alice.Respond(s.alice.Expect("INVITE"), "200 OK", "", phone.Audio)
	s.bob.ExpectAgain(s.bob.Expect("200", phone.Audio))
	c.Far.Send("ACK", "", phone.Audio)
	s.alice.Expect("ACK", phone.Audio)

	// Glare is for the ends to settle.
	sent := c.Near.Send("INVITE")
	moved.Respond(moved.Expect("INVITE"), "491 Request Pending")
	moved.Expect("ACK")
	s.alice.Refused(sent, "491")

	// A CANCEL that comes too late leaves the change in force at both ends.
	sent = c.Near.Send("INVITE")
	invite := moved.Expect("INVITE")
	moved.Respond(invite, "100 Trying")
	s.alice.Cancel(sent)
	s.alice.Expect("200", "CANCEL")
	moved.Respond(moved.Expect("CANCEL"), "200 OK")
	moved.Respond(invite, "200 OK")
	s.alice.Expect("200", "3 INVITE")
	c.Near.Send("ACK")
	moved.Expect("ACK", "CSeq: 3 ACK")

	// An end that has lost the dialog ends the call.
	sent = c.Near.Send("INVITE")
	moved.Respond(moved.Expect("INVITE"), "481 Gone")
	moved.Expect("ACK")
	s.alice.Refused(sent, "481")
	c.Callee = moved
	c.IsReleased()
}

func TestACalleeMayCountFromZero(t *testing.T) {
	s := newScene(t)
	c := s.call()
	for _, cseq := range []string{"CSeq: 0 INFO", "CSeq: 1 INFO"} {
		c.Far.Send("INFO", cseq)
		s.alice.Respond(s.alice.Expect("INFO", cseq), "200 OK")
		s.bob.Expect("200", cseq)
	}
	c.HangUp()
}

func TestEachForkHasItsDialogAndTheFirstAnswerWins(t *testing.T) {
	s := newScene(t)
	s.dial()
	invite := s.bob.Expect("INVITE")
	s.bob.RespondAs("desk", invite, "180 Ringing")
	desk := s.alice.Calling(s.alice.Expect("180"))
	s.bob.RespondAs("mobile", invite, "183 Session Progress")
	mobile := s.alice.Calling(s.alice.Expect("183", "!"+desk.To))
	desk.Send("UPDATE")
	s.bob.Respond(s.bob.Expect("UPDATE", "tag=desk"), "200 OK")
	s.alice.Expect("200")

	far := s.bob.Called(invite, s.bob.RespondAs("mobile", invite, "200 OK"))
	s.alice.Expect("200", mobile.To)
	mobile.Send("ACK")
	s.bob.Expect("ACK", "tag=mobile")
	s.bob.RespondAs("desk", invite, "200 OK")
	s.bob.Expect("ACK", "tag=desk")
	s.bob.Respond(s.bob.Expect("BYE", "tag=desk"), "200 OK")

	desk.Send("BYE")
	s.alice.Expect("200")
	c := astest.Call{Caller: s.alice, Callee: s.bob, Near: mobile, Far: far}
	c.IsUp()
	c.HangUp()
}

func TestByeInTheOnlyEarlyDialogEndsTheCall(t *testing.T) {
	s := newScene(t)
	sent := s.dial()
	invite := s.bob.Expect("INVITE")
	s.bob.Respond(invite, "180 Ringing")
	s.alice.Calling(s.alice.Expect("180")).Send("BYE")
	s.alice.Expect("200")
	s.alice.Refused(sent, "487")
	s.bob.Respond(s.bob.Expect("BYE"), "200 OK")
	s.cancelled(invite)
}

func TestReleaseBeforeTheACKHoldsBackOnlyTheCallersBye(t *testing.T) {
	s := newScene(t)
	s.dial()
	s.bob.Respond(s.bob.Expect("INVITE"), "200 OK")
	answer := s.alice.Expect("200")
	(<-s.calls).Release("barred")
	s.bob.Expect("ACK")
	s.bob.Respond(s.bob.Expect("BYE"), "200 OK")
	s.alice.ExpectAgain(answer)
	s.alice.Calling(answer).Send("ACK")
	s.alice.Respond(s.alice.Expect("BYE", `cause=21;text="barred"`), "200 OK")
}

func TestACallIsForgottenWhenAnEndFallsSilent(t *testing.T) {
	t.Parallel()
	t.Run("no response", func(t *testing.T) {
		s := newScene(t)
		s.alice.Refused(s.dial(), "408")
	})
	t.Run("no ACK", func(t *testing.T) {
		s := newScene(t)
		s.dial()
		s.bob.Respond(s.bob.Expect("INVITE"), "200 OK")
		s.alice.Expect("200")
		s.bob.Expect("ACK")
		s.bob.Respond(s.bob.Expect("BYE", "no ACK"), "200 OK")
		s.alice.Respond(s.alice.Expect("BYE"), "200 OK")
	})
	t.Run("no 487", func(t *testing.T) {
		s := newScene(t)
		sent := s.dial()
		s.bob.Respond(s.bob.Expect("INVITE"), "180 Ringing")
		s.alice.Expect("180")
		s.alice.Cancel(sent)
		s.bob.Expect("CANCEL")
	})
	t.Run("no signalling", func(t *testing.T) {
		newScene(t, func(c *Config) { c.MaxSilence = 3 * time.Second }).call().IsReleased("session expired")
	})
	t.Run("no session refresh", func(t *testing.T) {
		s := newScene(t)
		s.dial()
		astest.Answer(s.alice, s.bob, "Session-Expires: 0;refresher=uac").IsReleased("session expired")
	})
}

func TestTheLastNOTIFYOfATransferCrossesAfterTheBye(t *testing.T) {
	s := newScene(t)
	c := s.call()
	c.Near.Send("REFER", "Refer-To: <sip:carol@ims.example>;x=1")
	s.bob.Respond(s.bob.Expect("REFER", "<sip:carol@ims.example>;x=1"), "202 Accepted")
	s.alice.Expect("202")
	c.HangUp()
	c.Far.Send("NOTIFY", "Event: refer", "Subscription-State: terminated")
	s.alice.Respond(s.alice.Expect("NOTIFY"), "200 OK")
	s.bob.Expect("200")
}

func TestAREFERThatMakesNoSubscriptionDoesNotOutlastTheCall(t *testing.T) {
	for _, answer := range [][]string{{"403 Forbidden"}, {"202 Accepted", "Refer-Sub: false"}} {
		t.Run(answer[0], func(t *testing.T) {
			s := newScene(t)
			c := s.call()
			c.Near.Send("REFER", "Refer-To: <sip:carol@ims.example>")
			s.bob.Respond(s.bob.Expect("REFER"), answer[0], answer[1:]...)
			s.alice.Expect(answer[0][:3])
			c.HangUp()
			c.Far.Send("NOTIFY", "Event: refer", "Subscription-State: terminated")
			s.bob.Expect("481")
		})
	}
}

func TestARefusedREFERLeavesAnEarlierOneItsNOTIFY(t *testing.T) {
	s := newScene(t)
	c := s.call()
	for _, status := range []string{"202 Accepted", "403 Forbidden"} {
		c.Near.Send("REFER", "Refer-To: <sip:carol@ims.example>")
		s.bob.Respond(s.bob.Expect("REFER"), status)
		s.alice.Expect(status[:3])
	}
	c.HangUp()
	c.Far.Send("NOTIFY", "Event: refer", "Subscription-State: terminated")
	s.alice.Respond(s.alice.Expect("NOTIFY"), "200 OK")
	s.bob.Expect("200")
}

func TestASubscriptionCrossesWithItsNOTIFYFirst(t *testing.T) {
	s := newScene(t)
	s.alice.Request(s.Address(), "SUBSCRIBE", aliceURI, bobURI, "Event: conference", "Expires: 600")
	subscribe := s.bob.Expect("SUBSCRIBE")
	far := s.bob.Called(subscribe, s.bob.Respond(subscribe, "100 Trying"))
	far.Send("NOTIFY", "Subscription-State: active;expires=600")
	notify := s.alice.Expect("NOTIFY")
	s.alice.Respond(notify, "200 OK")
	s.bob.Expect("200")
	s.bob.Respond(subscribe, "200 OK", "Expires: 600")
	s.alice.Expect("200", "To: "+notify.Get("From"))
	far.Send("NOTIFY", "Subscription-State: terminated")
	s.alice.Respond(s.alice.Expect("NOTIFY"), "200 OK")
	s.bob.Expect("200")
}

func TestReplacesAndOurContactLeadToThePartyAcross(t *testing.T) {
	s := newScene(t)
	first, second := s.call(), s.call()
	replaces := func(callID, to, from string) string {
		toTag, _ := message.Param(to, "tag")
		fromTag, _ := message.Param(from, "tag")
		return callID + ";to-tag=" + toTag + ";from-tag=" + fromTag
	}
	ours, theirs := replaces(second.Near.CallID, second.Near.To, second.Near.From), replaces(second.Far.CallID, second.Far.From, second.Far.To)
	first.Near.Send("REFER", "Refer-To: <"+second.Near.Contact+"?Replaces="+url.QueryEscape(ours)+">")
	s.bob.Respond(s.bob.Expect("REFER", "?Replaces="+url.QueryEscape(theirs)+">"), "403 Forbidden")
	s.alice.Expect("403")

	sent := s.alice.Dial(s.Address(), aliceURI, second.Near.Contact, "Replaces: "+ours)
	s.bob.Respond(s.bob.Expect("INVITE", "INVITE sip:phone@"+s.bob.Address().String(), "Replaces: "+theirs), "486 Busy Here")
	s.bob.Expect("ACK")
	s.alice.Refused(sent, "486")
	first.HangUp()
	second.HangUp()
}

func TestShutdownHangsUpAllButEmergencyCalls(t *testing.T) {
	s := newScene(t, func(c *Config) {
		c.Service = func(_ context.Context, c *Call) Decision {
			return Decision{Emergency: c.Initial.GetHeader("Priority") != nil}
		}
	})
	s.call("Priority: emergency")
	c := s.call()
	stopped := make(chan struct{})
	go func() {
		s.Shutdown(t.Context())
		close(stopped)
	}()
	c.IsReleased("stopping")
	<-stopped
}
