package hss

import (
	"maps"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// checkGainedIdentities keeps a name from leading to two subscribers. An identity that spells
// another's number or IMSI would carry that subscriber's calls past their bars.
func (e *edit) checkGainedIdentities() error {
	keys := e.IdentityKeys()
	if e.before != nil {
		for key := range e.before.IdentityKeys() {
			delete(keys, key)
		}
	}
	gained := slices.Sorted(maps.Keys(keys))
	for _, key := range gained {
		if _, lasting := shprofile.SubscriberOfLastingName(key); lasting {
			return Conflict.Errorf("%s is reserved for the ASs; choose another identity", key)
		}
	}
	if e.verbatim {
		return nil
	}
	var prefixes []string
	for _, key := range gained {
		spelled, other, err := spellsAnother(e.Tx, key, e.ID)
		if err != nil {
			return err
		}
		if spelled != "" {
			return Conflict.Errorf("%s spells %s of the subscriber %s, whose calls would escape their bars under it; choose another identity",
				key, spelled, other)
		}
		prefixes = append(prefixes, key.Spellings()...)
	}
	if prefixes == nil {
		return nil
	}
	spellings, err := storage.Collect(e.IdentitiesFrom(prefixes...), 0)
	if err != nil {
		return err
	}
	for _, key := range spellings {
		other, err := locateListed(e.Tx, key)
		if err != nil {
			return err
		}
		if other.ID != e.ID && !slices.ContainsFunc(key.Spells(), func(own identity.Key) bool { return has(other.Subscriber, own) }) {
			return Conflict.Errorf("the subscriber %s has the identity %s, which spells a number or IMSI of %s; take it from there first",
				other.Number, key, e.Number)
		}
	}
	return nil
}

func has(s *shprofile.Subscriber, key identity.Key) bool {
	_, ok := s.IdentityKeys()[key]
	return ok
}

// spellsAnother returns the number or IMSI that an identity of one subscriber spells, with the
// other subscriber who has that, or "".
func spellsAnother(r storage.Reader, key identity.Key, owner shprofile.SubscriberID) (identity.Key, identity.Number, error) {
	for _, spelled := range key.Spells() {
		other, err := locateListed(r, spelled)
		switch {
		case absent(err):
		case err != nil:
			return "", "", err
		case other.ID != owner:
			return spelled, other.Number, nil
		}
	}
	return "", "", nil
}
