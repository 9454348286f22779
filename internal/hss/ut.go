package hss

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// ErrNotOwner is wrapped by the refusal of a request on Ut for another user's document.
var ErrNotOwner = errors.New("a user can reach only their own document")

// UtRequest says who asks on Ut, and for whose document.
type UtRequest struct {
	Caller   []identity.Public // the identities that were authenticated; at least one
	Intended identity.Public   // the one that the handset says it acts as, or ""
	XUI      identity.Public   // names the document
	Password string            // the barring password, or ""
}

// Order returns the order under which the history records the request.
func (u UtRequest) Order() Order {
	return Order{Actor: Actor{Author: string(u.Caller[0]), Door: storage.DoorUt}}
}

// UtUser returns the name under which the other operations find a request's user.
func (h *HSS) UtUser(ctx context.Context, u UtRequest) (Who, error) {
	return read(ctx, h, func(r storage.Reader) (Who, error) {
		found, err := u.owner(r)
		if err != nil {
			return "", err
		}
		return Who(found.aliasSet().Identities[0]), nil
	})
}

// owner finds the alias set of the XUI, if it is the caller's. A caller learns whether
// an identity is known only of their own.
func (u UtRequest) owner(r storage.Reader) (holder, error) {
	found, err := locateUser(r, u.XUI)
	switch {
	case absent(err) && slices.Contains(u.Caller, u.XUI):
		return found, NotFound.Errorf("%s is not a subscriber", u.XUI)
	case absent(err):
		return found, Conflict.Wrap(ErrNotOwner)
	case err != nil:
		return found, err
	}
	for _, names := range [][]identity.Public{u.Caller, {cmp.Or(u.Intended, u.XUI)}} {
		if err := found.hasAny(r, names); err != nil {
			return found, err
		}
	}
	return found, nil
}

func (h holder) hasAny(r storage.Reader, names []identity.Public) error {
	for _, name := range names {
		if other, err := locateUser(r, name); !absent(err) && (err != nil || other.ID == h.ID) {
			return err
		}
	}
	return Conflict.Wrap(ErrNotOwner)
}

// locateUser takes an unknown SIP URI that holds a number for the tel URI, since only a
// SIP URI can carry the barring password.
func locateUser(r storage.Reader, id identity.Public) (holder, error) {
	found, err := locate(r, id.Key())
	if _, user, _ := strings.Cut(string(id), ":"); absent(err) && strings.HasPrefix(user, "+") {
		user, _, _ = strings.Cut(user, "@")
		if tel, invalid := identity.ParsePublic("tel:" + user); invalid == nil {
			found, err = locate(r, tel.Key())
		}
	}
	if err == nil && found.isNetwork() {
		return found, storage.ErrNotFound
	}
	return found, err
}

// open returns the view of a user whom the operator lets manage services (TS 24.315 §7.1.2).
func (u UtRequest) open(r storage.Reader) (*utView, error) {
	found, err := u.owner(r)
	if err != nil {
		return nil, err
	}
	network, err := networkOf(r)
	if err != nil {
		return nil, err
	}
	profile := found.situation(network)
	if err := permittedByODB(profile.Judge(screen.Request{Kind: screen.Management}), "the management of services"); err != nil {
		return nil, err
	}
	it, err := found.item(r, shprofile.MMTelServices)
	if err != nil {
		return nil, err
	}
	return newUtView(found, profile, it.Document())
}

// operatorBar is barring.ErrOperatorBarred in words for the subscriber.
type operatorBar string

func (b operatorBar) Error() string { return "the operator has barred " + string(b) }
func (b operatorBar) Unwrap() error { return barring.ErrOperatorBarred }

func permittedByODB(v screen.Verdict, what string) error {
	switch {
	case v.Unreadable != nil:
		return v.Unreadable
	case !v.Allowed:
		return Conflict.Wrap(operatorBar(what))
	}
	return nil
}

// Simservs returns the document that a user sees on Ut. A refusal by ODB wraps
// barring.ErrOperatorBarred.
func (h *HSS) Simservs(ctx context.Context, u UtRequest) ([]byte, error) {
	return read(ctx, h, func(r storage.Reader) ([]byte, error) {
		view, err := u.open(r)
		if err != nil {
			return nil, err
		}
		return view.shown.Bytes(), nil
	})
}

// ChangeSimservs gives change the document that a user sees, stores what it makes of
// that, and returns the document anew. It is all one transaction, so no other change is
// lost, and change may run more than once. Refusals wrap a barring.MAPError, or else
// barring.ErrBadView.
func (h *HSS) ChangeSimservs(ctx context.Context, u UtRequest, extent UtExtent, change func([]byte) ([]byte, error)) (result []byte, _ error) {
	err := h.editOnUt(ctx, u, "ut change", func(e *edit, view *utView) error {
		changed, err := change(view.shown.Bytes())
		if err != nil {
			return err
		}
		document, err := view.writeBack(changed, extent)
		if err != nil {
			return err
		}
		if _, err := (xmldoc.Parser{Depth: h.config.MaxXMLDepth}).Parse(document); document != nil && err != nil {
			return TooLarge.Wrap(err)
		}
		if view.needsPassword(document) {
			if e.CallBarring, err = e.CallBarring.CheckPassword(u.Password); err != nil {
				return countedError{err}
			}
		}
		if view, err = newUtView(e.holder, view.profile, document); err != nil {
			return err
		}
		result = view.shown.Bytes()
		return e.putDocument(shprofile.MMTelServices, document)
	})
	return result, err
}

// ChangeUtBarringPassword checks the barring password of a request and, unless next is
// empty, replaces it (TS 24.623 §5.3.1.3).
func (h *HSS) ChangeUtBarringPassword(ctx context.Context, u UtRequest, next string) error {
	return h.editOnUt(ctx, u, "ut barring password", func(e *edit, _ *utView) (err error) {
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

func (h *HSS) editOnUt(ctx context.Context, u UtRequest, action storage.Action, fn func(*edit, *utView) error) error {
	var refusal countedError
	_, err := h.update(ctx, u.Order(), func(t *txn) error {
		refusal = countedError{}
		view, err := u.open(t.Tx)
		if err != nil {
			return err
		}
		e := t.edit(view.holder, action)
		if err := fn(e, view); errors.As(err, &refusal) {
			e.entry.Action = "ut refused password"
		} else if err != nil {
			return err
		}
		return e.commit()
	})
	return cmp.Or(err, Conflict.Wrap(refusal.error))
}
