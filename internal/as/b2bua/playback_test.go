package b2bua

import (
	"context"
	"testing"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/phone"
)

// unplayed is audio that must be closed without being played.
type unplayed struct {
	t      *testing.T
	closed chan struct{}
}

func (unplayed) Answer() []byte { return []byte(phone.Audio) }
func (u unplayed) Play()        { u.t.Error("it was played") }
func (u unplayed) Close()       { close(u.closed) }

func refusingWith(audio Audio, decide <-chan struct{}) func(*Config) {
	return func(c *Config) {
		c.Service = func(context.Context, *Call) Decision {
			<-decide
			return Decision{Reply: &Reply{Status: sip.StatusGlobalDecline, Audio: audio}}
		}
	}
}

func TestWithoutAPRACKTheRefusalComesAllTheSame(t *testing.T) {
	audio, decide := unplayed{t, make(chan struct{})}, make(chan struct{})
	close(decide)
	s := newScene(t, refusingWith(audio, decide))
	invite := s.alice.Dial(s.Address(), aliceURI, bobURI, "Require: 100rel")
	s.alice.Expect("183", "RSeq: ")
	s.alice.Refused(invite, "603")
	<-audio.closed
}

func TestAudioIsClosedIfTheCallerHasGoneBeforeTheDecision(t *testing.T) {
	audio, decide := unplayed{t, make(chan struct{})}, make(chan struct{})
	s := newScene(t, refusingWith(audio, decide))
	invite := s.alice.Dial(s.Address(), aliceURI, bobURI)
	s.alice.Expect("100")
	s.alice.Cancel(invite)
	s.alice.Expect("200")
	s.alice.Refused(invite, "487")
	close(decide)
	<-audio.closed
}
