package as

import (
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/message"
	"example.com/shush/odb"
)

// beginDrain returns a channel that is closed when Drain has returned.
func (s *scene) beginDrain(ctx context.Context) <-chan struct{} {
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		s.Drain(ctx)
	}()
	astest.Eventually(s.t, "the drain has begun", s.drain.hasBegun)
	return drained
}

func isClosedYet(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func TestADrainTurnsAwayOnlyWhatAnotherASCouldCarry(t *testing.T) {
	s := newScene(t, Config{})
	first, second := s.call(alice, munich), s.call(paris, bob)
	drained := s.beginDrain(t.Context())

	s.refused(s.dial(alice, bob), "503", "!Retry-After")
	s.refused(s.dial(munich, bob), "503")
	for _, request := range [][2]string{{"OPTIONS", "sip:as.ims.example"}, {"MESSAGE", bob}, {"SUBSCRIBE", bob}} {
		s.caller.Request(s.Address(), request[0], alice, request[1])
		s.caller.Expect("503")
	}
	s.passes(s.dial(alice, "tel:112"))
	ours, _ := message.Param(first.Near.To, "tag")
	theirs, _ := message.Param(first.Near.From, "tag")
	s.passes(s.dial(alice, munich, "Replaces: "+first.Near.CallID+";to-tag="+ours+";from-tag="+theirs), "Replaces: "+first.Far.CallID)
	s.refused(s.dial(alice, munich, "Replaces: other;to-tag=1;from-tag=2"), "503")
	if callers := s.lastCallers.get(ownSpellings(s.plan(), bob)); len(callers) != 1 || callers[0].Caller != paris {
		t.Errorf("a call that never rang counts as Bob's last: %v", callers)
	}

	first.IsUp()
	s.bar(alice, odb.Outgoing)
	first.IsReleased()
	s.refused(s.dial(alice, munich), "603")
	s.passes(s.dial(alice, "tel:112"))
	second.IsUp()
	if isClosedYet(drained) {
		t.Error("the drain ended with a call up")
	}
	second.HangUp()
	astest.Eventually(t, "the drain has ended", func() bool { return isClosedYet(drained) })
}

func TestADrainStillDivertsABarredCallAndEndsWithItsContext(t *testing.T) {
	s := newScene(t, Config{BarredDestination: &sip.Uri{User: "barred", Host: "ims.example"}})
	s.bar(alice, odb.Outgoing)
	up := s.call(bob, munich)
	ctx, giveUp := context.WithCancel(t.Context())
	drained := s.beginDrain(ctx)
	s.passes(s.dial(alice, munich), "INVITE sip:barred@ims.example")
	giveUp()
	<-drained
	up.HangUp()
}

func TestADrainWaitsForAnAnnouncement(t *testing.T) {
	s, e := watch(newAnnouncingScene(t, Config{}, 30*time.Second)), newEar(t)
	invite := s.dial(alice, munich, e.offer("8")...)
	s.caller.Expect("183")
	drained := s.beginDrain(t.Context())
	s.gives("/metrics", http.StatusOK, "shush_as_announcements 1", "shush_as_calls 0")
	e.packets()
	e.next()
	if isClosedYet(drained) {
		t.Error("the drain ended in the middle of the announcement")
	}
	s.caller.Cancel(invite)
	s.caller.Expect("200")
	s.refused(invite, "487")
	<-drained
	s.gives("/metrics", http.StatusOK, "shush_as_announcements 0", `shush_as_announced_total{outcome="interrupted"} 1`)
}
