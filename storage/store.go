package storage

import (
	"context"
	"errors"
	"iter"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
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

// TakenError is returned by PutSubscriber for an identity that another subscriber has.
// Nothing was written, so the transaction may go on.
type TakenError struct {
	Key    identity.Key
	Holder shprofile.SubscriberID
}

func (e *TakenError) Error() string { return e.Key.String() + " belongs to another subscriber" }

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
	Cluster
	Close() error
}

// Reader is the reading half of a transaction. A sequence ends at its first error,
// and its transaction must not write until the loop over it has ended.
type Reader interface {
	// Locate finds the alias set that an identity stands for.
	Locate(identity.Key) (shprofile.AliasSetID, error)
	// Wildcards yields the public identities that may be wildcards over the given one:
	// those with a "!", whose text before the first "!" begins it. The longest such
	// beginning comes first, and equal ones are in the order of their bytes.
	Wildcards(identity.Public) iter.Seq2[identity.Public, error]
	// IdentitiesFrom yields the identities that begin with each of the prefixes in turn.
	IdentitiesFrom(prefixes ...string) iter.Seq2[identity.Key, error]
	// FormerHolders yields the subscribers that have given an identity up.
	FormerHolders(identity.Key) iter.Seq2[shprofile.SubscriberID, error]
	Subscriber(shprofile.SubscriberID) (shprofile.Subscriber, error)
	// Subscribers yields those whose numbers sort after the given one, in that order.
	Subscribers(after identity.Number) iter.Seq2[shprofile.Subscriber, error]
	// BarEnds yields each subscriber's next end of a bar, the earliest first.
	BarEnds() iter.Seq2[BarEnd, error]

	Item(shprofile.AliasSetID, shprofile.ServiceIndication) (Item, error)
	// Items yields an alias set's items, by Service-Indication.
	Items(shprofile.AliasSetID) iter.Seq2[Item, error]

	Group(cug.Name) (cug.Group, error)
	// Groups yields the closed user groups, by name.
	Groups() iter.Seq2[cug.Group, error]
	// Members yields the subscribers with an alias set in a group, by ID.
	Members(cug.Name) iter.Seq2[shprofile.SubscriberID, error]

	Peer(identity.Host) (Peer, error)
	// Peers yields the permissions list, by host.
	Peers() iter.Seq2[Peer, error]

	// Subscriptions yields those to one identity, expired ones included.
	Subscriptions(identity.Public) iter.Seq2[Subscription, error]
	// AllSubscriptions yields those that follow a topic, by identity and then host.
	AllSubscriptions(after Topic) iter.Seq2[Subscription, error]

	Mark(MarkKey) (Mark, error)
	// Marks yields what one AS is owed about one identity.
	Marks(identity.Host, identity.Public) iter.Seq2[Mark, error]
	// Outbox yields the marks that follow a key, by host and then identity.
	Outbox(after MarkKey) iter.Seq2[Mark, error]

	// History yields the changes in a span: one subscriber's, or all for ID 0.
	History(shprofile.SubscriberID, Span) iter.Seq2[Change, error]

	Token(name string) (Token, error)
	TokenWithHash(TokenHash) (Token, error)
	// Tokens yields the bearer tokens, by name.
	Tokens() iter.Seq2[Token, error]

	// Servers yields the other servers that are running on this store, by name.
	Servers() iter.Seq2[Server, error]
	// Push returns how far the servers have got with a mark. It is kept for a minute
	// after the last attempt, and not at all by a store that only one server can open.
	Push(MarkKey) (Push, error)

	Totals() (Totals, error)
	Header() (Header, error)
	// Audit checks what lies beneath the records, and counts the entries of the indexes.
	Audit() (Indexes, error)

	// These three yield whole tables in the order of their keys, for Copy.
	AllSubscribers() iter.Seq2[shprofile.Subscriber, error]
	AllItems() iter.Seq2[HeldItem, error]
	AllFormerHolders() iter.Seq2[FormerHolder, error]
}

// Tx is a transaction that writes. A Put replaces any record with the same key, and
// deleting what does not exist is no error.
type Tx interface {
	Reader
	Turns

	// NewSubscriberID returns an ID that no subscriber has had.
	NewSubscriberID() (shprofile.SubscriberID, error)
	// PutSubscriber also maintains what Locate, FormerHolders, BarEnds and Members
	// read, and deletes the items of alias sets that are gone.
	PutSubscriber(shprofile.Subscriber) error
	// DeleteSubscriber deletes the subscriber with its items, but not its history.
	DeleteSubscriber(shprofile.SubscriberID) error

	PutItem(shprofile.AliasSetID, Item) error
	DeleteItem(shprofile.AliasSetID, shprofile.ServiceIndication) error

	PutGroup(cug.Group) error
	// DeleteGroup leaves the memberships, which are in the subscribers' records.
	DeleteGroup(cug.Name) error

	PutPeer(Peer) error
	DeletePeer(identity.Host) error

	PutSubscription(Subscription) error
	DeleteSubscription(Topic) error

	PutMark(Mark) error
	DeleteMark(MarkKey) error

	// AppendChange adds to the history, and returns the entry's revision.
	AppendChange(Change) (Revision, error)
	// PruneHistory deletes up to limit of the oldest entries, and stops at the first
	// that was not made before the given time. Their revisions are never used again.
	PruneHistory(before time.Time, limit int) (deleted int, _ error)

	PutToken(Token) error
	DeleteToken(name string) error

	// EndPush gives up this server's claim on a mark, and records any result.
	EndPush(MarkKey, PushResult) error

	// These three write what is otherwise the store's own to maintain, for Copy.
	PutHeader(Header) error
	PutChange(Change) error
	PutFormerHolder(FormerHolder) error
}

// Totals counts the records of a store.
type Totals struct{ Subscribers, Subscriptions, Marks int }

// Indexes counts the entries that lead to an alias set, to a member of a group, and to a
// change of a subscriber.
type Indexes struct{ Identities, Members, Changes int }

// Collect gathers up to limit values of a sequence; with a limit of 0, all.
func Collect[T any](seq iter.Seq2[T, error], limit int) (values []T, _ error) {
	for v, err := range seq {
		if err != nil {
			return nil, err
		}
		if values = append(values, v); len(values) == limit {
			break
		}
	}
	return values, nil
}

func Absent(err error) bool { return errors.Is(err, ErrNotFound) }
