package backup

import (
	"context"
	"iter"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// RestoreEffect is what an operator must know before one store takes another's place.
type RestoreEffect struct {
	Lifted   []SubscriberBar // or made to end sooner
	Returned []SubscriberBar // they have been lifted since the backup
	// Removed subscribers were added after the backup, and revived ones deleted. Of altered ones, more than bars goes back.
	Removed, Revived, Altered int

	Settings []change.Difference // the network's, from the present to the backup
	Groups   []GroupEffect
	Tokens   Names[string]
	Peers    Names[identity.Host]
	Changes  int // the last entries of the history, which the backup lacks

	Reasons                     Names[odb.Reason]
	Plans                       Names[policy.PlanName]
	Blocklist, Scheduled, Holds Tally
}

// Names is how the records of one kind go back, such as the tokens.
type Names[Name ~string] struct {
	Returned []Name // revoked or deleted since the backup
	Removed  []Name // made since
	Altered  []Name // the backup has them in another form
}

// SubscriberBar is a bar with its subscriber.
type SubscriberBar struct {
	Number identity.Number
	odb.Bar
}

// compareStores works out the effect of a restore. It knows a subscriber by its number.
func compareStores(ctx context.Context, restored, replaced storage.Store) (effect RestoreEffect, _ error) {
	err := replaced.View(ctx, func(old storage.Reader) error {
		return restored.View(ctx, func(backup storage.Reader) error {
			c := comparison{old: old, backup: backup, now: time.Now(), members: map[cug.Name]int{}}
			for _, step := range []func() error{
				c.compareSubscribers, c.compareGroups, c.compareNetwork, c.comparePolicy, c.compareAdmissions, c.compareHistory,
			} {
				if err := step(); err != nil {
					return err
				}
			}
			effect = c.RestoreEffect
			return nil
		})
	})
	return effect, err
}

type comparison struct {
	RestoreEffect
	old, backup storage.Reader
	now         time.Time
	members     map[cug.Name]int // see GroupEffect
}

func (c *comparison) compareSubscribers() error {
	err := withTwins(c.old, c.backup, func(now, then *shprofile.Subscriber) error {
		c.Lifted = append(c.Lifted, c.outlasting(now, then)...)
		scheduled, holds := c.onlyIn(now, then)
		c.Scheduled.Removed += scheduled
		c.Holds.Removed += holds
		c.countMemberships(now, then)
		if then.ID == 0 {
			c.Removed++
			return nil
		}
		alike, err := c.sameData(now, then)
		if !alike {
			c.Altered++
		}
		return err
	})
	if err != nil {
		return err
	}
	return withTwins(c.backup, c.old, func(then, now *shprofile.Subscriber) error {
		c.Returned = append(c.Returned, c.outlasting(then, now)...)
		scheduled, holds := c.onlyIn(then, now)
		c.Scheduled.Returned += scheduled
		c.Holds.Returned += holds
		if now.ID == 0 {
			c.Revived++
			c.countMemberships(now, then)
		}
		return nil
	})
}

// withTwins visits each subscriber of one store with whoever has its number in the other, or else an empty record.
func withTwins(one, other storage.Reader, visit func(s, twin *shprofile.Subscriber) error) error {
	for s, err := range one.Subscribers("") {
		if err != nil {
			return err
		}
		twin, err := change.Locate(other, s.Number.URI().Key())
		if storage.Absent(err) {
			twin.Subscriber = new(shprofile.Subscriber)
		} else if err != nil {
			return err
		}
		if err := visit(&s, twin.Subscriber); err != nil {
			return err
		}
	}
	return nil
}

// outlasting returns the bars of a subscriber that its twin does not hold for as long.
func (c *comparison) outlasting(s, twin *shprofile.Subscriber) (bars []SubscriberBar) {
	for _, b := range s.Bars {
		lasts := func(o odb.Bar) bool {
			return o.Category == b.Category && o.Reason == b.Reason && (o.Until.IsZero() || b.Ended(o.Until))
		}
		if !b.Ended(c.now) && !slices.ContainsFunc(twin.Bars, lasts) {
			bars = append(bars, SubscriberBar{s.Number, b})
		}
	}
	return bars
}

func (c *comparison) compareAdmissions() (err error) {
	if c.Tokens, err = compareNamed(c.old.Tokens(), c.backup.Tokens(), func(t change.Token) string { return t.Name }); err != nil {
		return err
	}
	c.Peers, err = compareNamed(c.old.Peers(), c.backup.Peers(), func(p change.Peer) identity.Host { return p.Host })
	return err
}

func compareNamed[T any, Name ~string](old, backup iter.Seq2[T, error], nameOf func(T) Name) (a Names[Name], _ error) {
	now, err := byName(old, nameOf)
	if err != nil {
		return a, err
	}
	then, err := byName(backup, nameOf)
	for _, name := range keysOfBoth(now, then) {
		switch {
		case now[name] == nil:
			a.Returned = append(a.Returned, name)
		case then[name] == nil:
			a.Removed = append(a.Removed, name)
		case !change.Same(now[name], then[name]):
			a.Altered = append(a.Altered, name)
		}
	}
	return a, err
}

func byName[T any, Name comparable](records iter.Seq2[T, error], nameOf func(T) Name) (map[Name]*T, error) {
	named := map[Name]*T{}
	for record, err := range records {
		if err != nil {
			return nil, err
		}
		named[nameOf(record)] = &record
	}
	return named, nil
}

// compareHistory goes back to the last entry that both have. A number alone does not tell, since the backup may be another store's.
func (c *comparison) compareHistory() error {
	for entry, err := range c.old.History(0, storage.Span{NewestFirst: true}) {
		if err != nil {
			return err
		}
		twin, err := history.FindChange(c.backup, entry.Revision)
		if err != nil && refusal.CauseOf(err) != refusal.NotFound || twin.Time.Equal(entry.Time) {
			return err
		}
		c.Changes++
	}
	return nil
}
