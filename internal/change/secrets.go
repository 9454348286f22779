package change

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Keys are a subscriber's secrets for Cx, with the last sequence number of its card.
type Keys struct {
	auth.Secrets
	SQN auth.SQN
}

// KeysOf reads a subscriber's.
func KeysOf(r storage.Reader, id shprofile.SubscriberID) (Keys, error) {
	secrets, err := r.Secrets(id)
	if err != nil || secrets.Card.IsZero() {
		return Keys{Secrets: secrets.Secrets}, err
	}
	registration, err := r.Registration(id)
	return Keys{secrets.Secrets, registration.SQN}, err
}

// keysEdit is the part of an Edit that concerns the keys.
type keysEdit struct{ before, after Keys }

// Keys returns the subscriber's as they will be, for an operation to alter. Only an admin gets them.
func (e *Edit) Keys() (*Keys, error) {
	if err := e.Tx.Actor.May(RoleAdmin); err != nil {
		return nil, err
	}
	if err := e.AliasSet().NeedSubscriber(); err != nil {
		return nil, err
	}
	if err := e.readKeys(); err != nil {
		return nil, err
	}
	return &e.keys.after, nil
}

func (e *Edit) readKeys() error {
	if e.keys != nil {
		return nil
	}
	held, err := KeysOf(e.Tx, e.Subscriber.ID)
	e.keys = &keysEdit{held, held}
	return err
}

// commitKeys stores the keys, and tells the history that they have changed. It reports whether they have.
func (e *Edit) commitKeys() (bool, error) {
	if e.Deleted {
		if err := e.readKeys(); err != nil {
			return false, err
		}
		e.keys.after = Keys{}
	}
	if e.keys == nil || Same(e.keys.before, e.keys.after) {
		return false, nil
	}
	before, after, id := e.keys.before, e.keys.after, e.Subscriber.ID
	e.Entry.Settings = append(e.Entry.Settings, e.KeyDifferences()...)
	if !before.Card.IsZero() && before.Card.K != after.Card.K {
		if err := RetireCard(e.Tx, before.Card.ID(), before.SQN); err != nil {
			return false, err
		}
	}
	if before.SQN != after.SQN {
		if err := putSQN(e.Tx, id, after.SQN); err != nil {
			return false, err
		}
	}
	return true, e.Tx.PutSecrets(storage.Secrets{Subscriber: id, Secrets: after.Secrets})
}

// followCard hands the sequence number on when a card moves. A card names itself by its IMSI or private identity, so it may
// be leaving a subscriber who loses one, though the keys stay behind, and may be coming to one who gains one.
func (e *Edit) followCard() error {
	if e.Before == nil || e.Deleted {
		return nil
	}
	lost, gained := hasCardName(e.Before, e.Subscriber), hasCardName(e.Subscriber, e.Before)
	if !lost && !gained {
		return nil
	}
	k, err := KeysOf(e.Tx, e.Subscriber.ID)
	if err != nil || k.Card.IsZero() {
		return err
	}
	retired, err := e.Tx.RetiredCard(k.Card.ID())
	switch {
	case err != nil:
		return err
	case gained && retired.SQN > k.SQN:
		return putSQN(e.Tx, e.Subscriber.ID, retired.SQN)
	case lost && (e.keys == nil || e.keys.before.Card.K == k.Card.K):
		return RetireCard(e.Tx, k.Card.ID(), k.SQN)
	}
	return nil
}

// hasCardName reports whether a subscriber has an IMSI or a private identity that the other lacks.
func hasCardName(s, other *shprofile.Subscriber) bool {
	return s.IMSI != "" && s.IMSI != other.IMSI ||
		slices.ContainsFunc(s.PrivateIdentities, func(id identity.Private) bool { return !slices.Contains(other.PrivateIdentities, id) })
}

func putSQN(tx storage.Tx, id shprofile.SubscriberID, last auth.SQN) error {
	registration, err := tx.Registration(id)
	if err != nil {
		return err
	}
	registration.SQN = last
	return tx.PutRegistration(registration)
}

// RetireCard remembers how far the sequence numbers of a card have got, in case it returns.
func RetireCard(tx storage.Tx, id auth.CardID, last auth.SQN) error {
	known, err := tx.RetiredCard(id)
	if err != nil || known.SQN >= last {
		return err
	}
	return tx.PutRetiredCard(storage.RetiredCard{Card: id, SQN: last})
}

// The names of the settings under which the history tells of keys.
const (
	cardSetting     = "aka "
	passwordSetting = "sip password of "
)

// KeyDifferences says what the edit does to the keys, without their values.
func (e *Edit) KeyDifferences() []Difference {
	if e.keys == nil {
		return nil
	}
	return Compare(e.keys.before.describe(Keys{}), e.keys.after.describe(e.keys.before))
}

func (k Keys) describe(earlier Keys) (all Description) {
	state := func(had, same bool) string {
		if had && !same {
			return "replaced"
		}
		return "set"
	}
	if was := earlier.Card; !k.Card.IsZero() {
		all.Add(cardSetting+"keys", state(!was.IsZero(), was.K == k.Card.K && was.OPc == k.Card.OPc))
		all.Add(cardSetting+"amf", k.Card.AMF.String())
		all.Add(cardSetting+"sqn", fmt.Sprint(k.SQN))
		if k.Card.Index != 0 {
			all.Add(cardSetting+"sqn index", fmt.Sprint(k.Card.Index))
		}
	}
	for _, d := range k.Digests {
		was, had := earlier.Digest(d.Private)
		all.Add(passwordSetting+string(d.Private), state(had, was == d))
	}
	return all
}

// AltersKeys reports whether a change has set, replaced or removed any.
func AltersKeys(c Entry) bool {
	return c.Subscriber != 0 && slices.ContainsFunc(c.Settings, func(d Difference) bool {
		return strings.HasPrefix(d.Name, cardSetting) || strings.HasPrefix(d.Name, passwordSetting)
	})
}

func (dryRun) PutSecrets(storage.Secrets) error           { return nil }
func (dryRun) PutRetiredCard(storage.RetiredCard) error   { return nil }
func (dryRun) PutRegistration(storage.Registration) error { return nil }
