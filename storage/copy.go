package storage

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
)

// Header is what a store records about itself. That of a new store is zero.
type Header struct {
	LastSubscriber shprofile.SubscriberID // the last ID given out
	LastRevision   Revision
	// Copying identifies a Copy into this store that has not ended. A store in which it
	// is not 0 lacks records, and must not be served.
	Copying uint64
	// InService is set once the store has been served without --lab, which then refuses it.
	InService bool
	// GroupChange is zero unless one is under way.
	GroupChange GroupChange
}

// GroupChange is a change to a group that is stored, and has yet to reach some of the members.
type GroupChange struct {
	Revision Revision // of the group's own entry in the history
	Actor
	From, To cug.Name               // To is "" if the group is deleted
	Done     shprofile.SubscriberID // the members up to this one have it
}

// ErrNotEmpty is returned by Copy for a destination that has been used.
var ErrNotEmpty = errors.New("the destination is not empty")

// A transaction of a copy ends at either of these, which bounds its memory.
const (
	copyRecords = 2000
	copyBytes   = 8 << 20
)

// Copy fills an empty store with one snapshot of another, which may go on being used.
// What an unfinished copy left in the destination is erased first. If progress is not
// nil, it is called with the number of records copied so far.
func Copy(ctx context.Context, to, from Store, progress func(records int)) error {
	c := copier{ctx: ctx, to: to, progress: progress}
	return from.View(ctx, func(r Reader) error {
		if err := c.begin(r); err != nil {
			return err
		}
		copyAll(&c, r.Peers(), Tx.PutPeer, nil)
		copyAll(&c, r.Tokens(), Tx.PutToken, nil)
		copyAll(&c, r.Groups(), Tx.PutGroup, nil)
		copyAll(&c, r.AllSubscribers(), Tx.PutSubscriber, nil)
		copyAll(&c, r.AllFormerHolders(), Tx.PutFormerHolder, nil)
		copyAll(&c, r.AllItems(), func(tx Tx, it HeldItem) error { return tx.PutItem(it.AliasSetID, it.Item) }, HeldItem.Size)
		copyAll(&c, r.AllSubscriptions(Topic{}), Tx.PutSubscription, nil)
		copyAll(&c, r.Outbox(MarkKey{}), Tx.PutMark, nil)
		copyAll(&c, r.History(0, Span{}), Tx.PutChange, itemBytes)
		if c.err != nil {
			return c.err
		}
		finished := c.header
		finished.Copying = 0
		return c.update(func(tx Tx) error { return tx.PutHeader(finished) })
	})
}

type copier struct {
	ctx      context.Context
	to       Store
	header   Header // of the destination, while the copy runs
	progress func(int)
	records  int
	err      error // the first
}

func (c *copier) begin(source Reader) (err error) {
	if c.header, err = source.Header(); err != nil {
		return err
	}
	if c.header.Copying != 0 {
		return errors.New("the source is itself an unfinished copy")
	}
	c.header.Copying = rand.Uint64() | 1
	var found Header
	err = c.to.View(c.ctx, func(r Reader) (err error) {
		found, err = r.Header()
		return err
	})
	if err == nil && found.Copying != 0 {
		err = c.to.Erase(c.ctx)
	}
	if err != nil {
		return err
	}
	return c.to.Update(c.ctx, func(tx Tx) error {
		if err := checkEmpty(tx); err != nil {
			return err
		}
		return tx.PutHeader(c.header)
	})
}

func checkEmpty(r Reader) error {
	header, err := r.Header()
	if header.InService = false; err == nil && header != (Header{}) {
		return ErrNotEmpty
	}
	for _, err := range []error{err, none(r.Peers()), none(r.Tokens()), none(r.Groups()), none(r.AllSubscribers()),
		none(r.AllItems()), none(r.AllSubscriptions(Topic{})), none(r.Outbox(MarkKey{}))} {
		if err != nil {
			return err
		}
	}
	return nil
}

func none[T any](records iter.Seq2[T, error]) error {
	first, err := Collect(records, 1)
	if len(first) > 0 {
		return ErrNotEmpty
	}
	return err
}

func (c *copier) update(fn func(Tx) error) error {
	return c.to.Update(c.ctx, func(tx Tx) error {
		switch header, err := tx.Header(); {
		case err != nil:
			return err
		case header != c.header:
			return errors.New("something else has written to the destination during the copy")
		}
		return fn(tx)
	})
}

// copyAll copies one table. Size is given for the records that can be large.
func copyAll[T any](c *copier, records iter.Seq2[T, error], put func(Tx, T) error, size func(T) int) {
	var (
		batch []T
		bytes int
	)
	flush := func() {
		if c.err != nil || len(batch) == 0 {
			return
		}
		c.err = c.update(func(tx Tx) error {
			for _, record := range batch {
				if err := put(tx, record); err != nil {
					return err
				}
			}
			return nil
		})
		c.records += len(batch)
		if batch, bytes = nil, 0; c.err == nil && c.progress != nil {
			c.progress(c.records)
		}
	}
	for record, err := range records {
		if c.err != nil {
			return
		}
		if err != nil {
			c.err = fmt.Errorf("read the source: %w", err)
			return
		}
		if batch = append(batch, record); size != nil {
			bytes += size(record)
		}
		if len(batch) >= copyRecords || bytes >= copyBytes {
			flush()
		}
	}
	flush()
}

func itemBytes(c Change) (size int) {
	for _, it := range c.Items {
		size += it.Before.Size() + it.After.Size()
	}
	return size
}
