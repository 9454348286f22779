package history

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// The actions that an erasure leaves in the history.
const (
	Erasure = "subscriber erase" // says who erased and when, but not whom
	Erased  = "erased"           // of a blank entry, which keeps its number and time so that the history has no gap
)

// ErasedPerson is the outcome of Erase.
type ErasedPerson struct {
	change.Outcome
	Identities []identity.Key // all that the subscriber has had
	Blanked    int            // entries of the history
	Others     int            // deleted subscribers who have had the identity that was named, and whose history stays
}

// Erase deletes a subscriber, unless it is deleted, and blanks its history, in one transaction.
// Only the outbox's tombstones name it after that, until the ASs have had them.
func (svc *Service) Erase(ctx context.Context, order change.Order, p Person) (out ErasedPerson, _ error) {
	found, err := change.Read(ctx, svc.Core, p.trace)
	if err != nil {
		return out, err
	}
	out.Outcome, err = svc.Transact(ctx, order, func(t *change.Tx) error {
		id, others, err := p.find(t)
		if err != nil {
			return err
		}
		if id != found.id {
			return refusal.Conflict.Errorf("%s has just gone to another subscriber; look at its history, and decide anew", p.Who)
		}
		if err := recordErasure(t, id); err != nil {
			return err
		}
		out.Others = others
		out.Blanked, out.Identities, err = found.blank(t)
		return err
	})
	return out, err
}

// traces is what takes long to find of a subscriber, and so is looked for before other changes are held up.
type traces struct {
	id      shprofile.SubscriberID
	givenUp map[identity.Key]bool
	ownJobs map[change.Revision]bool // those with a note that have changed nobody else
}

func (p Person) trace(r storage.Reader) (found traces, err error) {
	if found.id, _, err = p.find(r); err != nil {
		return found, err
	}
	if found.givenUp, err = givenUpBy(r, found.id); err != nil {
		return found, err
	}
	found.ownJobs = map[change.Revision]bool{}
	for c, err := range r.History(found.id, storage.Span{}) {
		if err == nil && c.Job != 0 {
			found.ownJobs[c.Job], err = hasOwnNote(r, c.Job, found.id)
		}
		if err != nil {
			return found, err
		}
	}
	return found, nil
}

// hasOwnNote reports whether a job has a note that can only be about one subscriber.
func hasOwnNote(r storage.Reader, job change.Revision, id shprofile.SubscriberID) (own bool, _ error) {
	for c, err := range r.History(0, storage.Span{After: job - 1}) {
		own = own || c.Revision == job && c.Note != ""
		if err != nil || !own || c.Job == job && c.Subscriber != 0 && c.Subscriber != id {
			return false, err
		}
	}
	return own, nil
}

// recordErasure deletes the subscriber as any deletion does, so that the ASs hear of it, and adds the entry that stays.
func recordErasure(t *change.Tx, id shprofile.SubscriberID) error {
	s, err := t.Subscriber(id)
	if storage.Absent(err) {
		_, err = t.Record(change.Entry{Action: Erasure, Subscriber: id})
		return err
	}
	if err != nil {
		return err
	}
	e := t.Edit(change.AliasSet{Subscriber: &s}, Erasure)
	e.Deleted = true
	return e.Commit()
}

// blank takes the subscriber out of the history and the index of former owners.
func (found traces) blank(t *change.Tx) (blanked int, identities []identity.Key, _ error) {
	var blanks []change.Entry
	keys, jobs := maps.Clone(found.givenUp), map[change.Revision]bool{}
	for c, err := range t.History(found.id, storage.Span{}) {
		if err != nil {
			return 0, nil, err
		}
		addIdentities(keys, c)
		jobs[c.Job] = true
		blank := change.Entry{Revision: c.Revision, Time: c.Time, Action: Erased}
		if c.Action == Erasure {
			blank.Action, blank.Actor, blank.Subject = Erasure, c.Actor, change.ErasedSubject
		}
		blanks = append(blanks, blank)
	}
	blanked, identities = len(blanks)-1, slices.Sorted(maps.Keys(keys))
	for _, key := range identities {
		keepsPlace, err := forgetOwner(t, key, found.id)
		if err != nil {
			return 0, nil, err
		}
		if keepsPlace {
			blanks[blanked].Subscriber = found.id // the erasure's entry then tells when it was the last
		}
	}
	for job := range jobs {
		opening, err := FindChange(t, job)
		if refusal.CauseOf(err) == refusal.NotFound {
			continue
		}
		if err != nil {
			return 0, nil, err
		}
		if found.ownJobs[job] {
			opening.Note = ""
		}
		if namesAny(t, opening.Subject, identities) {
			opening.Subject = "an erased list"
		}
		blanks = append(blanks, opening)
	}
	for _, c := range blanks {
		if err := t.ReplaceChange(c); err != nil {
			return 0, nil, err
		}
	}
	return blanked, identities, nil
}

// forgetOwner also forgets those who gave the identity up earlier and are still there.
// Otherwise a list that means the erased subscriber would lead to them; see change.GivenUpBy.
//
// Those who are deleted cannot be forgotten, since they may ask for their own data. While there is one, the last owner keeps its
// place, or a second erasure, an export or the history would take that person for the erased one.
func forgetOwner(t *change.Tx, key identity.Key, id shprofile.SubscriberID) (keepsPlace bool, _ error) {
	owners, err := change.FormerOwners(t, key)
	indexed, indexErr := storage.Collect(t.FormerOwners(key), 0) // without those who had it only as a derived name
	err = errors.Join(err, indexErr)
	othersRemain := slices.ContainsFunc(owners, func(o change.FormerOwner) bool {
		return o.ID != id && o.Number == "" && !o.Erased && slices.Contains(indexed, o.ID)
	})
	keepsPlace = othersRemain && owners[len(owners)-1].ID == id
	place := slices.IndexFunc(owners, func(o change.FormerOwner) bool { return o.ID == id })
	for i, o := range owners {
		if o.ID == id && !keepsPlace || o.Number != "" && i < place || o.Erased && !othersRemain {
			err = errors.Join(err, t.DeleteFormerOwner(storage.FormerOwner{Identity: key, Subscriber: o.ID}))
		}
	}
	return keepsPlace, err
}

// namesAny reports whether a job's subject has one of the numbers: in a file's name, or as an end of a block, however that was typed.
func namesAny(r storage.Reader, subject string, identities []identity.Key) bool {
	for end := range strings.SplitSeq(subject, "..") {
		typed, _ := change.ParseWithCountry(r, end, identity.Country.ParseNumber) // most subjects are no numbers
		for _, key := range identities {
			if n, ok := identity.Public(key).Number(); ok && (n == typed || strings.Contains(end, n.Digits())) {
				return true
			}
		}
	}
	return false
}

// CheckNotErased refuses to undo what an erasure has left in the history.
func CheckNotErased(c change.Entry) error {
	if c.Action == Erased || c.Action == Erasure {
		return refusal.Conflict.Errorf("change %d is about a subscriber who has been erased, so nothing is left to undo it with", c.Revision)
	}
	return nil
}
