package registration

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// StartUpkeep follows changes to the network's settings, and ends the registrations that have not been refreshed,
// of which Kamailio reports none. Each lasts up to a two-hundredth longer than the lifetime.
func (svc *Service) StartUpkeep() {
	svc.Go(func(ctx context.Context) {
		svc.Repeat(ctx, "cannot bring the profiles in line with the network's settings", func() error { return svc.reviewAll(ctx) })
	})
	svc.Go(func(ctx context.Context) {
		var next time.Time
		lifetime := cmp.Or(svc.Config.RegistrationLifetime, DefaultLifetime)
		svc.Repeat(ctx, "cannot end the registrations that are too old", func() error {
			now := svc.Now()
			if now.Before(next) {
				return nil
			}
			limit := now.Add(-lifetime)
			err := svc.sweep(ctx, func(r storage.Registration) bool { return hasOlder(r, limit) },
				func(_ storage.Reader, r *Record) (bool, error) { return r.age(limit), nil })
			if !errors.Is(err, refusal.ErrUnavailable) {
				next = now.Add(lifetime / 200)
			}
			return err
		})
	})
}

// Repeat does some work after each new notice, and every second for what time or another server has brought, until the context ends.
func (svc *Service) Repeat(ctx context.Context, failure string, work func() error) {
	for ctx.Err() == nil {
		queued, began := svc.NewNotice.Next(), time.Now()
		svc.LogFailure(ctx, work(), failure)
		change.Pause(ctx, min(4*time.Since(began), change.LongestPause)) // so that a long outbox is not read all the time
		select {
		case <-queued:
		case <-time.After(change.LongestPause):
		case <-ctx.Done():
		}
	}
}

// LogFailure passes over a store that is away, which logs that once itself.
func (svc *Service) LogFailure(ctx context.Context, err error, failure string) {
	if err != nil && ctx.Err() == nil && !errors.Is(err, refusal.ErrUnavailable) {
		svc.Config.Log.Error().Err(err).Msg(failure)
	}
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

// reviewAll notes the RTRs and PPRs that a change to the network's settings calls for, if there has been one.
func (svc *Service) reviewAll(ctx context.Context) error {
	due, err := change.Read(ctx, svc.Core, func(r storage.Reader) (storage.Notices, error) { return r.Notices(Everybody) })
	if err != nil || len(due.List) == 0 {
		return err
	}
	err = svc.sweep(ctx, func(r storage.Registration) bool { return len(r.Sets) > 0 }, func(store storage.Reader, r *Record) (bool, error) {
		err := r.review(store)
		return len(r.notices) > 0, err
	})
	if err == nil {
		_, err = svc.Transact(ctx, change.TimerOrder, func(t *change.Tx) error { return DropNotice(t, Everybody, due.List[0]) })
	}
	return err
}

// DropNotice takes a notice out of the outbox, unless a later one has replaced it.
func DropNotice(t *change.Tx, id shprofile.SubscriberID, n storage.Notice) error {
	due, err := t.Notices(id)
	if err != nil {
		return err
	}
	due.List = slices.DeleteFunc(due.List, func(other storage.Notice) bool { return other.ID == n.ID })
	return t.PutNotices(due)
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
