package registration

import (
	"cmp"
	"context"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// DefaultLifetime is a day more than the week that handsets ask for (TS 24.229 §5.1.1.2.1: 600,000 seconds).
const DefaultLifetime = 8 * 24 * time.Hour

// Service is the operations on the registrations of one store. Its methods may be called concurrently.
type Service struct{ *change.Core }

// New returns a Service that follows every change which the core commits.
func New(core *change.Core) *Service {
	svc := &Service{core}
	core.Registrar = svc
	return svc
}

// Deregistered is the outcome of Deregister.
type Deregistered struct {
	change.Edited
	ServerName string // of the S-CSCF that is being told, if any
}

// Deregister ends all of a subscriber's registrations, and clears a state that was set by hand. The handset may register again.
func (svc *Service) Deregister(ctx context.Context, order change.Order, who change.Who) (out Deregistered, err error) {
	out.Outcome, err = svc.Transact(ctx, order, func(t *change.Tx) error {
		out = Deregistered{}
		found, err := who.Find(t)
		if err != nil {
			return err
		}
		if err := cmp.Or(found.NeedSubscriber(), mayDeregister(t.Actor)); err != nil {
			return err
		}
		r, err := Load(t, found.Subscriber, t.Now)
		if err != nil {
			return err
		}
		name := r.ServerName()
		const text = "the operator has ended the registration"
		r.terminate(RemoveSCSCF, text, func(held *storage.RegisteredSet, _ storage.Device) bool { return len(held.Devices) == 0 })
		r.terminate(PermanentTermination, text, everyone)
		if len(r.notices) > 0 {
			out.ServerName = name
		}
		r.Pending = nil
		after, err := r.ClearByHand().Save(t)
		if err != nil {
			return err
		}
		out.Subscriber, out.Before = *after, found.Subscriber
		if change.Same(after, found.Subscriber) {
			return nil
		}
		// The entry has no copy of the record, so that no undo can claim a registration that the S-CSCF has dropped.
		_, err = t.Record(change.Entry{
			Action: change.Deregistration, Subject: found.String(), Subscriber: found.ID,
			Settings: change.Differences(change.Entry{Before: found.Subscriber, After: after}),
		})
		return err
	})
	return out, err
}

func mayDeregister(a change.Actor) error {
	if a.OnlyReason != "" {
		return refusal.Forbidden.Errorf("the token %s may change only the bars of the reason %s; use another token", a.Author, a.OnlyReason)
	}
	return nil
}

// ClearByHand has Save clear the states and the S-CSCF that the operator has set, unless a user is registered on Cx.
func (r *Record) ClearByHand() *Record {
	byHand := r.subscriber.SCSCFName != ""
	for _, set := range r.subscriber.AliasSets {
		byHand = byHand || r.subscriber.StateOf(set.Index) != shprofile.NotRegistered
	}
	if byHand && !r.stored.HasUsers() {
		r.stored.Sets = append([]storage.RegisteredSet{{}}, r.stored.Sets...)
	}
	return r
}
