package cxserver

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/registration"
	"example.com/shush/notify"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// The bounds on RTRs and PPRs. Kamailio answers only some, and a refresh brings the current state anyway.
const (
	maxAttempts = 3
	maxAge      = time.Hour // for an S-CSCF that no server has a link to
	maxInFlight = 256
	noticePage  = 500
)

// deliver sends the PPRs, or the RTRs, that are due and that this server has a way for.
func (srv *Server) deliver(ctx context.Context, pushes bool) {
	var sending sync.WaitGroup
	defer sending.Wait()
	slots := make(chan struct{}, maxInFlight)
	srv.Repeat(ctx, "cannot read the RTRs and PPRs that are due", func() error {
		return srv.eachDue(ctx, pushes, func(id shprofile.SubscriberID) {
			slots <- struct{}{}
			sending.Go(func() {
				defer func() { <-slots }()
				srv.LogFailure(ctx, srv.sendDue(ctx, id, pushes), "cannot send an RTR or a PPR")
			})
		})
	})
}

// eachDue goes through the outbox once.
func (srv *Server) eachDue(ctx context.Context, pushes bool, send func(shprofile.SubscriberID)) error {
	for from := shprofile.SubscriberID(registration.Everybody + 1); ctx.Err() == nil; {
		var page []storage.Notices
		due, err := change.Read(ctx, srv.Core, func(r storage.Reader) (_ []storage.Notices, err error) {
			page, err = storage.Collect(r.AllNotices(from), noticePage)
			return slices.DeleteFunc(slices.Clone(page), func(n storage.Notices) bool { return srv.firstDue(r, n, pushes) < 0 }), err
		})
		for _, n := range due {
			send(n.Subscriber)
		}
		if err != nil || len(page) < noticePage {
			return err
		}
		from = page[noticePage-1].Subscriber + 1
	}
	return nil
}

// firstDue finds a notice that this server can send, or give up.
func (srv *Server) firstDue(r storage.Reader, due storage.Notices, pushes bool) int {
	now := srv.Now()
	return slices.IndexFunc(due.List, func(n storage.Notice) bool {
		return n.Push == pushes && !n.Due.After(now) && (isSpent(n, now) || srv.nextHop(r, n.To) != "")
	})
}

func isSpent(n storage.Notice, now time.Time) bool {
	return n.Attempts >= maxAttempts || now.Sub(n.Since) > maxAge
}

// attempt is one sending of a notice.
type attempt struct {
	storage.Notice
	subscriber shprofile.SubscriberID
	peer       identity.Host // adjacent; "" if there is nothing to send
	ppr        cx.PPR
}

func (a attempt) name() string {
	if a.Push {
		return "PPR"
	}
	return "RTR"
}

// sendDue sends one subscriber's notices in their order.
func (srv *Server) sendDue(ctx context.Context, id shprofile.SubscriberID, pushes bool) error {
	timeout := cmp.Or(srv.Config.PushTimeout, notify.DefaultTimeout)
	for {
		var a *attempt
		_, err := srv.Transact(ctx, change.TimerOrder, func(t *change.Tx) (err error) {
			a, err = srv.claim(t, id, pushes, 2*timeout)
			return err
		})
		switch {
		case err != nil || a == nil:
			return err
		case a.peer != "":
			err = srv.send(ctx, *a, timeout)
		case isSpent(a.Notice, srv.Now()):
			srv.logOutcome(*a, errors.New("it was not answered, or could not be sent"))
		}
		if err != nil {
			return err
		}
	}
}

// claim counts an attempt and puts the next one off, so that no other server sends it meanwhile and a crash loses nothing.
// It drops a notice that is spent or overtaken.
func (srv *Server) claim(t *change.Tx, id shprofile.SubscriberID, pushes bool, lease time.Duration) (*attempt, error) {
	due, err := t.Notices(id)
	i := srv.firstDue(t, due, pushes)
	if err != nil || i < 0 {
		return nil, err
	}
	a, wanted := &attempt{Notice: due.List[i], subscriber: id}, false
	switch {
	case isSpent(a.Notice, t.Now):
	case pushes:
		a.ppr, wanted, err = currentProfile(t, *a)
	default:
		wanted, err = stillEnded(t, a.Notice)
	}
	if err != nil {
		return nil, err
	}
	if !wanted {
		return a, registration.DropNotice(t, id, a.Notice)
	}
	a.peer = srv.nextHop(t, a.To)
	due.List[i].Attempts, due.List[i].Due = a.Attempts+1, t.Now.Add(lease)
	return a, t.PutNotices(due)
}

func (srv *Server) send(ctx context.Context, a attempt, timeout time.Duration) error {
	waiting, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var (
		rta     cx.RTA
		outcome error
	)
	if a.Push {
		outcome = srv.pusher.PushProfile(waiting, a.peer, a.ppr)
	} else {
		rta, outcome = srv.pusher.Terminate(waiting, a.peer, cx.RTR{
			Host: a.To.Host, Realm: a.To.Realm, Private: a.Private, Public: a.Identities, Reason: cx.Reason(a.Reason), Info: a.Text,
		})
	}
	refused, answered := errors.AsType[*cx.Error](outcome)
	if outcome != nil && (!answered || refused.Result.Transient()) {
		return nil // it is due again when its lease ends
	}
	srv.logOutcome(a, outcome)
	_, err := srv.Transact(ctx, orderOf(a.To.Host), func(t *change.Tx) error {
		if err := registration.DropNotice(t, a.subscriber, a.Notice); err != nil {
			return err
		}
		if a.Push && answered {
			return afterRefusedPush(t, a, refused.Result)
		}
		return keepEmergencies(t, a, rta.Emergency)
	})
	return err
}

// logOutcome keeps a PPR's failure out of the usual log, since every PPR to Kamailio fails.
func (srv *Server) logOutcome(a attempt, err error) {
	event := srv.Config.Log.Debug
	if err != nil && !a.Push {
		event = srv.Config.Log.Warn
	}
	event().Err(err).Str("scscf", string(a.To.Host)).Uint64("subscriber_id", uint64(a.subscriber)).Msg(a.name() + " ended")
}
