package change

import (
	"maps"
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// CheckGainedIdentities keeps a name from leading to two subscribers. An identity that spells
// another's number or IMSI would carry that subscriber's calls past their bars.
func (e *Edit) CheckGainedIdentities() error {
	gained := keysBeyond(e.Subscriber, e.Before)
	for _, key := range gained {
		if _, lasting := shprofile.SubscriberOfLastingName(key); lasting {
			return refusal.Conflict.Errorf("%s is reserved for the ASs; choose another identity", key)
		}
	}
	if e.Verbatim {
		return nil
	}
	var prefixes []string
	for _, key := range gained {
		spelled, other, err := SpellsAnother(e.Tx, key, e.Subscriber.ID)
		if err != nil {
			return err
		}
		if spelled != "" {
			return refusal.Conflict.Errorf("%s spells %s of the subscriber %s, whose calls would escape their bars under it; "+
				"choose another identity", key, spelled, other)
		}
		prefixes = append(prefixes, key.Spellings()...)
	}
	if prefixes == nil {
		return nil
	}
	spellings, err := storage.Collect(e.Tx.IdentitiesFrom(prefixes...), 0)
	if err != nil {
		return err
	}
	for _, key := range spellings {
		other, err := locateListed(e.Tx, key)
		if err != nil {
			return err
		}
		spellsOwn := slices.ContainsFunc(key.Spells(), func(own identity.Key) bool { return has(other.Subscriber, own) })
		if other.ID != e.Subscriber.ID && !spellsOwn {
			return refusal.Conflict.Errorf("the subscriber %s has the identity %s, which spells a number or IMSI of %s; take it from there first",
				other.Number, key, e.Subscriber.Number)
		}
	}
	return nil
}

// keysBeyond returns the identities that s has and other, which may be nil, lacks.
func keysBeyond(s, other *shprofile.Subscriber) []identity.Key {
	keys := s.IdentityKeys()
	if other != nil {
		for key := range other.IdentityKeys() {
			delete(keys, key)
		}
	}
	return slices.Sorted(maps.Keys(keys))
}

func has(s *shprofile.Subscriber, key identity.Key) bool {
	_, ok := s.IdentityKeys()[key]
	return ok
}

// SpellsAnother returns the number or IMSI that an identity of one subscriber spells, with the
// other subscriber who has that, or "".
func SpellsAnother(r storage.Reader, key identity.Key, owner shprofile.SubscriberID) (identity.Key, identity.Number, error) {
	for _, spelled := range key.Spells() {
		other, err := locateListed(r, spelled)
		switch {
		case storage.Absent(err):
		case err != nil:
			return "", "", err
		case other.ID != owner:
			return spelled, other.Number, nil
		}
	}
	return "", "", nil
}

// Taken is in the refusal of an identity that another subscriber has.
type Taken struct {
	Key   identity.Key
	Owner identity.Number
	error
}

func (t *Taken) Unwrap() error { return t.error }

func taken(key identity.Key, owner identity.Number) error {
	err := refusal.Conflict.Errorf("%s belongs to the subscriber %s, which must give it up first", key, owner)
	return &Taken{key, owner, refusal.Advise(err, refusal.ChangeSubscriber, owner)}
}

// Claims returns the identities that the edit gains, and refuses one that is not free.
func (e *Edit) Claims() ([]identity.Key, error) {
	gained := keysBeyond(e.Subscriber, e.Before)
	for _, key := range gained {
		switch other, err := locateListed(e.Tx, key); {
		case storage.Absent(err) || err == nil && other.IsNetwork(): // Commit refuses that
		case err != nil:
			return nil, err
		case key == e.Subscriber.IMSI.Key() && e.Before == nil:
			err := refusal.Conflict.Errorf("the IMSI %s is known under the number %s", e.Subscriber.IMSI, other.Number)
			return nil, &Taken{key, other.Number, refusal.Advise(err, refusal.Renumber, other.Number, e.Subscriber.Number)}
		default:
			return nil, taken(key, other.Number)
		}
	}
	return gained, nil
}

// SpelledBy returns the further numbers and IMSIs that CheckGainedIdentities lets nobody else have, given the edit's Claims.
func (e *Edit) SpelledBy(claims []identity.Key) (spelled []identity.Key) {
	if e.Verbatim {
		return nil
	}
	for _, key := range claims {
		spelled = append(spelled, key.Spells()...)
	}
	return slices.DeleteFunc(spelled, func(key identity.Key) bool { return slices.Contains(claims, key) })
}
