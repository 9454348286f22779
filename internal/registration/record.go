// Package registration keeps who is registered at which S-CSCF (TS 29.228 §6.1, §6.5). It brings a subscriber's
// state and whereabouts in line with that, and notes the RTRs and PPRs that any change calls for. It knows nothing of Diameter.
package registration

import (
	"bytes"
	"cmp"
	"hash/crc64"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// Record is one subscriber's registration while a transaction reads or changes it.
type Record struct {
	storage.Registration
	subscriber *shprofile.Subscriber // nil once it is deleted
	now        time.Time

	stored  storage.Registration // its sets and their S-CSCF, which is what Sh serves
	notices []storage.Notice
	move    *storage.Claim
}

// Load reads a subscriber's.
func Load(r storage.Reader, s *shprofile.Subscriber, now time.Time) (*Record, error) {
	stored, err := r.Registration(s.ID)
	return open(stored, s, now), err
}

func open(stored storage.Registration, s *shprofile.Subscriber, now time.Time) *Record {
	r := &Record{Registration: stored, subscriber: s, now: now, stored: stored}
	r.Sets = slices.Clone(r.Sets)
	for i := range r.Sets {
		r.Sets[i].Devices = slices.Clone(r.Sets[i].Devices)
	}
	r.Pending = slices.DeleteFunc(slices.Clone(r.Pending), func(c storage.Challenge) bool { return r.isStale(c.At) })
	if r.isStale(r.Claim.At) {
		r.Claim = storage.Claim{}
	}
	r.releaseServer()
	return r
}

func (r *Record) isStale(at time.Time) bool { return r.now.Sub(at) >= change.ChallengeLifetime }

func (r *Record) releaseServer() {
	if len(r.Sets)+len(r.Pending) == 0 {
		r.Server = storage.SCSCF{}
	}
}

// KeyOf returns the key under which a set is registered.
func KeyOf(set ims.Set) storage.SetKey { return storage.SetKeyOf(*set.Subscriber.AliasSet(set.Index)) }

// State returns a set's, which the operator may have set where Cx has not.
func (r *Record) State(set ims.Set) shprofile.IMSUserState {
	key := KeyOf(set)
	if key.Service == "" && !r.HasUsers() && r.subscriber.SCSCFName != "" {
		return r.subscriber.StateOf(set.Index)
	}
	return r.Set(key).State()
}

// ServerName returns the S-CSCF of the whole subscription, or "". The operator may have set that too.
func (r *Record) ServerName() string { return cmp.Or(r.Server.Name, string(r.subscriber.SCSCFName)) }

// IsOtherServer reports whether an S-CSCF is assigned that has not the given name.
func (r *Record) IsOtherServer(name string) bool {
	assigned := r.ServerName()
	if assigned == "" || assigned == name {
		return false
	}
	a, _ := identity.ParsePublic(assigned)
	b, _ := identity.ParsePublic(name)
	return !strings.EqualFold(string(a), string(b))
}

// Serve notes that an S-CSCF holds a set's profile, and returns that. The set is unregistered unless it has devices.
func (r *Record) Serve(set ims.Set, server storage.SCSCF) (profile []byte) {
	key := KeyOf(set)
	if r.Set(key) == nil {
		r.Sets = append(r.Sets, storage.RegisteredSet{Implicit: key.Implicit, Service: key.Service})
	}
	held := r.Set(key)
	r.Server, held.Refreshed = server, r.now
	return describe(held, set)
}

// describe notes what the S-CSCF is told of a set, and returns its profile.
func describe(held *storage.RegisteredSet, set ims.Set) []byte {
	held.Named, held.Private, held.Identities = set.Named, set.PrivateID(), nil
	all := set.Identities()
	for _, barred := range [...]bool{false, true} { // so the default identity comes first
		for _, id := range all {
			if id.Barred == barred {
				held.Identities = append(held.Identities, id.URI)
			}
		}
	}
	profile := set.Subscription()
	_, shared, _ := bytes.Cut(profile, []byte("</PrivateID>")) // the same for every device
	digest := crc64.Checksum(shared, crcTable)
	for _, v := range set.Subscriber.AliasSet(set.Index).Values.Of("ChargingInformation") {
		digest = crc64.Update(digest, crcTable, []byte(v.Content))
	}
	held.Profile = int64(digest)
	return profile
}

var crcTable = crc64.MakeTable(crc64.ECMA)

// Register notes an authenticated registration or a refresh, and returns the profile.
func (r *Record) Register(set ims.Set, server storage.SCSCF, from storage.Claim) (profile []byte) {
	profile = r.Serve(set, server)
	held := r.Set(KeyOf(set))
	if held.Device(set.Private) == nil {
		held.Devices = append(held.Devices, storage.Device{Private: set.Private, Since: r.now, Emergency: true})
	}
	d := held.Device(set.Private)
	d.Public, d.Refreshed, d.Emergency = set.Named, r.now, d.Emergency && from.Emergency
	if !from.Emergency {
		d.RoamingIn = from.RoamingIn
	}
	if from.RoamingIn != r.subscriber.Context.RoamingIn {
		r.move = &from
	}
	r.EndChallenge(set)
	return profile
}

// Deregister takes a private identity, or without one all, off a set. With the last of them the set
// is not registered, or if the S-CSCF keeps its profile, unregistered.
func (r *Record) Deregister(key storage.SetKey, private identity.Private, keepProfile bool) {
	held := r.Set(key)
	if held == nil {
		return
	}
	held.Devices = slices.DeleteFunc(held.Devices, func(d storage.Device) bool { return private == "" || d.Private == private })
	if len(held.Devices) == 0 && keepProfile {
		held.Refreshed = r.now
	} else if len(held.Devices) == 0 {
		r.Sets = slices.DeleteFunc(r.Sets, func(s storage.RegisteredSet) bool { return s.Key() == key })
	}
}

// Save stores the registration, and all that follows from it. It returns the subscriber as it then is.
func (r *Record) Save(t *change.Tx) (*shprofile.Subscriber, error) {
	if err := r.queueNotices(t); err != nil || r.subscriber == nil {
		return nil, err
	}
	r.releaseServer()
	if err := t.PutRegistration(r.Registration); err != nil {
		return nil, err
	}
	s := r.subscriber
	if r.changesSh() {
		s = change.WithRegistration(s, r.stored, r.Registration)
		if err := t.Restate(r.subscriber, s); err != nil {
			return nil, err
		}
	}
	if r.move == nil {
		return s, nil
	}
	e := t.Edit(change.AliasSet{Subscriber: s}, "register")
	e.Subscriber.Context.RoamingIn, e.Entry.Note = r.move.RoamingIn, "in the network "+r.move.Network
	return e.Subscriber, e.Commit()
}

func (r *Record) changesSh() bool {
	sameState := func(a, b storage.RegisteredSet) bool { return a.Key() == b.Key() && a.State() == b.State() }
	return !slices.EqualFunc(r.stored.Sets, r.Sets, sameState) || len(r.Sets) > 0 && r.stored.Server.Name != r.Server.Name
}

// queueNotices keeps one PPR for a set, however often its profile changes.
func (r *Record) queueNotices(t *change.Tx) error {
	if len(r.notices) == 0 {
		return nil
	}
	due, err := t.Notices(r.Subscriber)
	if err != nil {
		return err
	}
	for _, n := range r.notices {
		n.ID, n.Since, n.Due = rand.Int64(), r.now, r.now
		superseded := func(old storage.Notice) bool { return old.Push && n.Push && old.Identities[0] == n.Identities[0] }
		due.List = append(slices.DeleteFunc(due.List, superseded), n)
	}
	return t.QueueNotices(due)
}
