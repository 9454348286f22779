package registration

import (
	"cmp"
	"context"
	"errors"
	"iter"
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
			Action: "subscriber deregister", Subject: found.String(), Subscriber: found.ID,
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

// StartAgeing ends the registrations that have not been refreshed, of which Kamailio reports none.
// Each lasts up to a two-hundredth longer than the lifetime.
func (svc *Service) StartAgeing() {
	lifetime := cmp.Or(svc.Config.RegistrationLifetime, DefaultLifetime)
	svc.Go(func(ctx context.Context) {
		for next := (time.Time{}); ; {
			if now := svc.Now(); !now.Before(next) {
				err := svc.sweep(ctx, func(r storage.Registration) bool { return hasOlder(r, now.Add(-lifetime)) },
					func(_ storage.Reader, r *Record) (bool, error) { return r.age(now.Add(-lifetime)), nil })
				if !errors.Is(err, refusal.ErrUnavailable) { // the store logs that once
					next = now.Add(lifetime / 200)
					if err != nil && ctx.Err() == nil {
						svc.Config.Log.Error().Err(err).Msg("cannot end the registrations that are too old")
					}
				}
			}
			if !change.Pause(ctx, change.LongestPause) {
				return
			}
		}
	})
}

func hasOlder(r storage.Registration, limit time.Time) bool {
	for _, held := range r.Sets {
		for _, d := range held.Devices {
			if d.Refreshed.Before(limit) {
				return true
			}
		}
		if held.Refreshed.Before(limit) {
			return true
		}
	}
	return false
}

// age tells the S-CSCF only of an unregistered set, whose profile it may hold for ever. A contact ends there by itself.
func (r *Record) age(limit time.Time) (changed bool) {
	changed = hasOlder(r.Registration, limit)
	r.terminate(RemoveSCSCF, "", func(held *storage.RegisteredSet, _ storage.Device) bool {
		return len(held.Devices) == 0 && held.Refreshed.Before(limit)
	})
	for _, held := range r.stored.Sets {
		for _, d := range held.Devices {
			if d.Refreshed.Before(limit) {
				r.Deregister(held.Key(), d.Private, false)
			}
		}
	}
	return changed
}

// ReviewAll notes the RTRs and PPRs that a change to the network's settings calls for.
func (svc *Service) ReviewAll(ctx context.Context) error {
	return svc.sweep(ctx, func(r storage.Registration) bool { return len(r.Sets) > 0 }, func(store storage.Reader, r *Record) (bool, error) {
		err := r.review(store)
		return len(r.notices) > 0, err
	})
}

// sweep alters the registrations that are of concern, and stores those that have changed.
func (svc *Service) sweep(
	ctx context.Context, concerns func(storage.Registration) bool, alter func(storage.Reader, *Record) (changed bool, _ error),
) error {
	altered := func(store storage.Reader, stored storage.Registration) (*Record, bool, error) {
		s, err := store.Subscriber(stored.Subscriber)
		if err != nil {
			return nil, false, err
		}
		r := open(stored, &s, svc.Now())
		changed, err := alter(store, r)
		return r, changed, err
	}
	_, err := change.Sweep[storage.Registration]{
		Following: func(store storage.Reader, after storage.Registration) iter.Seq2[storage.Registration, error] {
			return store.Registrations(after.Subscriber)
		},
		Doomed: func(store storage.Reader) (func(storage.Registration) bool, error) {
			return func(stored storage.Registration) bool {
				if !concerns(stored) {
					return false
				}
				_, changed, err := altered(store, stored)
				return changed || err != nil // which Remove then reports
			}, nil
		},
		Remove: func(t *change.Tx, stored storage.Registration) error {
			r, _, err := altered(t, stored)
			if err == nil {
				_, err = r.Save(t)
			}
			return err
		},
	}.Run(ctx, svc.Core)
	return err
}
