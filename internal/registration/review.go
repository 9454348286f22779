package registration

import (
	"math/rand/v2"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// Reason is the Reason-Code of an RTR (TS 29.229 §6.3.17).
type Reason = uint32

// The reasons.
const (
	PermanentTermination Reason = iota
	NewServerAssigned
	ServerChange // the handset is asked to register anew
	RemoveSCSCF  // of a set that is unregistered
)

// tell notes an RTR. It lists the identities, since Kamailio passes over one that has none.
func (r *Record) tell(held *storage.RegisteredSet, private identity.Private, reason Reason, text string) {
	r.notices = append(r.notices, storage.Notice{To: r.Server, Private: private, Identities: held.Identities, Reason: reason, Text: text})
}

// terminate ends the registrations that match, each with an RTR. An unregistered set is matched with a zero device.
func (r *Record) terminate(reason Reason, text string, match func(*storage.RegisteredSet, storage.Device) bool) {
	for _, held := range slices.Clone(r.Sets) {
		if len(held.Devices) == 0 && match(&held, storage.Device{}) {
			r.tell(&held, held.Private, reason, text)
			r.Deregister(held.Key(), "", false)
		}
		held.Devices = slices.Clone(held.Devices)
		for _, d := range held.Devices {
			if match(&held, d) {
				r.tell(&held, d.Private, reason, text)
				r.Deregister(held.Key(), d.Private, false)
			}
		}
	}
}

// Terminate ends every registration of a set, with RTRs.
func (r *Record) Terminate(key storage.SetKey, reason Reason, text string) {
	r.terminate(reason, text, func(held *storage.RegisteredSet, _ storage.Device) bool { return held.Key() == key })
}

// Push notes a PPR, if the S-CSCF holds the set.
func (r *Record) Push(key storage.SetKey) {
	if held := r.Set(key); held != nil {
		r.notices = append(r.notices, storage.Notice{To: r.Server, Push: true, Identities: held.Identities[:1]})
	}
}

func everyone(*storage.RegisteredSet, storage.Device) bool { return true }

// isOrdinary matches a device that is registered, and not only for an emergency.
func isOrdinary(_ *storage.RegisteredSet, d storage.Device) bool {
	return d.Private != "" && !d.Emergency
}

func isUnregisteredUser(held *storage.RegisteredSet, _ storage.Device) bool {
	return held.Service == "" && len(held.Devices) == 0
}

const noRoaming = "roaming is not allowed in this network"

// SubscriberChanged implements change.Registrar.
func (svc *Service) SubscriberChanged(e *change.Edit, stored storage.Registration) error {
	if e.Deleted {
		r := open(stored, nil, e.Tx.Now)
		r.terminate(PermanentTermination, "the subscription has ended", everyone)
		_, err := r.Save(e.Tx)
		return err
	}
	network, err := change.NetworkOf(e.Tx)
	if err != nil {
		return err
	}
	r, err := Load(e.Tx, e.Subscriber, e.Tx.Now) // afresh, since a change of card may have set the sequence number
	if err != nil {
		return err
	}
	// Only a change that brings the bar on counts. Otherwise an emergency registration has led the subscriber there.
	if MayRoam(e.Before, network, e.Before.Context.RoamingIn) && !MayRoam(e.Subscriber, network, e.Subscriber.Context.RoamingIn) {
		r.terminate(RemoveSCSCF, noRoaming, isUnregisteredUser) // after a SAR 3, Kamailio may still hold a contact
		r.terminate(PermanentTermination, noRoaming, isOrdinary)
	}
	if err := r.review(e.Tx); err != nil || len(r.notices) == 0 {
		return err
	}
	after, err := r.Save(e.Tx)
	if err == nil {
		*e.Subscriber = *after
	}
	return err
}

// Everybody is the ID under which the outbox notes that any profile may have changed.
const Everybody = 0

// NetworkChanged implements change.Registrar. It leaves the work to reviewAll, since there may be millions.
func (svc *Service) NetworkChanged(t *change.Tx) error { return queueReview(t) }

func queueReview(t *change.Tx) error {
	if some, err := storage.Collect(t.Registrations(0), 1); err != nil || some == nil {
		return err
	}
	return t.QueueNotices(storage.Notices{Subscriber: Everybody, List: []storage.Notice{{ID: rand.Int64(), Push: true, Since: t.Now}}})
}

// review compares what the S-CSCF holds with the subscriber as it is stored, and notes the RTRs and PPRs of TS 29.228 §6.5.2.1.
// So no operation needs to know what it does to a profile.
func (r *Record) review(store storage.Reader) error {
	for _, was := range slices.Clone(r.Sets) {
		key := was.Key()
		set, exists, err := r.Current(store, key)
		if err != nil {
			return err
		}
		if !exists {
			r.Terminate(key, PermanentTermination, "the identity has been withdrawn")
			continue
		}
		lost, err := r.lostDevices(store, key)
		if err != nil {
			return err
		}
		r.terminate(PermanentTermination, "the identity has been withdrawn", func(held *storage.RegisteredSet, d storage.Device) bool {
			return held.Key() == key && slices.Contains(lost, d.Private)
		})
		ordinary := func(held *storage.RegisteredSet, d storage.Device) bool {
			return held.Key() == key && isOrdinary(held, d)
		}
		r.terminate(PermanentTermination, noRoaming, func(held *storage.RegisteredSet, d storage.Device) bool {
			return ordinary(held, d) && !MayRoam(r.subscriber, set.Network, d.RoamingIn) // another device may have registered since, at home
		})
		if first := set.Default(); first == "" {
			r.terminate(PermanentTermination, "the identity is barred", ordinary)
		} else if first != was.Identities[0] {
			r.terminate(ServerChange, "the default identity has changed", ordinary)
		}
		if held := r.Set(key); held != nil {
			if describe(held, set); held.Profile != was.Profile {
				r.Push(key)
			}
		}
	}
	return nil
}

// Current returns a set that the S-CSCF holds as it is provisioned, unless it is gone or an inactive PSI.
func (r *Record) Current(store storage.Reader, key storage.SetKey) (_ ims.Set, exists bool, _ error) {
	held := r.Set(key)
	set, found, err := r.find(store, held.Named, key)
	if err != nil {
		return set, false, err
	}
	if !found {
		if set.Network, err = change.NetworkOf(store); err != nil {
			return set, false, err
		}
		all := ims.Sets(r.subscriber, set.Network)
		i := slices.IndexFunc(all, func(s ims.Set) bool { return KeyOf(s) == key })
		if i < 0 {
			return set, false, nil
		}
		set = all[i]
	}
	if set.Private = held.Private; len(held.Devices) > 0 && held.Device(held.Private) == nil {
		set.Private = held.Devices[0].Private
	}
	return set, r.subscriber.AliasSet(set.Index).IsActive(), nil
}

// find reports whether an identity still leads to one of this subscriber's sets.
func (r *Record) find(store storage.Reader, id identity.Public, key storage.SetKey) (_ ims.Set, found bool, _ error) {
	set, err := change.FindSet(store, string(id))
	if storage.Absent(err) {
		return set, false, nil
	}
	return set, err == nil && set.Subscriber.ID == r.Subscriber && KeyOf(set) == key, err
}

// lostDevices returns those of a set that could not register again under the identities that they used.
func (r *Record) lostDevices(store storage.Reader, key storage.SetKey) (lost []identity.Private, _ error) {
	for _, d := range r.Set(key).Devices {
		_, found, err := r.find(store, d.Public, key)
		if err != nil {
			return nil, err
		}
		owner, _, err := change.FindPrivate(store, string(d.Private))
		if err != nil && !storage.Absent(err) {
			return nil, err
		}
		if !found || err != nil || owner.ID != r.Subscriber {
			lost = append(lost, d.Private)
		}
	}
	return lost, nil
}
