package metrics

import (
	"context"
	"errors"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/shprofile/identity"
)

// Counting returns a Pusher that counts what it sends.
func (m *Metrics) Counting(p cx.Pusher) cx.Pusher { return countingPusher{p, m} }

type countingPusher struct {
	cx.Pusher
	metrics *Metrics
}

func (p countingPusher) Terminate(ctx context.Context, peer identity.Host, request cx.RTR) (cx.RTA, error) {
	answer, err := p.Pusher.Terminate(ctx, peer, request)
	p.count("RTR", request.Host, err)
	return answer, err
}

func (p countingPusher) PushProfile(ctx context.Context, peer identity.Host, request cx.PPR) error {
	err := p.Pusher.PushProfile(ctx, peer, request)
	p.count("PPR", request.Host, err)
	return err
}

func (p countingPusher) count(command string, host identity.Host, err error) {
	outcome := "failed"
	switch refusal, answered := errors.AsType[*cx.Error](err); {
	case errors.Is(err, diameter.ErrNoRoute): // nothing was sent
		return
	case err == nil:
		outcome = "confirmed"
	case answered && !refusal.Result.Transient():
		outcome = "refused"
	}
	p.metrics.cxPushes.WithLabelValues(command, string(host), outcome).Inc()
}
