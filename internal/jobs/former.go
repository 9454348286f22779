package jobs

import (
	"errors"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// GivenUp is in the refusal of an identity that nobody has, and that subscribers had before.
type GivenUp struct {
	Holders []identity.Number // their numbers today
	error
}

func (g *GivenUp) Unwrap() error { return g.error }

// OrFormerHolder performs a task for the subscriber with an identity, or if nobody has it, for
// the one who gave it up. A list from another system may not know of a new number yet.
func OrFormerHolder(key identity.Key, task func(identity.Key) Task) Task {
	return func(j *Job, t *change.Tx, result *Result) error {
		unknown := task(key)(j, t, result)
		if !errors.Is(unknown, ErrNobody) {
			return unknown
		}
		switch holders, err := formerHolders(t, key); {
		case err != nil:
			return err
		case len(holders) == 0:
			return unknown
		case len(holders) > 1:
			return &GivenUp{holders, refusal.Conflict.Errorf("%s was given up by more than one subscriber (%s); write the number of the one who is meant",
				key, change.Joined(holders))}
		default:
			result.ByFormerIdentity = true
			return task(holders[0].URI().Key())(j, t, result)
		}
	}
}

// refuseGivenUp keeps an import from adding a subscriber anew, without its bars, under its old number.
func refuseGivenUp(r storage.Reader, n identity.Number) error {
	holders, err := formerHolders(r, n.URI().Key())
	if err != nil || len(holders) == 0 {
		return err
	}
	err = refusal.Conflict.Errorf("%s was given up by the subscriber who has the number %s; write that number. "+
		"If it has a new owner, that must be a subscriber first", n, change.Joined(holders))
	return &GivenUp{holders, refusal.Advise(err, refusal.AddSubscriber, n)}
}

// formerHolders returns the numbers of the subscribers who gave an identity up. It passes over
// those after whom it went to a subscriber who is deleted, since a list then means that one.
func formerHolders(r storage.Reader, key identity.Key) (numbers []identity.Number, _ error) {
	ids, err := storage.Collect(r.FormerHolders(key), 0)
	if err != nil {
		return nil, err
	}
	var (
		existing []shprofile.Subscriber
		deleted  []shprofile.SubscriberID
	)
	for _, id := range ids {
		switch s, err := r.Subscriber(id); {
		case storage.Absent(err):
			deleted = append(deleted, id)
		case err != nil:
			return nil, err
		default:
			existing = append(existing, s)
		}
	}
	for _, s := range existing {
		if passed, err := passedOn(r, key, s.ID, deleted); err != nil {
			return nil, err
		} else if !passed {
			numbers = append(numbers, s.Number)
		}
	}
	slices.Sort(numbers)
	return numbers, nil
}

// passedOn reports whether the history shows that one of the others had an identity after a subscriber.
func passedOn(r storage.Reader, key identity.Key, from shprofile.SubscriberID, others []shprofile.SubscriberID) (bool, error) {
	for _, other := range others {
		own, err := history.LastHeld(r, key, from)
		if err != nil {
			return false, err
		}
		if theirs, err := history.LastHeld(r, key, other); err != nil || theirs > own {
			return err == nil, err
		}
	}
	return false, nil
}
