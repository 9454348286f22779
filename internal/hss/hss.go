package hss

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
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
	// Change is one entry of the history.
	Change = storage.Change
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

// Config is what an HSS needs. Only Store is required.
type Config struct {
	Store       storage.Store
	Lab         bool // admit peers that are not listed
	MaxItem     int  // bytes
	MaxXMLDepth int
	PushTimeout time.Duration
	OnPush      func(identity.Host, notify.Outcome, time.Duration) // see notify.Config
	Retention   time.Duration                                      // how long the history keeps an entry; zero: for ever
	Now         func() time.Time
	Log         zerolog.Logger
}

// Links is the Diameter side of an HSS, as an sh.Server provides it.
type Links interface {
	Links() []diameter.Link
	Connected(identity.Host) bool
	Disconnect(match func(diameter.Link) bool)
	Restart(match func(diameter.Link) bool)
	Notify(ctx context.Context, peer identity.Host, n sh.Notification) (wait func(context.Context) error, err error)
}

// HSS is the operations on one store. Its methods may be called concurrently.
type HSS struct {
	config   Config
	links    Links
	notifier *notify.Notifier
	answers  firstAnswers
	activity activity
	bearers  bearers
	setbacks setbacks
	expired  expiredCount
	changed  broadcast     // after each commit that adds to the history
	newEnd   chan struct{} // a bar with an end has been stored
	cluster  *cluster
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// New returns an HSS that is ready once Start has been called.
func New(config Config) *HSS {
	config.MaxItem = cmp.Or(config.MaxItem, DefaultMaxItem)
	config.MaxXMLDepth = cmp.Or(config.MaxXMLDepth, xmldoc.DefaultDepth)
	if config.Now == nil {
		config.Now = time.Now
	}
	h := &HSS{config: config, newEnd: make(chan struct{}, 1), cluster: newCluster()}
	h.notifier = notify.New(notify.Config{Store: config.Store, Sender: sender{h}, Timeout: config.PushTimeout, OnPush: config.OnPush, Log: config.Log})
	return h
}

// Start gives the HSS its links and starts its timers. Bars that ended while no server
// ran begin to be lifted before it returns.
func (h *HSS) Start(links Links) {
	ctx, stop := context.WithCancel(context.Background())
	h.links, h.stop = links, stop
	stopListening := h.config.Store.Listen(h.hear)
	h.running.Go(func() {
		defer stopListening()
		h.watchCluster(ctx)
	})
	h.resumeGroupChanges(ctx)
	pause := h.liftEndedBars(ctx)
	h.running.Go(func() { h.watchBarEnds(ctx, pause) })
	h.running.Go(func() { h.watchExpiry(ctx) })
	h.running.Go(func() { h.watchRetention(ctx) })
}

// Close stops the timers and the pushes. The store stays open.
func (h *HSS) Close() {
	h.stop()
	h.running.Wait()
	h.notifier.Close()
}

// now is in UTC and whole microseconds, which every store gives back unchanged.
func (h *HSS) now() time.Time { return stored(h.config.Now()) }

func stored(t time.Time) time.Time { return t.UTC().Truncate(time.Microsecond) }

// Status is the state of a server at a glance.
type Status struct {
	storage.Totals
	Lab    bool
	Links  []Link   // its own
	Others []Server // that share the store
}

// Status counts what the store holds, less what has expired, and lists who is connected.
func (h *HSS) Status(ctx context.Context) (Status, error) {
	s := Status{Lab: h.config.Lab, Links: h.ownLinks()}
	return read(ctx, h, func(r storage.Reader) (_ Status, err error) {
		if s.Totals, err = h.liveTotals(r); err == nil {
			s.Others, err = otherServers(r)
		}
		return s, err
	})
}

// Ready fails if the store cannot be read.
func (h *HSS) Ready(ctx context.Context) error {
	_, err := read(ctx, h, storage.Reader.Header)
	return err
}

// read returns what fn finds in a snapshot of the store.
func read[T any](ctx context.Context, h *HSS, fn func(storage.Reader) (T, error)) (result T, _ error) {
	err := h.config.Store.View(ctx, func(r storage.Reader) (err error) {
		result, err = fn(r)
		return err
	})
	return result, err
}
