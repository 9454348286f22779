package hss

import (
	"context"
	"iter"
	"slices"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// RestoreEffect is what an operator must know before one store takes another's place.
type RestoreEffect struct {
	Lifted   []HeldBar // or made to end sooner
	Returned []HeldBar // they have been lifted since the backup
	// Removed subscribers were added after the backup, and revived ones deleted.
	Removed, Revived int
	// These have been revoked since the backup, and are admitted again.
	Tokens []string
	Peers  []identity.Host
}

// HeldBar is a bar with its subscriber.
type HeldBar struct {
	Number identity.Number
	odb.Bar
}

// CompareStores works out the effect of a restore. It knows a subscriber by its number.
func CompareStores(ctx context.Context, restored, replaced storage.Store) (e RestoreEffect, _ error) {
	err := replaced.View(ctx, func(old storage.Reader) error {
		return restored.View(ctx, func(r storage.Reader) (err error) {
			if e.Lifted, e.Removed, err = onlyIn(old, r); err != nil {
				return err
			}
			if e.Returned, e.Revived, err = onlyIn(r, old); err != nil {
				return err
			}
			e.Tokens, err = unknownTo(r.Tokens(), func(t storage.Token) (string, error) {
				_, err := old.TokenWithHash(t.Hash)
				return t.Name, err
			})
			if err != nil {
				return err
			}
			e.Peers, err = unknownTo(r.Peers(), func(p Peer) (identity.Host, error) {
				_, err := old.Peer(p.Host)
				return p.Host, err
			})
			return err
		})
	})
	return e, err
}

// onlyIn returns the bars of one store that the other does not hold for as long, and counts
// the subscribers that it lacks.
func onlyIn(one, other storage.Reader) (bars []HeldBar, subscribers int, _ error) {
	now := time.Now()
	for s, err := range one.Subscribers("") {
		if err != nil {
			return nil, 0, err
		}
		twin, err := locate(other, s.Number.URI().Key())
		if absent(err) {
			twin.Subscriber = new(shprofile.Subscriber)
			subscribers++
		} else if err != nil {
			return nil, 0, err
		}
		for _, b := range s.Bars {
			lasts := func(o odb.Bar) bool {
				return o.Category == b.Category && o.Reason == b.Reason && (o.Until.IsZero() || b.Ended(o.Until))
			}
			if !b.Ended(now) && !slices.ContainsFunc(twin.Bars, lasts) {
				bars = append(bars, HeldBar{s.Number, b})
			}
		}
	}
	return bars, subscribers, nil
}

// unknownTo returns the names of the records that look does not find.
func unknownTo[T, Name any](records iter.Seq2[T, error], look func(T) (Name, error)) (names []Name, _ error) {
	for record, err := range records {
		if err != nil {
			return nil, err
		}
		if name, err := look(record); absent(err) {
			names = append(names, name)
		} else if err != nil {
			return nil, err
		}
	}
	return names, nil
}
