package provision

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

func putGroupChange(t *change.Tx, c storage.GroupChange) error {
	header, err := t.Header()
	if err != nil {
		return err
	}
	header.GroupChange = c
	return t.PutHeader(header)
}

// changeMembers takes a change to as many members as fit in one transaction, and returns the
// rest. For those that have it already, it only awaits the pushes that are outstanding.
func changeMembers(t *change.Tx, revision change.Revision, members []shprofile.SubscriberID) (rest []shprofile.SubscriberID, _ error) {
	c, err := change.GroupChangeOf(t)
	if err != nil {
		return nil, err
	}
	isDue := revision != 0 && c.Revision == revision
	var next *cug.Group
	if isDue && c.To != "" && len(members) > 0 {
		g, err := t.Tx.Group(c.To) // t.Group would wait for this very change
		if err != nil {
			return nil, err
		}
		next = &g
	}
	for start := time.Now(); len(members) > 0 && time.Since(start) < change.GroupBatchTime; members = members[1:] {
		s, err := t.Subscriber(members[0])
		if storage.Absent(err) {
			continue
		}
		if err != nil {
			return nil, err
		}
		e := t.Edit(change.AliasSet{Subscriber: &s}, change.SetGroup)
		e.Concerns = shprofile.CUGItem
		if isDue && s.ID > c.Done {
			c.Done, err = s.ID, followGroup(e, c, next)
		}
		if err == nil {
			err = e.Commit()
		}
		if err != nil {
			return nil, fmt.Errorf("the member %s: %w", s.Number, err)
		}
	}
	if !isDue {
		return members, nil
	}
	if len(members) == 0 {
		c = storage.GroupChange{}
	}
	return members, putGroupChange(t, c)
}

// followGroup gives a member the group's new name and interlock, or for nil takes it out.
func followGroup(e *change.Edit, c storage.GroupChange, next *cug.Group) (err error) {
	if next == nil {
		e.Entry.Action, e.Entry.Job = change.DeleteGroup, c.Revision
	}
	for i := range e.Subscriber.AliasSets {
		set := &e.Subscriber.AliasSets[i]
		if next == nil {
			set.CUG = set.CUG.Leave(c.From)
		} else if set.CUG, err = set.CUG.UpdateGroup(c.From, *next); err != nil {
			return refusal.Conflict.Wrap(err)
		}
	}
	return nil
}

// changeRest calls changeMembers until none is left, and hands on each transaction that has
// committed. Their pushes give way to those of single changes.
func (svc *Service) changeRest(
	ctx context.Context, by change.Actor, revision change.Revision, members []shprofile.SubscriberID, committed func(*change.Tx),
) error {
	for {
		var rest []shprofile.SubscriberID
		t, err := svc.Commit(ctx, change.Order{Actor: by, InBulk: true}, func(t *change.Tx) (err error) {
			rest, err = changeMembers(t, revision, members)
			return err
		})
		if err != nil {
			return err
		}
		committed(t)
		members = rest
		if len(members) == 0 {
			return nil
		}
	}
}

// resumeGroupChanges finishes a change that a crash has left, before it returns. From then
// on it finishes any that has stopped moving, as when another server has died.
func (svc *Service) resumeGroupChanges() {
	look := func(ctx context.Context) storage.GroupChange {
		c, _ := change.Read(ctx, svc.Core, change.GroupChangeOf) // a store that is away says so itself
		return c
	}
	svc.finishGroupChange(context.Background(), look(context.Background()))
	svc.Go(func(ctx context.Context) {
		var last storage.GroupChange
		for change.Pause(ctx, change.LongestPause) {
			now := look(ctx)
			if now == last {
				svc.finishGroupChange(ctx, now)
			}
			last = now
		}
	})
}

func (svc *Service) finishGroupChange(ctx context.Context, c storage.GroupChange) {
	if c.Revision == 0 {
		return
	}
	members, err := change.Read(ctx, svc.Core, func(r storage.Reader) ([]shprofile.SubscriberID, error) {
		return storage.Collect(r.Members(c.From), 0)
	})
	if err == nil {
		members = slices.DeleteFunc(members, func(id shprofile.SubscriberID) bool { return id <= c.Done })
		err = svc.changeRest(ctx, change.Actor{Author: c.Author, Door: c.Door}, c.Revision, members, (*change.Tx).Unwatch)
	}
	if err != nil && ctx.Err() == nil && !errors.Is(err, refusal.ErrUnavailable) {
		svc.Config.Log.Error().Err(err).Str("group", string(c.From)).Msg("cannot take a group's change to its members")
	}
}
