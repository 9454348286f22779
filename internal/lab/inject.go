package lab

import (
	"context"
	"fmt"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile/identity"
)

func (s hit) explanation() string {
	return fmt.Sprintf("this is fault %d of the lab; `shush fault clear` ends it", s.ID)
}

func (s hit) sleep(ctx context.Context) {
	select {
	case <-time.After(s.Delay):
	case <-s.cleared:
	case <-ctx.Done():
	}
}

// holdBack delays a push. It stops the clock of the push's time-out, or a long delay would be a drop.
func (s hit) holdBack(ctx context.Context) (context.Context, context.CancelFunc) {
	deadline, timed := ctx.Deadline()
	if !timed {
		s.sleep(ctx)
		return ctx, func() {}
	}
	patience, untimed := time.Until(deadline), context.WithoutCancel(ctx)
	s.sleep(untimed)
	return context.WithTimeout(untimed, patience)
}

func (l *Lab) log(s hit, as identity.Host, about users) {
	l.config.Log.Info().Int("fault", s.ID).Str("command", s.Command).Str("effect", string(s.Effect)).
		Str("host", string(as)).Stringer("user", about.first()).Msg("fault injected")
}

func (f Fault) usersOf(r *diameter.Request) users {
	return usersOf(commands[f.Command].application, r.AVPs)
}

// injectFault lets any fault hit a request, and reports whether that was the end of it.
// Only a delayed request is carried out.
func (l *Lab) injectFault(ctx context.Context, r *diameter.Request) bool {
	s, ok := l.faults.take(r.Header.CommandCode, func(f Fault) bool {
		return f.filter.matches(ctx, r.Link.Host, string(r.Host), f.usersOf(r)) && f.covers(func() sh.Topic { return sh.TopicOf(r) })
	})
	if !ok {
		return false
	}
	l.log(s, r.Host, s.usersOf(r))
	switch s.Effect {
	case Delay:
		s.sleep(ctx)
		return false
	case Answer:
		r.Refuse(&diameter.Error{Result: s.Result.diameter(), Message: s.explanation()}, cx.Echo(r)...)
	case Disconnect:
		l.server.Cut(func(link diameter.Link) bool { return link.Address == r.Link.Address })
	}
	r.Ignore()
	return true
}

// faultyLinks lets faults hit the PNRs. The outbox takes a lost one for lost, and sends
// it again.
type faultyLinks struct {
	*sh.Server
	lab *Lab
}

// await waits for a PNA.
type await = func(context.Context) error

func (links faultyLinks) Notify(ctx context.Context, peer identity.Host, n sh.Notification) (await, error) {
	second, about := n, users{KeyOf(n.User)}
	s, ok := links.lab.faults.take(commands["pnr"].code(), func(f Fault) (matches bool) {
		matches = f.filter.matches(ctx, peer, string(n.Host), about) && f.covers(n.Topic)
		if matches && f.Effect == Stale {
			second, matches = links.earlier(ctx, n)
		}
		return matches
	})
	if !ok {
		return links.Server.Notify(ctx, peer, n)
	}
	links.lab.log(s, n.Host, about)
	switch s.Effect {
	case Answer:
		return func(context.Context) error {
			if s.Result.diameter() == diameter.Success {
				return nil
			}
			return &sh.Error{Result: s.Result.diameter(), Message: s.explanation()}
		}, nil
	case Drop:
		return func(ctx context.Context) error { <-ctx.Done(); return ctx.Err() }, nil
	case Disconnect:
		links.Cut(func(link diameter.Link) bool { return link.Host == peer })
		return nil, diameter.ErrLinkLost
	case Delay:
		return func(ctx context.Context) error { return links.notifyLate(ctx, s, peer, n) }, nil
	case Stale:
		return links.notifyTwice(ctx, peer, n, second)
	default:
		return links.notifyTwice(ctx, peer, n, n)
	}
}

// earlier returns the PNR that came before one about an item, if the item had a version before.
func (links faultyLinks) earlier(ctx context.Context, n sh.Notification) (_ sh.Notification, exists bool) {
	if len(n.Data.RepositoryData) != 1 {
		return n, false
	}
	it, err := earlier(ctx, links.lab.config.HSS, n.User.Public, n.Data.RepositoryData[0])
	n.Data.RepositoryData = append(n.Data.RepositoryData[:0:0], it)
	return n, err == nil && it.Exists()
}

func (links faultyLinks) notifyLate(ctx context.Context, s hit, peer identity.Host, n sh.Notification) error {
	ctx, cancel := s.holdBack(ctx)
	defer cancel()
	wait, err := links.Server.Notify(ctx, peer, n)
	if err != nil {
		return err
	}
	return wait(ctx)
}

// notifyTwice waits for both answers, and goes by the first.
func (links faultyLinks) notifyTwice(ctx context.Context, peer identity.Host, first, second sh.Notification) (await, error) {
	wait, err := links.Server.Notify(ctx, peer, first)
	if err != nil {
		return nil, err
	}
	waitSecond, unsent := links.Server.Notify(ctx, peer, second)
	return func(ctx context.Context) error {
		if unsent == nil {
			defer func() { _ = waitSecond(ctx) }()
		}
		return wait(ctx)
	}, nil
}
