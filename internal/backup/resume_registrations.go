package backup

import (
	"iter"
	"time"

	"example.com/shush/internal/registration"
	"example.com/shush/storage"
)

// takeOverRegistrations keeps what the S-CSCFs have reported since the backup was taken.
func (r *resumption) takeOverRegistrations(taken time.Time) error {
	err := inBatches(r, func(_ storage.Tx, after storage.Registration) iter.Seq2[storage.Registration, error] {
		return r.old.Registrations(after.Subscriber)
	}, func(tx storage.Tx, served storage.Registration) error {
		return registration.TakeOver(tx, r.old, served, taken, r.now)
	})
	if err != nil {
		return err
	}
	return r.update(func(tx storage.Tx) error { return registration.ReviewAfterRestore(tx, r.now) })
}
