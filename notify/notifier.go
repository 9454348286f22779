package notify

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// DefaultTimeout is how long a PNA is waited for unless Config says otherwise.
const DefaultTimeout = 5 * time.Second

// Config is what a Notifier needs.
type Config struct {
	Store   storage.Store
	Sender  Sender
	Timeout time.Duration
	// OnPush, if set, is told what came of each PNR, and how long after its change.
	OnPush func(identity.Host, AnswerKind, time.Duration)
	Log    zerolog.Logger
}

// Notifier sends what the outbox holds. Its methods never wait for a peer.
type Notifier struct {
	config        Config
	ctx           context.Context // ends with Close
	cancel        context.CancelFunc
	running       sync.WaitGroup
	locks         [32]locks
	stopListening func()

	mu        sync.Mutex // also guards lanes and watches; never held across a transaction
	lanes     map[identity.Host]*lane
	watches   map[storage.MarkKey][]*Watch
	lookAgain *time.Timer // set after the outbox could not be read
}

// New returns a Notifier that will start on the outbox when a peer comes up.
func New(config Config) *Notifier {
	config.Timeout = cmp.Or(config.Timeout, DefaultTimeout)
	ctx, cancel := context.WithCancel(context.Background())
	n := &Notifier{
		config: config, ctx: ctx, cancel: cancel,
		lanes:   map[identity.Host]*lane{},
		watches: map[storage.MarkKey][]*Watch{},
	}
	for i := range n.locks {
		n.locks[i].held = map[lockKey]*lock{}
	}
	n.stopListening = config.Store.Listen(n.hear)
	return n
}

// Close abandons the PNRs in flight, whose marks stay, and waits for all goroutines.
func (n *Notifier) Close() {
	n.stopListening()
	n.mu.Lock()
	n.cancel()
	n.mu.Unlock()
	n.running.Wait()
}

// Touched is called after a commit with the marks that it wrote or deleted.
func (n *Notifier) Touched(keys []storage.MarkKey) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, key := range keys {
		n.touched(key)
	}
}

// TouchedInBulk is Touched for the marks of a bulk job. It leaves them to a sweep, which
// any other change overtakes.
func (n *Notifier) TouchedInBulk(keys []storage.MarkKey) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, key := range keys {
		n.lane(key.Host).sweep()
		n.reconsider(key)
	}
}

func (n *Notifier) touched(key storage.MarkKey) {
	n.lane(key.Host).enqueue(key.Identity)
	n.reconsider(key)
}

func (n *Notifier) reconsider(key storage.MarkKey) {
	for _, w := range n.watches[key] {
		w.reconsider(key)
	}
}

// hear is Touched for the commits of other servers.
func (n *Notifier) hear(news storage.News) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, key := range news.Marks {
		n.touched(key)
		n.lane(key.Host).claimMayBeFree(key.Identity)
	}
	if news.Missed {
		for key := range n.watches {
			n.reconsider(key)
		}
		n.spawn(func() { n.forEachBehind((*lane).storeBack) })
	}
}

// PeerUp is called when a peer connects or may be sent to again. What waits for it,
// or for any AS that it may be a relay to, leaves without further back-off.
func (n *Notifier) PeerUp(peer identity.Host) {
	n.forEachBehind(func(l *lane) { l.peerUp(peer) })
}

// forEachBehind calls fn, with mu held, for the lane of each AS that has marks.
func (n *Notifier) forEachBehind(fn func(*lane)) {
	behind, err := storage.Read(n.ctx, n.config.Store, func(r storage.Reader) ([]identity.Host, error) { return hostsBehind(r) })
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, host := range behind {
		fn(n.lane(host))
	}
	if err != nil && n.ctx.Err() == nil {
		n.cannotRead(err)
		if n.lookAgain == nil {
			n.lookAgain = n.after(storeBackOff, func() {
				n.lookAgain = nil
				n.spawn(func() { n.forEachBehind((*lane).storeBack) })
			})
		}
	}
}

// cannotRead leaves an outage to the store, which logs it once.
func (n *Notifier) cannotRead(err error) {
	if !errors.Is(err, storage.ErrUnavailable) {
		n.config.Log.Error().Err(err).Msg("cannot read the outbox")
	}
}

// Heard is called when a request of an AS arrives through a relay. It is the only
// sign that an AS which the relay could not reach is back.
func (n *Notifier) Heard(host identity.Host) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if l := n.lanes[host]; l != nil && l.undeliverable {
		l.undeliverable = false
		l.hurry(func(a *attempt) bool { return a.last.Kind == Undeliverable })
	}
}

// hostsBehind returns the ASs that have marks. It seeks from each to the next without reading those.
func hostsBehind(r storage.OutboxReader) (hosts []identity.Host, _ error) {
	for after := (storage.MarkKey{}); ; {
		next, err := storage.Collect(r.Outbox(after), 1)
		if len(next) == 0 {
			return hosts, err
		}
		hosts = append(hosts, next[0].Host)
		after.Host, after.Identity = next[0].Host, afterEveryIdentity
	}
}

// afterEveryIdentity sorts behind any URI.
const afterEveryIdentity identity.Public = "~"

// spawn runs fn until Close. The caller holds mu.
func (n *Notifier) spawn(fn func()) {
	if n.ctx.Err() == nil {
		n.running.Go(fn)
	}
}

// after calls fn with mu held once d has passed.
func (n *Notifier) after(d time.Duration, fn func()) *time.Timer {
	return time.AfterFunc(d, func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		fn()
	})
}
