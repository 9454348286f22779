package as

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync/atomic"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/media"
	"example.com/shush/internal/as/message"
	"example.com/shush/internal/as/metrics"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/shprofile/screen"
)

var errUnread = errors.New("the recording has not been read from the HSS")

// recordingFor returns what the caller whom u's verdict refuses is to hear, or "".
func (c *call) recordingFor(u *served) policy.Recording {
	own, neutral := u.verdict.Announcement(), u.verdict.AnnouncementToOthers()
	if own != neutral && c.isCaller(u) {
		return own
	}
	return neutral
}

// isCaller reports that it is the served user who will hear the call. A call that a phone or a PBX
// diverts may look like the user's own, and a caller may write somebody else's name into the request.
func (c *call) isCaller(u *served) bool {
	if u.sessionCase != originating || c.diverted || c.ambiguous || u.preferred {
		return false
	}
	isUser := func(name identity.Public) bool { return slices.Contains(u.allNames(), name) }
	names := ownSpellings(c.server.plan(), c.callers...)
	if !c.asserted || slices.ContainsFunc(names, isUser) {
		return true
	}
	caller := c.server.newServed(reading{}, names, nil) // it may be another of the user's identities
	defer caller.release()
	ctx, cancel := context.WithTimeout(context.Background(), briefPatience)
	defer cancel()
	caller.lookUp(ctx)
	return slices.ContainsFunc(caller.allNames(), isUser)
}

// callerKey is the same for a caller's calls, however the caller is spelt.
func (c *call) callerKey() string {
	for _, u := range c.users {
		if u.sessionCase == originating && u.known && !u.preferred {
			return string(u.bestNames()[0])
		}
	}
	from := c.Initial.From().Address.String()
	if c.callers != nil {
		from = c.callers[0]
	}
	if party, _ := c.server.plan().ReadParty(from); party.Form == screen.International {
		return "tel:" + party.Number
	}
	id, _ := identity.ParsePublic(from) // those who cannot be told apart count as one
	return string(id)
}

// play gives a reply a sound, if it can be played. The reply holds either way.
func (c *call) play(reply *b2bua.Reply, sound *media.Sound) error {
	s := c.server
	stream, err := c.openStream(sound)
	switch {
	case err == nil:
		s.metrics.Announcing.Inc()
		reply.Audio = &audio{Stream: stream, metrics: s.metrics}
		return nil
	case errors.Is(err, media.ErrLimit):
		s.metrics.Announced("limit")
	case errors.Is(err, media.ErrUnfit):
		s.metrics.Announced("unfit")
	default:
		s.metrics.Announced("missing")
	}
	return err
}

func (c *call) openStream(sound *media.Sound) (*media.Stream, error) {
	s, request := c.server, media.Request{Sound: sound}
	switch {
	case sound == nil:
		return nil, errUnread
	case !c.MayPlay():
		return nil, fmt.Errorf("%w: the call requires preconditions, or another extension", media.ErrUnfit)
	}
	if offer := cmp.Or(c.body.Find(message.OfType(message.SDP))...); offer != nil {
		request.Offer = offer.Content
	}
	source, _ := netip.ParseAddrPort(c.Initial.Source())
	request.Caller, request.Source, request.Local = c.callerKey(), source.Addr(), s.Address().Addr().Unmap()
	request.Advertise, _ = netip.ParseAddr(s.config.SIP.Advertise) // for a name, the answer has the socket's own address
	return s.player.Open(request)
}

// audio is a stream that is counted.
type audio struct {
	*media.Stream
	metrics *metrics.Metrics
	whole   atomic.Bool
}

func (a *audio) Play() { a.whole.Store(a.Stream.Play()) }

func (a *audio) Close() {
	a.Stream.Close()
	a.metrics.Announcing.Dec()
	if a.whole.Load() {
		a.metrics.Announced("played")
	} else {
		a.metrics.Announced("interrupted")
	}
}
