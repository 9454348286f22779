package cxserver

import (
	"slices"
	"strings"

	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

func findSet(r storage.Reader, id identity.Public) (ims.Set, error) {
	set, err := change.FindSet(r, string(id))
	if storage.Absent(err) {
		return set, refuse(cx.UserUnknown, "no subscriber has the public identity %.300q", id)
	}
	return set, err
}

// findOwner needs no look-up for the usual private identities of the set that a request names, which may be zero.
func findOwner(r storage.Reader, id identity.Private, named ims.Set) (*shprofile.Subscriber, error) {
	if s := named.Subscriber; s != nil {
		user, realm, _ := strings.Cut(string(id), "@")
		if slices.Contains(s.PrivateIdentities, id) || user != "" && user == string(s.IMSI) && realm != "" && realm == named.Network.Domain {
			return s, nil
		}
	}
	s, _, err := change.FindPrivate(r, string(id))
	if storage.Absent(err) {
		return nil, refuse(cx.UserUnknown, "no subscriber has the private identity %.300q", id)
	}
	return s, err
}

// findUser is steps 1 to 3 of UAR and MAR (TS 29.228 §6.1.1.1, §6.3.1).
func findUser(r storage.Reader, private identity.Private, public identity.Public) (ims.Set, error) {
	r = &remembering{Reader: r}
	set, err := findSet(r, public)
	if err != nil {
		return set, err
	}
	owner, err := findOwner(r, private, set)
	switch {
	case err != nil:
		return set, err
	case typeOf(set) != shprofile.PublicUserIdentity:
		return set, refuse(cx.UserUnknown, "%s is a PSI or one of a range, which does not register by itself", public)
	case owner.ID != set.Subscriber.ID:
		return set, refuse(cx.IdentitiesDontMatch, "%s and %s belong to different subscribers", private, public)
	}
	set.Private = private
	return set, nil
}

// remembering reads once what the look-ups of a request's identities have in common. Nothing may be written while it is in use.
type remembering struct {
	storage.Reader
	key        identity.Key // the last that was found
	set        shprofile.AliasSetID
	subscriber shprofile.Subscriber
	network    *storage.Item
	networkErr error
}

func (r *remembering) Locate(key identity.Key) (shprofile.AliasSetID, error) {
	if key == r.key && key != "" {
		return r.set, nil
	}
	set, err := r.Reader.Locate(key)
	if err == nil {
		r.key, r.set = key, set
	}
	return set, err
}

func (r *remembering) Subscriber(id shprofile.SubscriberID) (_ shprofile.Subscriber, err error) {
	if id != r.subscriber.ID {
		r.subscriber, err = r.Reader.Subscriber(id)
	}
	return r.subscriber, err
}

func (r *remembering) Item(set shprofile.AliasSetID, name shprofile.ServiceIndication) (storage.Item, error) {
	if name != shprofile.NetworkItem {
		return r.Reader.Item(set, name)
	}
	if r.network == nil {
		r.network = new(storage.Item)
		*r.network, r.networkErr = r.Reader.Item(set, name)
	}
	return *r.network, r.networkErr
}

func aliasSetOf(set ims.Set) *shprofile.AliasSet { return set.Subscriber.AliasSet(set.Index) }

func typeOf(set ims.Set) shprofile.IdentityType { return aliasSetOf(set).Type }

// wildcardOf returns the wildcard that an identity has matched, or "".
func wildcardOf(set ims.Set) identity.Public {
	if typeOf(set).IsWildcard() {
		return aliasSetOf(set).Identities[0]
	}
	return ""
}

func checkActive(set ims.Set) error {
	if !aliasSetOf(set).IsActive() {
		return refuse(cx.UserUnknown, "the PSI %s is not active", set.Named)
	}
	return nil
}
