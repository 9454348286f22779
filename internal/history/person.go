package history

import (
	"context"
	"maps"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Person names one subscriber, who may be deleted: the one who has an identity, or while nobody does, had it last.
type Person struct {
	Who    change.Who
	Former bool // pass over the one who has it
}

// find also counts the other deleted subscribers who have had the identity.
func (p Person) find(r storage.Reader) (id shprofile.SubscriberID, others int, _ error) {
	key, err := p.Who.Key(r)
	if err != nil {
		return 0, 0, err
	}
	owners, err := change.FormerOwners(r, key)
	if err != nil {
		return 0, 0, err
	}
	deleted := slices.DeleteFunc(slices.Clone(owners), func(o change.FormerOwner) bool { return o.Number != "" || o.Erased })
	switch found, err := change.Locate(r, key); {
	case err != nil && !storage.Absent(err):
		return 0, 0, err
	case p.Former && len(deleted) == 0:
		return 0, 0, refusal.Advise(refusal.NotFound.Errorf("no deleted subscriber has had %s", key), refusal.ShowHistory)
	case p.Former:
	case err == nil:
		return found.ID, len(deleted), found.NeedSubscriber()
	case len(owners) == 0:
		return 0, 0, refusal.Advise(refusal.NotFound.Errorf("nothing is held on %s: it is mistyped, or erased", key), refusal.ListSubscribers)
	case owners[len(owners)-1].Erased:
		return 0, 0, refusal.NotFound.Errorf("the last to have %s is erased; a deleted subscriber who had it before is another person, "+
			"and must be asked for as the former one", key)
	case owners[len(owners)-1].Number != "": // it was given up by one who is still there
		return 0, 0, change.UnknownSubscriber(r, key)
	}
	return deleted[len(deleted)-1].ID, len(deleted) - 1, nil
}

// givenUpBy returns the identities that a subscriber has given up. The history may be pruned, so it reads the index of former owners.
func givenUpBy(r storage.Reader, id shprofile.SubscriberID) (map[identity.Key]bool, error) {
	keys := map[identity.Key]bool{}
	for o, err := range r.AllFormerOwners() {
		if err != nil {
			return nil, err
		}
		if o.Subscriber == id {
			keys[o.Identity] = true
		}
	}
	return keys, nil
}

// addIdentities adds those that a subscriber had before a change.
func addIdentities(keys map[identity.Key]bool, c change.Entry) {
	if c.Before != nil {
		for key := range c.Before.IdentityKeys() {
			keys[key] = true
		}
	}
}

// PersonalData is all that is held on one subscriber, but for secrets.
type PersonalData struct {
	Subscriber       *shprofile.Subscriber // nil if it is deleted
	Items            [][]shprofile.Item    // of each of its alias sets
	Registration     storage.Registration
	FormerIdentities []identity.Key
	History          []change.Entry
}

// PersonalData gives nothing of anyone else who has had the same identity.
func (svc *Service) PersonalData(ctx context.Context, p Person) (PersonalData, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (data PersonalData, _ error) {
		id, _, err := p.find(r)
		if err != nil {
			return data, err
		}
		former, err := givenUpBy(r, id)
		if err == nil {
			data.History, err = storage.Collect(r.History(id, storage.Span{}), 0)
		}
		if err != nil {
			return data, err
		}
		for _, c := range data.History {
			addIdentities(former, c)
		}
		switch s, err := r.Subscriber(id); {
		case err == nil:
			data.Subscriber = change.WithoutSecrets(&s)
			if data.Registration, err = r.Registration(id); err != nil {
				return data, err
			}
			for key := range s.IdentityKeys() {
				delete(former, key)
			}
			for _, set := range s.AliasSets {
				items, err := change.AliasSet{Subscriber: &s, Index: set.Index}.Items(r)
				if err != nil {
					return data, err
				}
				data.Items = append(data.Items, items)
			}
		case !storage.Absent(err):
			return data, err
		}
		data.FormerIdentities = slices.Sorted(maps.Keys(former))
		return data, nil
	})
}
