package registration

import (
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// TakeOver gives a store that is being restored a registration of the store that it replaces, if that is later than the backup.
// The S-CSCF still holds it, and a handset may not refresh it for a week. If the backup lacks the subscriber, it gets an RTR.
func TakeOver(tx storage.Tx, replaced storage.Reader, served storage.Registration, taken, now time.Time) error {
	if !slices.ContainsFunc(served.Sets, func(s storage.RegisteredSet) bool { return s.Refreshed.After(taken) }) {
		return nil
	}
	was, err := replaced.Subscriber(served.Subscriber)
	if err != nil {
		return err
	}
	s, err := tx.Subscriber(served.Subscriber)
	if storage.Absent(err) || err == nil && s.Number != was.Number {
		r := open(served, nil, now)
		r.terminate(PermanentTermination, "the subscription has ended", everyone)
		return r.queueNotices(&change.Tx{Tx: tx})
	}
	if err != nil {
		return err
	}
	restored, err := tx.Registration(s.ID)
	if err != nil {
		return err
	}
	served.SQN = restored.SQN // the card may be another
	if err := tx.PutRegistration(served); err != nil {
		return err
	}
	next := change.WithRegistration(&s, restored, served)
	next.Context.RoamingIn = was.Context.RoamingIn
	return putMoved(tx, next)
}

func putMoved(tx storage.Tx, s *shprofile.Subscriber) error {
	for _, a := range s.AliasSets {
		set := change.AliasSet{Subscriber: s, Index: a.Index}
		it, err := tx.Item(set.SetID(), shprofile.ContextItem)
		if err == nil {
			it.ServiceData = set.InitialItem(shprofile.ContextItem).ServiceData
			err = tx.PutItem(set.SetID(), it)
		}
		if err != nil && !storage.Absent(err) { // one that is not stored is read from the record
			return err
		}
	}
	return tx.PutSubscriber(*s)
}

// ReviewAfterRestore has the server compare each registration with the restored data, once it runs.
func ReviewAfterRestore(tx storage.Tx, now time.Time) error {
	return queueReview(&change.Tx{Tx: tx, Now: now})
}
