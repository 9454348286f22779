package ut

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// errNotOwner is wrapped by the refusal of a request on Ut for another user's document.
var errNotOwner = errors.New("a user can reach only their own document")

// Request says who asks on Ut, and for whose document.
type Request struct {
	Caller   []identity.Public // the identities that were authenticated; at least one
	Intended identity.Public   // the one that the handset says it acts as, or ""
	XUI      identity.Public   // names the document
	Password string            // the barring password, or ""
}

// Order returns the order under which the history records the request.
func (u Request) Order() change.Order {
	return change.Order{Actor: change.Actor{Author: string(u.Caller[0]), Door: storage.DoorUt}}
}

// who returns the name under which the other operations find a request's user.
func (docs *Documents) who(ctx context.Context, u Request) (change.Who, error) {
	return change.Read(ctx, docs.Core, func(r storage.Reader) (change.Who, error) {
		found, err := u.owner(r)
		if err != nil {
			return "", err
		}
		return change.Who(found.Record().Identities[0]), nil
	})
}

// owner finds the alias set of the XUI, if it is the caller's. A caller learns whether
// an identity is known only of their own.
func (u Request) owner(r storage.Reader) (change.AliasSet, error) {
	found, err := locateUser(r, u.XUI)
	switch {
	case storage.Absent(err) && slices.Contains(u.Caller, u.XUI):
		return found, refusal.NotFound.Errorf("%s is not a subscriber", u.XUI)
	case storage.Absent(err):
		return found, refusal.Conflict.Wrap(errNotOwner)
	case err != nil:
		return found, err
	}
	for _, names := range [][]identity.Public{u.Caller, {cmp.Or(u.Intended, u.XUI)}} {
		if err := hasAny(found, r, names); err != nil {
			return found, err
		}
	}
	return found, nil
}

func hasAny(set change.AliasSet, r storage.Reader, names []identity.Public) error {
	for _, name := range names {
		if other, err := locateUser(r, name); !storage.Absent(err) && (err != nil || other.ID == set.ID) {
			return err
		}
	}
	return refusal.Conflict.Wrap(errNotOwner)
}

// locateUser is change.Locate without the network's settings, which are nobody's document.
func locateUser(r storage.Reader, id identity.Public) (change.AliasSet, error) {
	found, err := change.Locate(r, id.Key())
	if err == nil && found.IsNetwork() {
		return found, storage.ErrNotFound
	}
	return found, err
}

// user is all that the answer to a request on Ut depends on.
type user struct {
	change.AliasSet
	network  shprofile.Item
	home     identity.Country
	profile  *screen.Profile // bars and whereabouts alone
	document []byte          // the item MMTEL-Services
}

func (u user) same(other user) bool {
	return u.Index == other.Index && change.Same(u.Subscriber, other.Subscriber) &&
		u.network.SameData(other.network) && bytes.Equal(u.document, other.document)
}

// open finds a user whom the operator lets manage services (TS 24.315 §7.1.2).
func (u Request) open(r storage.Reader) (owner user, err error) {
	if owner.AliasSet, err = u.owner(r); err != nil {
		return owner, err
	}
	settings, err := change.NetworkSet().Item(r, shprofile.NetworkItem)
	if err != nil {
		return owner, err
	}
	network, err := shprofile.ParseNetwork(settings.Document())
	if err != nil {
		return owner, err
	}
	services, err := owner.Item(r, shprofile.MMTelServices)
	if err != nil {
		return owner, err
	}
	owner.network, owner.profile, owner.document = settings.Item, owner.Situation(network), services.Document()
	owner.home = cmp.Or(change.ContextOf(owner.Subscriber).HomeCountry, network.Country)
	return owner, permittedByODB(owner.profile.Judge(screen.Request{Kind: screen.Management}), "the management of services")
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
		return refusal.Conflict.Wrap(operatorBar(what))
	}
	return nil
}
