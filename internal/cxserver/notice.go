package cxserver

import (
	"slices"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/registration"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// holder returns the set that an identity leads to and its subscriber's registration, or no registration.
func holder(t *change.Tx, id identity.Public) (ims.Set, *registration.Record, error) {
	set, err := change.FindSet(t, string(id))
	if storage.Absent(err) {
		return set, nil, nil
	}
	if err != nil {
		return set, nil, err
	}
	record, err := registration.Load(t, set.Subscriber, t.Now)
	return set, record, err
}

// heldAt is holder for an identity whose profile a given S-CSCF has.
func heldAt(t *change.Tx, id identity.Public, server storage.SCSCF) (storage.SetKey, *registration.Record, error) {
	set, record, err := holder(t, id)
	if err != nil || record == nil || record.Server.Host != server.Host || record.Set(registration.KeyOf(set)) == nil {
		return storage.SetKey{}, nil, err
	}
	return registration.KeyOf(set), record, nil
}

// stillEnded reports whether an RTR is still right. One that came late would end a later registration.
func stillEnded(t *change.Tx, n storage.Notice) (bool, error) {
	for _, id := range n.Identities {
		key, record, err := heldAt(t, id, n.To)
		if err != nil {
			return false, err
		}
		if record == nil {
			continue
		}
		if d := record.Set(key).Device(n.Private); d != nil && !d.Refreshed.Before(n.Since) && slices.Contains(n.Identities, d.Public) {
			return false, nil
		}
	}
	return true, nil
}

// currentProfile makes a PPR, unless the S-CSCF has ceased to serve the set.
func currentProfile(t *change.Tx, a attempt) (_ cx.PPR, wanted bool, _ error) {
	key, record, err := heldAt(t, a.Identities[0], a.To)
	if record == nil {
		return cx.PPR{}, false, err
	}
	set, exists, err := record.Current(t, key)
	if !exists {
		return cx.PPR{}, false, err
	}
	return cx.PPR{
		Host: a.To.Host, Realm: a.To.Realm, Private: set.PrivateID(), UserData: set.Subscription(), Charging: chargingOf(set),
	}, true, nil
}

// afterRefusedPush is the end of TS 29.228 §6.2.2.1.
func afterRefusedPush(t *change.Tx, a attempt, result diameter.Result) error {
	key, record, err := heldAt(t, a.Identities[0], a.To)
	switch {
	case record == nil:
		return err
	case result == cx.UserUnknown:
		record.Deregister(key, a.ppr.Private, false)
		record.Push(key)
	case result == cx.TooMuchData || result == cx.NotSupportedUserData:
		record.Terminate(key, registration.ServerChange, "the S-CSCF cannot take the new profile")
	default:
		return nil
	}
	_, err = record.Save(t)
	return err
}

// keepEmergencies keeps the S-CSCF of those who are still registered there for an emergency, so that a call
// back finds them (TS 29.228 §6.1.3.1).
func keepEmergencies(t *change.Tx, a attempt, users []cx.User) error {
	for _, user := range users {
		set, record, err := holder(t, user.Public)
		if err != nil {
			return err
		}
		if record == nil || record.Subscriber != a.subscriber || record.IsOtherServer(a.To.Name) {
			continue
		}
		set.Private = user.Private
		record.Serve(set, a.To)
		if _, err := record.Save(t); err != nil {
			return err
		}
	}
	return nil
}
