package shprofile

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

// SubscriberID identifies a subscriber whatever its number. It is never used again.
type SubscriberID uint64

// Subscriber is one subscription: who it is, and what the operator has set for it.
type Subscriber struct {
	ID                SubscriberID       `stored:"id"`
	Number            identity.Number    `stored:"number"` // its tel URI is always in the first alias set
	IMSI              identity.IMSI      `stored:"imsi"`
	PrivateIdentities []identity.Private `stored:"private_identities"`
	AliasSets         []AliasSet         `stored:"alias_sets"`
	Bars              odb.Bars           `stored:"bars"`
	State             IMSUserState       `stored:"state"`
	SettledState      *IMSUserState      `stored:"settled_state"` // see SettledStateOf
	SCSCFName         identity.Public    `stored:"scscf_name"`
	Context           Context            `stored:"context"` // without a HomeCountry, that of Number applies
	CallBarring       barring.State      `stored:"call_barring"`
	Ut                UtCredential       `stored:"ut"`

	AdditionalNumber    identity.Number     `stored:"additional_number"` // its tel URI is among the identities
	ExternalIdentifiers []identity.External `stored:"external_identifiers"`
	BarredIdentities    []identity.Public   `stored:"barred_identities"` // those of its own that Data-Reference 10 leaves out
	Values              Values              `stored:"values"`            // the data of the Data-References that describe a device

	Plan      policy.Membership `stored:"plan"`
	Scheduled odb.Bars          `stored:"scheduled"` // bars whose Since has yet to come
	Holds     []odb.Hold        `stored:"holds"`

	// InitialSequence is the sequence number of its items that have never changed. It is 0
	// until a restore advances it.
	InitialSequence SequenceNumber `stored:"initial_sequence"`
}

// AliasSet is a group of public identities that share their repository data
// (TS 29.328 table 7.6.1, note 3).
type AliasSet struct {
	Index      uint16            `stored:"index"` // 0 for the first; it stays the same while the set exists
	Identities []identity.Public `stored:"identities"`
	CUG        cug.Subscription  `stored:"cug"`

	Type IdentityType `stored:"type"` // a set of any but the first kind has one identity
	// Implicit numbers the implicit registration set. The state of number 0 is the
	// subscriber's, and that of any other is State.
	Implicit     uint16        `stored:"implicit"`
	State        IMSUserState  `stored:"state"`
	SettledState *IMSUserState `stored:"settled_state"`
	Values       Values        `stored:"values"` // the data of the Data-References that describe a service profile
}

// AliasSetID identifies an alias set, and so the owner of an item.
type AliasSetID struct {
	Subscriber SubscriberID `stored:"subscriber"`
	Index      uint16       `stored:"alias_set"`
}

// NewSubscriber returns a subscriber with nothing but a number.
func NewSubscriber(id SubscriberID, n identity.Number) Subscriber {
	return Subscriber{ID: id, Number: n, AliasSets: []AliasSet{{Identities: []identity.Public{n.URI()}}}}
}

// Clone returns a copy whose identities and alias sets can be changed in place.
func (s Subscriber) Clone() Subscriber {
	s.PrivateIdentities = slices.Clone(s.PrivateIdentities)
	s.ExternalIdentifiers = slices.Clone(s.ExternalIdentifiers)
	s.BarredIdentities = slices.Clone(s.BarredIdentities)
	s.AliasSets = slices.Clone(s.AliasSets)
	for i := range s.AliasSets {
		s.AliasSets[i].Identities = slices.Clone(s.AliasSets[i].Identities)
	}
	return s
}

// NextTimer returns when a bar next ends or starts, or a hold ends. It is zero if none will.
func (s *Subscriber) NextTimer() time.Time {
	next := s.Bars.NextEnd()
	consider := func(at time.Time) {
		if next.IsZero() || at.Before(next) {
			next = at
		}
	}
	for _, b := range s.Scheduled {
		consider(b.Since)
	}
	for _, h := range s.Holds {
		consider(h.Until)
	}
	return next
}

// AliasSet returns the set with that index, or nil.
func (s *Subscriber) AliasSet(index uint16) *AliasSet {
	for i := range s.AliasSets {
		if s.AliasSets[i].Index == index {
			return &s.AliasSets[i]
		}
	}
	return nil
}

// Identities returns the public identities of every alias set.
func (s *Subscriber) Identities() (all []identity.Public) {
	for _, set := range s.AliasSets {
		all = append(all, set.Identities...)
	}
	return all
}

// IdentityKeys returns every identity that finds the subscriber, with the alias set that it
// stands for. One that is not public stands for the first.
func (s *Subscriber) IdentityKeys() map[identity.Key]AliasSetID {
	keys := map[identity.Key]AliasSetID{}
	if s.IMSI != "" {
		keys[s.IMSI.Key()] = AliasSetID{Subscriber: s.ID}
	}
	for _, id := range s.PrivateIdentities {
		keys[id.Key()] = AliasSetID{Subscriber: s.ID}
	}
	for _, id := range s.ExternalIdentifiers {
		keys[id.Key()] = AliasSetID{Subscriber: s.ID}
	}
	for _, set := range s.AliasSets {
		for _, id := range set.Identities {
			keys[id.Key()] = AliasSetID{s.ID, set.Index}
		}
	}
	return keys
}

// HasUserName reports whether a User-Name belongs with the subscriber (TS 29.328
// §7.6.19): its IMSI, a private identity, or one derived from the IMSI (TS 23.003 §13.3).
func (s *Subscriber) HasUserName(name string) bool {
	user, realm, hasRealm := strings.Cut(name, "@")
	if s.IMSI != "" && user == string(s.IMSI) && (!hasRealm || slices.Contains(s.IMSI.Realms(), strings.ToLower(realm))) {
		return true
	}
	id, err := identity.ParsePrivate(name)
	return err == nil && slices.Contains(s.PrivateIdentities, id) ||
		slices.ContainsFunc(s.Values.Of("IMSI"), func(v Value) bool { return v.Content == name })
}

// AddIdentity makes id an alias of those in a set, unless the subscriber has it.
func (s *Subscriber) AddIdentity(index uint16, id identity.Public) {
	if !slices.Contains(s.Identities(), id) {
		set := s.AliasSet(index)
		set.Identities = append(set.Identities, id)
	}
}

// AddAliasSet adds identities that have repository data of their own.
func (s *Subscriber) AddAliasSet(ids []identity.Public) error {
	if slices.ContainsFunc(s.AliasSets, func(set AliasSet) bool { return slices.Equal(set.Identities, ids) }) {
		return nil
	}
	for _, id := range ids {
		if slices.Contains(s.Identities(), id) {
			return fmt.Errorf("%s is already in an alias set of %s; remove it from there first", id, s.Number)
		}
	}
	index := s.AliasSets[len(s.AliasSets)-1].Index + 1
	s.AliasSets = append(s.AliasSets, AliasSet{Index: index})
	for _, id := range ids {
		s.AddIdentity(index, id)
	}
	return nil
}

// RemoveIdentity removes a public identity, and its alias set if that is left empty.
func (s *Subscriber) RemoveIdentity(id identity.Public) error {
	if id == s.Number.URI() {
		return fmt.Errorf("%s is the subscriber's number, which can be changed but not removed", id)
	}
	if !slices.Contains(s.Identities(), id) {
		return fmt.Errorf("%s is not an identity of %s", id, s.Number)
	}
	for i := range s.AliasSets {
		set := &s.AliasSets[i]
		set.Identities = slices.DeleteFunc(set.Identities, func(other identity.Public) bool { return other == id })
	}
	s.tidy()
	return nil
}

// tidy drops whatever refers to identities that are gone.
func (s *Subscriber) tidy() {
	s.AliasSets = slices.DeleteFunc(s.AliasSets, func(set AliasSet) bool { return len(set.Identities) == 0 })
	all := s.Identities()
	s.BarredIdentities = slices.DeleteFunc(s.BarredIdentities, func(id identity.Public) bool { return !slices.Contains(all, id) })
	if len(s.BarredIdentities) == 0 {
		s.BarredIdentities = nil
	}
	if s.AdditionalNumber == s.Number || !slices.Contains(all, s.AdditionalNumber.URI()) {
		s.AdditionalNumber = ""
	}
}

// Renumber gives the subscriber another number and tel URI. SIP URIs that spell the
// old number follow it, or they would lead here when that number is given out again.
func (s *Subscriber) Renumber(n identity.Number) error {
	if n == s.Number {
		return nil
	}
	if slices.Contains(s.Identities(), n.URI()) && !slices.Contains(s.AliasSets[0].Identities, n.URI()) {
		return fmt.Errorf("%s is in another alias set of %s; remove it from there first", n.URI(), s.Number)
	}
	respell := strings.NewReplacer(":"+string(s.Number)+"@", ":"+string(n)+"@", ":"+s.Number.Digits()+"@", ":"+n.Digits()+"@")
	old := s.Clone()
	for i := range s.AliasSets {
		s.AliasSets[i].Identities = nil
	}
	s.Number = n
	s.AddIdentity(0, n.URI())
	for _, set := range old.AliasSets {
		for _, id := range set.Identities {
			if id != old.Number.URI() {
				s.AddIdentity(set.Index, identity.Public(respell.Replace(string(id))))
			}
		}
	}
	for i, id := range s.BarredIdentities {
		s.BarredIdentities[i] = identity.Public(respell.Replace(string(id)))
		if id == old.Number.URI() {
			s.BarredIdentities[i] = n.URI()
		}
	}
	s.tidy()
	return nil
}

// Groups returns the closed user groups that any of the alias sets is in.
func (s *Subscriber) Groups() map[cug.Name]bool {
	groups := map[cug.Name]bool{}
	for _, set := range s.AliasSets {
		for _, m := range set.CUG.Memberships {
			groups[m.Group] = true
		}
	}
	return groups
}
