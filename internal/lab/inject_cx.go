package lab

import (
	"context"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/shprofile/identity"
)

// faultyPusher lets faults hit the RTRs and PPRs.
type faultyPusher struct {
	cx.Pusher
	lab *Lab
}

func (p faultyPusher) Terminate(ctx context.Context, peer identity.Host, request cx.RTR) (answer cx.RTA, _ error) {
	err := p.push(ctx, "rtr", peer, request.Host, cxUsers(request.Private, request.Public), func(ctx context.Context) (err error) {
		answer, err = p.Pusher.Terminate(ctx, peer, request)
		return err
	})
	return answer, err
}

func (p faultyPusher) PushProfile(ctx context.Context, peer identity.Host, request cx.PPR) error {
	return p.push(ctx, "ppr", peer, request.Host, cxUsers(request.Private, nil), func(ctx context.Context) error {
		return p.Pusher.PushProfile(ctx, peer, request)
	})
}

func (p faultyPusher) push(
	ctx context.Context, command string, peer, host identity.Host, about users, send func(context.Context) error,
) error {
	s, ok := p.lab.faults.take(commands[command].code(), func(f Fault) bool { return f.filter.matches(ctx, peer, string(host), about) })
	if !ok {
		return send(ctx)
	}
	p.lab.log(s, host, about)
	switch s.Effect {
	case Answer:
		if s.Result.diameter().Succeeded() {
			return nil
		}
		return &cx.Error{Result: s.Result.diameter(), Message: s.explanation()}
	case Drop:
		<-ctx.Done()
		return ctx.Err()
	case Disconnect:
		p.lab.server.Cut(func(link diameter.Link) bool { return link.Host == peer })
		return diameter.ErrLinkLost
	case Delay:
		ctx, cancel := s.holdBack(ctx)
		defer cancel()
		return send(ctx)
	default: // the copy's answer is the one that counts
		_ = send(ctx)
		return send(ctx)
	}
}
