package ut

import (
	"cmp"
	"context"
	"errors"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Documents reads and changes what the users see on Ut.
type Documents struct{ *change.Core }

// Simservs returns the document that a user sees on Ut. A refusal by ODB wraps
// barring.ErrOperatorBarred.
func (docs *Documents) Simservs(ctx context.Context, u Request) ([]byte, error) {
	owner, err := change.Read(ctx, docs.Core, u.open)
	if err != nil {
		return nil, err
	}
	v, err := newView(owner)
	if err != nil {
		return nil, err
	}
	return v.shown.Bytes(), nil
}

// ChangeSimservs gives modify the document that a user sees, stores what it makes of
// that, and returns the document anew.
//
// The work is done ahead of the transaction, so that no subscriber's XML holds up the
// store's writer. If anything has changed meanwhile it is done again inside, so no other
// change is lost, and only the last run of modify counts.
func (docs *Documents) ChangeSimservs(
	ctx context.Context, u Request, extent Extent, modify func([]byte) ([]byte, error),
) ([]byte, error) {
	owner, err := change.Read(ctx, docs.Core, u.open)
	if err != nil {
		return nil, err
	}
	blocklist, err := change.Read(ctx, docs.Core, docs.IndexedBlocklist)
	if err != nil {
		return nil, err
	}
	owner.profile = owner.profile.WithBlocklist(blocklist)
	plan, err := docs.plan(owner, extent, modify)
	if err != nil {
		return nil, err
	}
	err = docs.edit(ctx, u, "ut change", func(e *change.Edit, now user) (err error) {
		if !now.same(plan.from) {
			now.profile = now.profile.WithBlocklist(blocklist)
			if plan, err = docs.plan(now, extent, modify); err != nil {
				return err
			}
		}
		if plan.needsPassword {
			if e.Subscriber.CallBarring, err = e.Subscriber.CallBarring.CheckPassword(u.Password); err != nil {
				return countedError{err}
			}
		}
		return e.PutDocument(shprofile.MMTelServices, plan.document)
	})
	return plan.shown, err
}

// plannedChange is a change that is ready to be stored.
type plannedChange struct {
	from            user
	document, shown []byte
	needsPassword   bool
}

func (docs *Documents) plan(owner user, extent Extent, modify func([]byte) ([]byte, error)) (plannedChange, error) {
	before, err := newView(owner)
	if err != nil {
		return plannedChange{}, err
	}
	changed, err := modify(before.shown.Bytes())
	if err != nil {
		return plannedChange{}, err
	}
	next := owner
	if next.document, err = before.writeBack(changed, extent); err != nil {
		return plannedChange{}, err
	}
	if _, err := (xmldoc.Parser{Depth: docs.Config.MaxXMLDepth}).Parse(next.document); next.document != nil && err != nil {
		return plannedChange{}, refusal.TooLarge.Wrap(err)
	}
	after, err := newView(next)
	if err != nil {
		return plannedChange{}, err
	}
	return plannedChange{owner, next.document, after.shown.Bytes(), before.needsPassword(next.document)}, nil
}

// changePassword checks the barring password of a request and, unless next is
// empty, replaces it (TS 24.623 §5.3.1.3).
func (docs *Documents) changePassword(ctx context.Context, u Request, next string) error {
	return docs.edit(ctx, u, "ut barring password", func(e *change.Edit, _ user) (err error) {
		if next == "" {
			e.Subscriber.CallBarring, err = e.Subscriber.CallBarring.CheckPassword(u.Password)
		} else {
			e.Subscriber.CallBarring, err = e.Subscriber.CallBarring.ChangePassword(u.Password, next, next)
		}
		if err != nil {
			return countedError{err}
		}
		return nil
	})
}

// countedError is a refusal whose edit is committed all the same, or a wrong password
// would go uncounted.
type countedError struct{ error }

func (docs *Documents) edit(ctx context.Context, u Request, action storage.Action, fn func(*change.Edit, user) error) error {
	var refused countedError
	_, err := docs.Transact(ctx, u.Order(), func(t *change.Tx) error {
		refused = countedError{}
		owner, err := u.open(t.Tx)
		if err != nil {
			return err
		}
		e := t.Edit(owner.AliasSet, action)
		if err := fn(e, owner); errors.As(err, &refused) {
			e.Entry.Action = "ut refused password"
		} else if err != nil {
			return err
		}
		return e.Commit()
	})
	return cmp.Or(err, refusal.Conflict.Wrap(refused.error))
}
