package change

import (
	"cmp"
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// FormerOwner is a subscriber who has given an identity up.
type FormerOwner struct {
	ID     shprofile.SubscriberID
	Number identity.Number // today's, or "" if the subscriber is deleted
	Erased bool            // it only keeps its place, so that the identity does not lead to an earlier owner
	until  Revision        // when; 0 if the history no longer tells
}

// ErasedSubject is the subject of the one entry that an erasure leaves.
const ErasedSubject = "someone"

// FormerOwners returns who has had an identity, the last one last. A derived name was given up with the number or IMSI in it.
func FormerOwners(r storage.Reader, key identity.Key) ([]FormerOwner, error) {
	owners, err := appendOwners(nil, r, key, "")
	if from, domain := key.Derived(); err == nil && from != "" {
		owners, err = appendOwners(owners, r, from, domain)
	}
	slices.SortFunc(owners, func(a, b FormerOwner) int { return cmp.Or(cmp.Compare(a.until, b.until), cmp.Compare(a.ID, b.ID)) })
	return owners, err
}

// appendOwners passes over those for whom a domain, if there is one, is not at home.
func appendOwners(owners []FormerOwner, r storage.Reader, key identity.Key, domain string) ([]FormerOwner, error) {
	ids, err := storage.Collect(r.FormerOwners(key), 0)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		s, err := r.Subscriber(id)
		if err != nil && !storage.Absent(err) {
			return nil, err
		}
		switch home, err := isHomeDomain(r, key, s.IMSI, domain); {
		case err != nil:
			return nil, err
		case domain != "" && !home:
			continue
		}
		last, err := lastHeld(r, key, id)
		if err != nil {
			return nil, err
		}
		owners = append(owners, FormerOwner{id, s.Number, last.Subject == ErasedSubject, last.Revision})
	}
	return owners, nil
}

// lastHeld returns the last change before which a subscriber had an identity, or else its erasure.
func lastHeld(r storage.Reader, key identity.Key, id shprofile.SubscriberID) (Entry, error) {
	for c, err := range r.History(id, storage.Span{NewestFirst: true}) {
		if err != nil || c.Before != nil && has(c.Before, key) || c.Subject == ErasedSubject {
			return c, err
		}
	}
	return Entry{}, nil
}

// GivenUpBy returns today's numbers of the subscribers who gave an identity up. It passes over
// those after whom it went to a subscriber who is deleted, since whoever names it means that one.
func GivenUpBy(r storage.Reader, key identity.Key) (numbers []identity.Number, _ error) {
	owners, err := FormerOwners(r, key)
	for _, o := range owners {
		passedOn := slices.ContainsFunc(owners, func(later FormerOwner) bool { return later.Number == "" && later.until > o.until })
		if o.Number != "" && !passedOn {
			numbers = append(numbers, o.Number)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers), err
}

// UnknownSubscriber refuses an identity that leads to nobody. It does not advise adding a number that was
// given up, since a list that still has it would then mean the newcomer, and free the one who was barred.
func UnknownSubscriber(r storage.Reader, key identity.Key) error {
	owners, err := GivenUpBy(r, key)
	n, isNumber := identity.Public(key).Number()
	switch {
	case err != nil:
		return err
	case owners != nil:
		return refusal.NotFound.Errorf("%s is not a subscriber: it was given up by the one who has the number %s; use that number",
			key, Joined(owners))
	case isNumber:
		return refusal.Advise(refusal.NotFound.Errorf("%s is not a subscriber", n), refusal.AddSubscriber, n)
	}
	return refusal.Advise(refusal.NotFound.Errorf("no subscriber has the identity %s", key), refusal.ListSubscribers)
}
