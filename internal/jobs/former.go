package jobs

import (
	"errors"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// GivenUp is in the refusal of an identity that nobody has, and that subscribers had before.
type GivenUp struct {
	Owners []identity.Number // their numbers today
	error
}

func (g *GivenUp) Unwrap() error { return g.error }

// OrFormerOwner performs a task for the subscriber with an identity, or if nobody has it, for
// the one who gave it up. A list from another system may not know of a new number yet.
func OrFormerOwner(key identity.Key, task func(identity.Key) Task) Task {
	return func(j *Job, t *change.Tx, result *Result) error {
		unknown := task(key)(j, t, result)
		if !errors.Is(unknown, ErrNobody) {
			return unknown
		}
		switch owners, err := change.GivenUpBy(t, key); {
		case err != nil:
			return err
		case len(owners) == 0:
			return unknown
		case len(owners) > 1:
			return &GivenUp{owners, refusal.Conflict.Errorf(
				"%s was given up by more than one subscriber (%s); write the number of the one who is meant", key, change.Joined(owners))}
		default:
			result.ByFormerIdentity = true
			return task(owners[0].URI().Key())(j, t, result)
		}
	}
}

// refuseGivenUp keeps an import from adding a subscriber anew, without its bars, under its old number.
func refuseGivenUp(r storage.Reader, n identity.Number) error {
	owners, err := change.GivenUpBy(r, n.URI().Key())
	if err != nil || len(owners) == 0 {
		return err
	}
	err = refusal.Conflict.Errorf("%s was given up by the subscriber who has the number %s; write that number. "+
		"If it has a new owner, that must be a subscriber first", n, change.Joined(owners))
	return &GivenUp{owners, refusal.Advise(err, refusal.AddSubscriber, n)}
}
