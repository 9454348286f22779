package change

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
	"example.com/shush/storage/stored"
)

// Version stands for one state of a subscriber's record and items. It is a digest and not a
// revision, so neither the history's retention nor a restore can make two states share one.
type Version string

// state is what a Version is made from.
type state struct {
	record *shprofile.Subscriber
	items  []storage.AliasSetItem
}

func stateOf(r storage.Reader, s *shprofile.Subscriber) (state, error) {
	found := state{record: WithoutSecrets(s)}
	for _, set := range s.AliasSets {
		id := AliasSet{s, set.Index}.SetID()
		for it, err := range r.Items(id) {
			if err != nil {
				return state{}, err
			}
			found.items = append(found.items, storage.AliasSetItem{AliasSetID: id, Item: it})
		}
	}
	return found, nil
}

// version is "" for the zero state. It reads records by their stored names, so that a new release leaves each version as it is.
func (s state) version() Version {
	if s.record == nil {
		return ""
	}
	digest := sha256.New()
	fmt.Fprintln(digest, stored.JSON(s.record))
	for _, it := range s.items {
		fmt.Fprintln(digest, it.Index, stored.JSON(it.Item.Item))
	}
	return Version(hex.EncodeToString(digest.Sum(nil)[:12]))
}

func versionOf(r storage.Reader, s *shprofile.Subscriber) (Version, error) {
	found, err := stateOf(r, s)
	return found.version(), err
}

// Condition ties the operations of one request to a version of one subscriber. It is for one goroutine.
type Condition struct {
	Who   Who
	AnyOf []Version // nil: whichever it has
	// Version is the subscriber's after the last operation that succeeded, or "" if it is gone.
	Version Version
}

// CheckCondition tests a condition for a request that only reads. It comes before the reading, so
// that the version is never newer than what is shown with it.
func (core *Core) CheckCondition(ctx context.Context, c *Condition) (err error) {
	c.Version, err = Read(ctx, core, func(r storage.Reader) (Version, error) {
		s, err := c.check(r)
		if s == nil {
			return "", err
		}
		return versionOf(r, s)
	})
	return err
}

// check returns no subscriber for a Who that names none, if that breaks no condition.
func (c *Condition) check(r storage.Reader) (*shprofile.Subscriber, error) {
	found, err := c.Who.Find(r)
	if c.AnyOf == nil && refusal.CauseOf(err) != 0 {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if c.AnyOf == nil {
		return found.Subscriber, nil
	}
	version, err := versionOf(r, found.Subscriber)
	if err == nil && !slices.Contains(c.AnyOf, version) {
		err = refusal.Stale.Errorf("%s has changed since it was read; read it again, and decide anew", found)
	}
	if err != nil {
		return nil, err
	}
	return found.Subscriber, nil
}

// conditionally runs fn under a condition, which may be nil.
func (t *Tx) conditionally(c *Condition, fn func(*Tx) error) error {
	if c == nil {
		return fn(t)
	}
	s, err := c.check(t)
	if err != nil {
		return err
	}
	if err := fn(t); err != nil || s == nil {
		return err
	}
	var after state
	if !(AliasSet{Subscriber: s}).IsNetwork() {
		*s, err = t.Subscriber(s.ID)
	}
	if err == nil {
		after, err = stateOf(t, s)
	}
	t.onCommit = func() { // hashing takes long, and the store's one writer need not wait for it
		c.Version = after.version()
		if c.AnyOf != nil {
			c.AnyOf = []Version{c.Version} // for a request that takes several transactions
		}
	}
	if storage.Absent(err) {
		return nil
	}
	return err
}
