package as

import (
	"net/http"
	"slices"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/metrics"
	"example.com/shush/shprofile/screen"
)

// Handler serves /healthz, /readyz and /metrics. Call it once.
func (s *Server) Handler() http.Handler {
	return s.metrics.Handler(func() metrics.State {
		return metrics.State{State: s.cache.State(), Draining: s.drain.hasBegun(), MaxCalls: s.config.MaxCalls}
	})
}

// count notes what became of a request. Without a reply it is sent on.
func (c *call) count(reply *b2bua.Reply) {
	m := c.server.metrics
	m.Requested(string(c.Initial.Method), c.outcome(reply))
	if c.emergency {
		m.Judged(screen.Verdict{Allowed: true, Emergency: true})
	}
	c.isUp = reply == nil && c.Initial.IsInvite()
	if c.isUp {
		m.Calls.Inc()
	}
}

func (c *call) outcome(reply *b2bua.Reply) metrics.Outcome {
	unchecked := slices.ContainsFunc(c.users, func(u *served) bool { return u.failure != nil })
	switch {
	case c.emergency:
		return metrics.Passed
	case reply == nil && c.divertedTo != nil:
		return metrics.Diverted
	case reply == nil && unchecked:
		return metrics.Unchecked
	case reply == nil:
		return metrics.Passed
	case reply == drainingReply:
		return metrics.Draining
	case reply.Status == sip.StatusServiceUnavailable && c.isOverLimit:
		return metrics.Full
	case reply.Status == sip.StatusServiceUnavailable:
		return metrics.NoHSS
	case reply.Status == sip.StatusOK:
		return metrics.Answered
	case reply.Status == sip.StatusBadRequest:
		return metrics.Invalid
	case reply.Status == sip.StatusInternalServerError:
		return metrics.Failed
	}
	return metrics.Refused
}
