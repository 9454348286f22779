// Package change is the one commit path. Every operation alters a subscriber through an Edit, whose
// Commit stores the data, the items that follow from it, the history entry and the outbox's marks
// in one transaction. It knows nothing of Diameter or HTTP.
//
// A request is refused with a *refusal.Error. Any other error is a fault of the store.
package change

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/notify"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// DefaultMaxItem is the size of the largest item, unless Config says otherwise.
const DefaultMaxItem = 256 << 10

// The records that front doors see, which do not import the store.
type (
	// Revision numbers the changes.
	Revision = storage.Revision
	// Entry is one entry of the history.
	Entry = storage.Change
	// Difference is two values of a setting.
	Difference = storage.Difference
	// Peer is an entry of the permissions list.
	Peer = storage.Peer
	// Topic is what identifies a subscription.
	Topic = storage.Topic
	// Subscription is an AS's wish to be told of changes.
	Subscription = storage.Subscription
	// MarkKey identifies a mark of the outbox.
	MarkKey = storage.MarkKey
	// Receipt says what has become of a mark.
	Receipt = notify.Receipt
)

// The doors that those outside name.
const (
	DoorCLI     = storage.DoorCLI
	DoorREST    = storage.DoorREST
	DoorConsole = storage.DoorConsole
	DoorLab     = storage.DoorLab
)

// Config is what a Core needs. Only Store is required.
type Config struct {
	Store       storage.Store
	Lab         bool // admit peers that are not listed
	MaxItem     int  // bytes
	MaxXMLDepth int
	PushTimeout time.Duration
	OnPush      func(identity.Host, notify.AnswerKind, time.Duration) // see notify.Config
	Retention   time.Duration                                         // how long the history keeps an entry; zero: for ever
	// RegistrationLifetime is how long a registration lasts without a refresh; zero: the default.
	RegistrationLifetime time.Duration
	Now                  func() time.Time
	Log                  zerolog.Logger
}

// Core is the commit path of one store. Its methods may be called concurrently.
type Core struct {
	Config   Config
	Notifier *notify.Notifier
	Changed  broadcast     // after each commit that adds to the history
	NewEnd   chan struct{} // a bar with an end has been stored
	// NewNotice is signalled after each commit that calls for an RTR or a PPR.
	NewNotice broadcast
	Registrar Registrar // set before the first change; may be nil

	blocklist indexedBlocklist

	background context.Context
	stop       context.CancelFunc
	running    sync.WaitGroup
}

// New returns a Core whose PNRs are made by the sender that newSender returns for it.
func New(config Config, newSender func(*Core) notify.Sender) *Core {
	config.MaxItem = cmp.Or(config.MaxItem, DefaultMaxItem)
	config.MaxXMLDepth = cmp.Or(config.MaxXMLDepth, xmldoc.DefaultDepth)
	if config.Now == nil {
		config.Now = time.Now
	}
	core := &Core{Config: config, NewEnd: make(chan struct{}, 1)}
	core.background, core.stop = context.WithCancel(context.Background())
	core.Notifier = notify.New(notify.Config{
		Store: config.Store, Sender: newSender(core), Timeout: config.PushTimeout, OnPush: config.OnPush, Log: config.Log,
	})
	return core
}

// Close stops the work in the background and the pushes. The store stays open.
func (core *Core) Close() {
	core.stop()
	core.running.Wait()
	core.Notifier.Close()
}

// Now is in UTC and whole microseconds, which every store gives back unchanged.
func (core *Core) Now() time.Time { return StoredTime(core.Config.Now()) }

// StoredTime returns a time as every store gives it back.
func StoredTime(t time.Time) time.Time { return t.UTC().Truncate(time.Microsecond) }

// Read returns what fn finds in a snapshot of the store.
func Read[T any](ctx context.Context, core *Core, fn func(storage.Reader) (T, error)) (T, error) {
	return storage.Read(ctx, core.Config.Store, fn)
}
