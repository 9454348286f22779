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
func (docs *Documents) Simservs(ctx context.Context, u UtRequest) ([]byte, error) {
	user, err := change.Read(ctx, docs.Core, u.open)
	if err != nil {
		return nil, err
	}
	view, err := newUtView(user)
	if err != nil {
		return nil, err
	}
	return view.shown.Bytes(), nil
}

// ChangeSimservs gives modify the document that a user sees, stores what it makes of
// that, and returns the document anew.
//
// The work is done ahead of the transaction, so that no subscriber's XML holds up the
// store's writer. If anything has changed meanwhile it is done again inside, so no other
// change is lost, and only the last run of modify counts.
func (docs *Documents) ChangeSimservs(ctx context.Context, u UtRequest, extent UtExtent, modify func([]byte) ([]byte, error)) ([]byte, error) {
	user, err := change.Read(ctx, docs.Core, u.open)
	if err != nil {
		return nil, err
	}
	plan, err := docs.planUtChange(user, extent, modify)
	if err != nil {
		return nil, err
	}
	err = docs.editOnUt(ctx, u, "ut change", func(e *change.Edit, now utUser) (err error) {
		if !now.same(plan.from) {
			if plan, err = docs.planUtChange(now, extent, modify); err != nil {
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

// utPlan is a change that is ready to be stored.
type utPlan struct {
	from            utUser
	document, shown []byte
	needsPassword   bool
}

func (docs *Documents) planUtChange(user utUser, extent UtExtent, modify func([]byte) ([]byte, error)) (utPlan, error) {
	before, err := newUtView(user)
	if err != nil {
		return utPlan{}, err
	}
	changed, err := modify(before.shown.Bytes())
	if err != nil {
		return utPlan{}, err
	}
	next := user
	if next.document, err = before.writeBack(changed, extent); err != nil {
		return utPlan{}, err
	}
	if _, err := (xmldoc.Parser{Depth: docs.Config.MaxXMLDepth}).Parse(next.document); next.document != nil && err != nil {
		return utPlan{}, refusal.TooLarge.Wrap(err)
	}
	after, err := newUtView(next)
	if err != nil {
		return utPlan{}, err
	}
	return utPlan{user, next.document, after.shown.Bytes(), before.needsPassword(next.document)}, nil
}

// ChangeUtBarringPassword checks the barring password of a request and, unless next is
// empty, replaces it (TS 24.623 §5.3.1.3).
func (docs *Documents) ChangeUtBarringPassword(ctx context.Context, u UtRequest, next string) error {
	return docs.editOnUt(ctx, u, "ut barring password", func(e *change.Edit, _ utUser) (err error) {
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

func (docs *Documents) editOnUt(ctx context.Context, u UtRequest, action storage.Action, fn func(*change.Edit, utUser) error) error {
	var refused countedError
	_, err := docs.Transact(ctx, u.Order(), func(t *change.Tx) error {
		refused = countedError{}
		user, err := u.open(t.Tx)
		if err != nil {
			return err
		}
		e := t.Edit(user.AliasSet, action)
		if err := fn(e, user); errors.As(err, &refused) {
			e.Entry.Action = "ut refused password"
		} else if err != nil {
			return err
		}
		return e.Commit()
	})
	return cmp.Or(err, refusal.Conflict.Wrap(refused.error))
}
