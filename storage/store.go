package storage

import (
	"context"
	"errors"
	"iter"

	"example.com/shush/shprofile"
)

var (
	// ErrNotFound is returned when the one record asked for does not exist.
	ErrNotFound = errors.New("not found")
	// ErrUnavailable is returned while the store cannot be reached. Nothing was changed.
	ErrUnavailable = errors.New("the store is unavailable")
	// ErrOutcomeUnknown is returned by an Update that may or may not have been committed.
	ErrOutcomeUnknown = errors.New("the change may or may not have been stored")
	// ErrWouldWait is returned by ViewFast.
	ErrWouldWait = errors.New("the store cannot be read without waiting")
	// ErrDamaged is returned when what the store holds is not what was written.
	ErrDamaged = errors.New("the store is damaged")
)

// Store runs transactions. Their functions do no network I/O and start no other
// transaction. Whatever they read is a copy that stays valid afterwards. Times come
// back in UTC and exact to the microsecond, and an empty list as nil.
type Store interface {
	// View runs fn on a snapshot that holds every Update which has returned.
	View(ctx context.Context, fn func(Reader) error) error
	// ViewFast is View for a caller that cannot wait for another machine. If it would
	// have to, it returns ErrWouldWait and does not run fn.
	ViewFast(fn func(Reader) error) error
	// Update runs fn as if no other ran at the same time. When it returns nil, all
	// that fn wrote is on disk; when fn fails, none of it is. A store may run fn more
	// than once, and only the last run counts. Any error but ErrOutcomeUnknown means
	// that nothing was changed.
	Update(ctx context.Context, fn func(Tx) error) error
	// Size returns the bytes that the store takes on disk.
	Size(context.Context) (int64, error)
	// Erase deletes every record, and leaves the store as it was when new.
	Erase(context.Context) error
	// Compact clears away what has been deleted or overwritten, as far as the store can while it is in use.
	// It changes no record. Reads go on meanwhile, and updates may wait.
	Compact(context.Context) error
	Cluster
	Close() error
}

// Reader is the reading half of a transaction. A sequence ends at its first error,
// and its transaction must not write until the loop over it has ended.
type Reader interface {
	SubscriberReader
	ItemReader
	GroupReader
	PeerReader
	SubscriptionReader
	OutboxReader
	HistoryReader
	TokenReader
	PolicyReader
	SecretsReader
	RegistrationReader
	CountReader
	ClusterReader

	Totals() (Totals, error)
	Header() (Header, error)
	// Audit checks what lies beneath the records, and counts the entries of the indexes.
	Audit(context.Context) (Indexes, error)
}

// Tx is a transaction that writes. A Put replaces any record with the same key, and
// deleting what does not exist is no error.
type Tx interface {
	Reader
	SubscriberWriter
	ItemWriter
	GroupWriter
	PeerWriter
	SubscriptionWriter
	OutboxWriter
	HistoryWriter
	TokenWriter
	PolicyWriter
	SecretsWriter
	RegistrationWriter
	JobQueue

	// EndPush gives up this server's claim on a mark, and records any result.
	EndPush(MarkKey, PushResult) error
	PutHeader(Header) error
}

// Header is what a store records about itself. That of a new store is zero.
type Header struct {
	LastSubscriber shprofile.SubscriberID `stored:"last_subscriber"` // the last ID given out
	LastRevision   Revision               `stored:"last_revision"`
	// Copying identifies a Copy into this store that has not ended. A store in which it
	// is not 0 lacks records, and must not be served.
	Copying uint64 `stored:"copying"`
	// InService is set once the store has been served without --lab, which then refuses it.
	InService bool `stored:"in_service"`
	// GroupChange is zero unless one is under way.
	GroupChange GroupChange `stored:"group_change"`
}

// Totals counts the records of a store.
type Totals struct {
	Subscribers   int `stored:"subscribers"`
	Subscriptions int `stored:"subscriptions"`
	Marks         int `stored:"marks"`
}

// Indexes counts the entries that lead to an alias set, to a member of a group, and to a
// change of a subscriber.
type Indexes struct{ Identities, Members, Changes int }

// Read returns what fn makes of one View.
func Read[T any](ctx context.Context, s Store, fn func(Reader) (T, error)) (result T, _ error) {
	err := s.View(ctx, func(r Reader) (err error) {
		result, err = fn(r)
		return err
	})
	return result, err
}

// Collect gathers up to limit values of a sequence; with a limit of 0, all.
func Collect[T any](seq iter.Seq2[T, error], limit int) (values []T, _ error) {
	for v, err := range seq {
		if err != nil {
			return nil, err
		}
		values = append(values, v)
		if len(values) == limit {
			break
		}
	}
	return values, nil
}

// Absent reports whether an error is ErrNotFound.
func Absent(err error) bool { return errors.Is(err, ErrNotFound) }

// Map yields a part of each record.
func Map[T, P any](records iter.Seq2[T, error], part func(T) P) iter.Seq2[P, error] {
	return func(yield func(P, error) bool) {
		for record, err := range records {
			if !yield(part(record), err) {
				return
			}
		}
	}
}
