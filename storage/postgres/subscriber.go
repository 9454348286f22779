package postgres

import (
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/stored"
)

type (
	subscriberRow struct {
		shprofile.Subscriber
		NextBarEnd time.Time `stored:"next_bar_end"`
	}
	identityRow struct {
		Identity identity.Key `stored:"identity"`
		shprofile.AliasSetID
	}
)

var (
	subscribers  = newTable[subscriberRow]("subscribers", "id")
	barEnds      = newTable[storage.BarEnd]("subscribers", "next_bar_end, id")
	identities   = newTable[identityRow]("identities", "identity")
	formerOwners = newTable[storage.FormerOwner]("former_holders", "identity, subscriber")
)

func (r subscriberRow) record() shprofile.Subscriber { return r.Subscriber }

func (t *tx) Locate(key identity.Key) (shprofile.AliasSetID, error) {
	rows, err := t.cached(locationOf(key), func() statement { return t.fetchLocations(key) })
	at, err := one(identities, rows, err)
	return at.AliasSetID, err
}

// '"' is the character after '!'.
var selectWildcards = identities.selectAll(`JOIN unnest($1::text[]) AS stem
	ON identity >= (stem || '!') COLLATE "C" AND identity < (stem || '"') COLLATE "C" ORDER BY length(stem) DESC, identity`)

func (t *tx) Wildcards(id identity.Public) iter.Seq2[identity.Public, error] {
	stem, _, _ := strings.Cut(stored.Escape(string(id)), "!")
	var stems []string
	for end := range stem + "!" {
		if strings.Contains(stem[:end], ":") {
			stems = append(stems, stem[:end])
		}
	}
	found := identities.each(func() ([]row, error) { return t.query(selectWildcards, row{stems}) })
	return storage.Map(found, func(r identityRow) identity.Public { return identity.Public(r.Identity) })
}

// U+10FFFF sorts after whatever can follow a prefix.
var selectIdentitiesFrom = identities.selectAll(`JOIN unnest($1::text[]) WITH ORDINALITY AS p(prefix, place)
	ON identity >= prefix COLLATE "C" AND identity < (prefix || U&'\+10FFFF') COLLATE "C" ORDER BY place, identity`)

func (t *tx) IdentitiesFrom(prefixes ...string) iter.Seq2[identity.Key, error] {
	found := identities.each(func() ([]row, error) { return t.query(selectIdentitiesFrom, row{prefixes}) })
	return storage.Map(found, func(r identityRow) identity.Key { return r.Identity })
}

func (t *tx) FormerOwners(key identity.Key) iter.Seq2[shprofile.SubscriberID, error] {
	found := formerOwners.scan(t, selection{where: "identity = $1", args: arguments(key)})
	return storage.Map(found, func(h storage.FormerOwner) shprofile.SubscriberID { return h.Subscriber })
}

func (t *tx) AllFormerOwners() iter.Seq2[storage.FormerOwner, error] {
	return formerOwners.scan(t, selection{})
}

func (t *tx) DeleteFormerOwner(h storage.FormerOwner) error {
	return t.write(statement{sql: formerOwners.remove, args: formerOwners.keyOf(h)})
}

func (t *tx) PutFormerOwner(h storage.FormerOwner) error {
	return t.write(statement{sql: formerOwners.put, args: formerOwners.encode(h)})
}

func (t *tx) Subscriber(id shprofile.SubscriberID) (shprofile.Subscriber, error) {
	rows, err := t.cached(subscriberOf(id), func() statement { return t.into(subscriberOf(id), subscribers.get, id) })
	found, err := one(subscribers, rows, err)
	return found.Subscriber, err
}

func (t *tx) Subscribers(after identity.Number) iter.Seq2[shprofile.Subscriber, error] {
	return storage.Map(subscribers.scan(t, selection{order: []string{"number"}, after: arguments(after)}), subscriberRow.record)
}

func (t *tx) AllSubscribers() iter.Seq2[shprofile.Subscriber, error] {
	return storage.Map(subscribers.scan(t, selection{}), subscriberRow.record)
}

func (t *tx) BarEnds() iter.Seq2[storage.BarEnd, error] {
	return barEnds.scan(t, selection{where: "next_bar_end IS NOT NULL"})
}

func (t *tx) NewSubscriberID() (shprofile.SubscriberID, error) {
	t.header.LastSubscriber++
	id := t.header.LastSubscriber
	t.cache[subscriberOf(id)], t.cache[secretsOf(id)], t.cache[registrationOf(id)] = nil, nil, nil // no need to ask
	return id, t.err
}

func (t *tx) PutSubscriber(s shprofile.Subscriber) error {
	existed, err := t.reindex(s)
	if err != nil {
		return err
	}
	if !existed {
		t.tally().Subscribers++
	}
	return t.write(statement{sql: subscribers.put, args: subscribers.encode(subscriberRow{s, s.NextTimer()})}, subscriberOf(s.ID))
}

func (t *tx) DeleteSubscriber(id shprofile.SubscriberID) error {
	existed, err := t.reindex(shprofile.Subscriber{ID: id})
	if err != nil || !existed {
		return err
	}
	t.tally().Subscribers--
	_ = t.PutSecrets(storage.Secrets{Subscriber: id})
	_ = t.write(statement{sql: registrations.remove, args: arguments(id)}, registrationOf(id))
	return t.write(statement{sql: subscribers.remove, args: arguments(id)}, subscriberOf(id))
}

// reindex brings all that hangs on a subscriber's record in line with its next version.
// A write's error stays with the transaction, so only the last needs checking.
func (t *tx) reindex(next shprofile.Subscriber) (existed bool, _ error) {
	old, err := t.Subscriber(next.ID)
	if err != nil && !storage.Absent(err) {
		return false, err
	}
	existed = err == nil
	had, has := old.IdentityKeys(), next.IdentityKeys()
	gained := slices.DeleteFunc(slices.Sorted(maps.Keys(has)), func(key identity.Key) bool {
		_, kept := had[key]
		return kept
	})
	if err := t.checkFree(gained); err != nil {
		return existed, err
	}
	for key, set := range has {
		if was, kept := had[key]; !kept || was != set {
			_ = t.write(statement{sql: identities.put, args: identities.encode(identityRow{key, set})}, locationOf(key))
		}
	}
	for key := range had {
		if _, kept := has[key]; !kept {
			_ = t.write(statement{sql: identities.remove, args: arguments(key)}, locationOf(key))
			_ = t.PutFormerOwner(storage.FormerOwner{Identity: key, Subscriber: old.ID})
		}
	}
	for _, set := range old.AliasSets {
		if next.AliasSet(set.Index) == nil {
			_ = t.deleteItems(shprofile.AliasSetID{Subscriber: old.ID, Index: set.Index})
		}
	}
	t.recount(storage.Recount{}.Subscriber(old, -1).Subscriber(next, 1))
	return existed, t.indexMembers(old, next)
}

func (t *tx) checkFree(keys []identity.Key) error {
	unknown := slices.DeleteFunc(slices.Clone(keys), func(key identity.Key) bool {
		_, known := t.cache[locationOf(key)]
		return known
	})
	if len(unknown) > 0 && t.flush(t.fetchLocations(unknown...)) != nil {
		return t.err
	}
	for _, key := range keys {
		switch other, err := t.Locate(key); {
		case err == nil:
			return &storage.TakenError{Key: key, Owner: other.Subscriber}
		case !storage.Absent(err):
			return err
		}
	}
	return nil
}
