package hss

import (
	"cmp"
	"context"
	"errors"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Simservs returns the document that a user sees on Ut. A refusal by ODB wraps
// barring.ErrOperatorBarred.
func (h *HSS) Simservs(ctx context.Context, u UtRequest) ([]byte, error) {
	user, err := read(ctx, h, u.open)
	if err != nil {
		return nil, err
	}
	view, err := newUtView(user)
	if err != nil {
		return nil, err
	}
	return view.shown.Bytes(), nil
}

// ChangeSimservs gives change the document that a user sees, stores what it makes of
// that, and returns the document anew.
//
// The work is done ahead of the transaction, so that no subscriber's XML holds up the
// store's writer. If anything has changed meanwhile it is done again inside, so no other
// change is lost, and only the last run of change counts.
func (h *HSS) ChangeSimservs(ctx context.Context, u UtRequest, extent UtExtent, change func([]byte) ([]byte, error)) ([]byte, error) {
	user, err := read(ctx, h, u.open)
	if err != nil {
		return nil, err
	}
	plan, err := h.planUtChange(user, extent, change)
	if err != nil {
		return nil, err
	}
	err = h.editOnUt(ctx, u, "ut change", func(e *edit, now utUser) (err error) {
		if !now.same(plan.from) {
			if plan, err = h.planUtChange(now, extent, change); err != nil {
				return err
			}
		}
		if plan.needsPassword {
			if e.CallBarring, err = e.CallBarring.CheckPassword(u.Password); err != nil {
				return countedError{err}
			}
		}
		return e.putDocument(shprofile.MMTelServices, plan.document)
	})
	return plan.shown, err
}

// utPlan is a change that is ready to be stored.
type utPlan struct {
	from            utUser
	document, shown []byte
	needsPassword   bool
}

func (h *HSS) planUtChange(user utUser, extent UtExtent, change func([]byte) ([]byte, error)) (utPlan, error) {
	before, err := newUtView(user)
	if err != nil {
		return utPlan{}, err
	}
	changed, err := change(before.shown.Bytes())
	if err != nil {
		return utPlan{}, err
	}
	next := user
	if next.document, err = before.writeBack(changed, extent); err != nil {
		return utPlan{}, err
	}
	if _, err := (xmldoc.Parser{Depth: h.config.MaxXMLDepth}).Parse(next.document); next.document != nil && err != nil {
		return utPlan{}, TooLarge.Wrap(err)
	}
	after, err := newUtView(next)
	if err != nil {
		return utPlan{}, err
	}
	return utPlan{user, next.document, after.shown.Bytes(), before.needsPassword(next.document)}, nil
}

// ChangeUtBarringPassword checks the barring password of a request and, unless next is
// empty, replaces it (TS 24.623 §5.3.1.3).
func (h *HSS) ChangeUtBarringPassword(ctx context.Context, u UtRequest, next string) error {
	return h.editOnUt(ctx, u, "ut barring password", func(e *edit, _ utUser) (err error) {
		if next == "" {
			e.CallBarring, err = e.CallBarring.CheckPassword(u.Password)
		} else {
			e.CallBarring, err = e.CallBarring.ChangePassword(u.Password, next, next)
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

func (h *HSS) editOnUt(ctx context.Context, u UtRequest, action storage.Action, fn func(*edit, utUser) error) error {
	var refusal countedError
	_, err := h.update(ctx, u.Order(), func(t *txn) error {
		refusal = countedError{}
		user, err := u.open(t.Tx)
		if err != nil {
			return err
		}
		e := t.edit(user.holder, action)
		if err := fn(e, user); errors.As(err, &refusal) {
			e.entry.Action = "ut refused password"
		} else if err != nil {
			return err
		}
		return e.commit()
	})
	return cmp.Or(err, Conflict.Wrap(refusal.error))
}
