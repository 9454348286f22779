package backup

import (
	"cmp"
	"errors"
	"iter"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile/auth"
	"example.com/shush/storage"
)

// advanceCards takes each card's sequence number a leap past that of the backup, and past any that the replaced store has used.
// The backup's numbers also grow with its age, and so pass those that followed an earlier restore of it, to a store that is lost.
func (r *resumption) advanceCards(age time.Duration) error {
	retiredOf := func(from storage.Reader) func(storage.Tx, storage.RetiredCard) iter.Seq2[storage.RetiredCard, error] {
		return func(tx storage.Tx, after storage.RetiredCard) iter.Seq2[storage.RetiredCard, error] {
			return cmp.Or(from, storage.Reader(tx)).RetiredCards(after.Card)
		}
	}
	secretsOf := func(from storage.Reader) func(storage.Tx, storage.Secrets) iter.Seq2[storage.Secrets, error] {
		return func(tx storage.Tx, after storage.Secrets) iter.Seq2[storage.Secrets, error] {
			return cmp.Or(from, storage.Reader(tx)).AllSecrets(after.Subscriber)
		}
	}
	err := inBatches(r, secretsOf(nil), func(tx storage.Tx, s storage.Secrets) error {
		if s.Card.IsZero() {
			return nil
		}
		return setSQN(tx, s, func(last auth.SQN) auth.SQN { return last.After(age) })
	})
	if err != nil {
		return err
	}
	err = inBatches(r, retiredOf(nil), func(tx storage.Tx, c storage.RetiredCard) error {
		return change.RetireCard(tx, c.Card, c.SQN.After(age))
	})
	if err != nil {
		return err
	}
	retire := func(tx storage.Tx, c storage.RetiredCard) error { return change.RetireCard(tx, c.Card, c.SQN) }
	if err := inBatches(r, retiredOf(r.old), retire); err != nil {
		return err
	}
	if err := inBatches(r, secretsOf(r.old), r.takeOverCard); err != nil {
		return err
	}
	if err := inBatches(r, secretsOf(nil), advanceCard); err != nil {
		return err
	}
	return inBatches(r, retiredOf(nil), func(tx storage.Tx, c storage.RetiredCard) error {
		return change.RetireCard(tx, c.Card, c.SQN.Leap()) // it may have returned since, in a store that is lost
	})
}

// takeOverCard keeps the number of a card of the replaced store: with its subscriber, or if the backup has it elsewhere or not, as retired.
func (r *resumption) takeOverCard(tx storage.Tx, s storage.Secrets) error {
	served, err := change.KeysOf(r.old, s.Subscriber)
	restored, restoredErr := tx.Secrets(s.Subscriber)
	switch err = errors.Join(err, restoredErr); {
	case err != nil || s.Card.IsZero():
		return err
	case restored.Card.K != s.Card.K:
		return change.RetireCard(tx, s.Card.ID(), served.SQN)
	}
	return setSQN(tx, s, func(last auth.SQN) auth.SQN { return max(last, served.SQN) })
}

func advanceCard(tx storage.Tx, s storage.Secrets) error {
	if s.Card.IsZero() {
		return nil
	}
	retired, err := tx.RetiredCard(s.Card.ID())
	if err != nil {
		return err
	}
	return setSQN(tx, s, func(last auth.SQN) auth.SQN { return max(last, retired.SQN).Leap() })
}

func setSQN(tx storage.Tx, s storage.Secrets, next func(last auth.SQN) auth.SQN) error {
	registration, err := tx.Registration(s.Subscriber)
	if err != nil {
		return err
	}
	registration.SQN = next(registration.SQN)
	return tx.PutRegistration(registration)
}

// dropNotices keeps an RTR that was due when the backup was made from ending a later registration.
func (r *resumption) dropNotices() error {
	return inBatches(r, func(tx storage.Tx, _ storage.Notices) iter.Seq2[storage.Notices, error] { return tx.AllNotices(0) },
		func(tx storage.Tx, n storage.Notices) error {
			return tx.PutNotices(storage.Notices{Subscriber: n.Subscriber})
		})
}
