package diameter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/rs/zerolog"

	"example.com/shush/shprofile/identity"
)

var errShutdown = errors.New("this node is shutting down")

// Node is one Diameter identity and its links. Its methods may be called concurrently.
type Node struct {
	config     Config
	origin     AVPs // Origin-Host and Origin-Realm
	services   services
	secrets    secrets
	partials   *partials
	identifier atomic.Uint32
	session    atomic.Uint64
	running    sync.WaitGroup  // listeners, diallers and connections
	serving    context.Context // ends, under mu, when Shutdown begins
	stop       context.CancelFunc

	// Each of these writes at most once a minute, as an overloaded node has no time for more.
	busyLog, fullLog zerolog.Logger

	mu        sync.RWMutex // taken before a conn's
	listeners []func()     // each closes one
	conns     map[*conn]struct{}
	routes    map[identity.Host][]*conn // oldest first
	unopened  []*conn                   // accepted and not opened, oldest first
}

// NewNode returns a node without links. Shutdown releases it.
func NewNode(config Config) *Node {
	n := &Node{
		config:  config.withDefaults(),
		origin:  AVPs{constant(originHost.Text(string(config.Host))), constant(originRealm.Text(string(config.Realm)))},
		busyLog: config.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute}),
		fullLog: config.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute}),
		conns:   map[*conn]struct{}{},
		routes:  map[identity.Host][]*conn{},
	}
	for _, s := range config.Services {
		n.services = append(n.services, n.newService(s))
	}
	n.secrets = secretsOf(n.services)
	n.partials = newPartials(n.config.MaxMessage)
	n.serving, n.stop = context.WithCancel(context.Background())
	// RFC 6733 §3, §8.8: the time and a random part keep these unique across restarts.
	now := time.Now().Unix()
	n.identifier.Store(uint32(now)<<20 | rand.Uint32N(1<<20))
	n.session.Store(uint64(now)<<32 | uint64(rand.Uint32()))
	return n
}

// Serve accepts peers until Shutdown, and then returns nil. It closes the listener.
func (n *Node) Serve(listener net.Listener) error {
	closeListener := sync.OnceFunc(func() { listener.Close() }) // SCTP's must not be closed twice
	defer closeListener()
	if !n.start(func() { n.listeners = append(n.listeners, closeListener) }) {
		return nil
	}
	defer n.running.Done()
	for {
		socket, err := listener.Accept()
		if err == nil {
			if c := newConn(n, socket); n.makeRoom(c) {
				n.run(c, c.respond)
			}
			continue
		}
		if n.serving.Err() != nil {
			return nil
		}
		if _, passing := errors.AsType[syscall.Errno](err); !passing {
			return fmt.Errorf("accept Diameter peers: %w", err)
		}
		// A lack of descriptors or memory ends when connections do.
		n.config.Log.Warn().Err(err).Msg("cannot accept a Diameter peer")
		time.Sleep(100 * time.Millisecond)
	}
}

// start registers something that Shutdown must await, unless it is too late.
func (n *Node) start(register func()) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.serving.Err() != nil {
		return false
	}
	n.running.Add(1)
	register()
	return true
}

// run takes over a connection. After Shutdown it closes it and returns false.
func (n *Node) run(c *conn, handshake func() error) bool {
	if !n.start(func() { n.conns[c] = struct{}{} }) {
		c.abort(errShutdown)
		return false
	}
	go func() {
		defer n.running.Done()
		c.run(handshake)
		n.mu.Lock()
		defer n.mu.Unlock()
		delete(n.conns, c)
		n.dropUnopened(c)
	}()
	return true
}

func (n *Node) connections() []*conn {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return slices.Collect(maps.Keys(n.conns))
}

// route returns the newest healthy link to a peer that has the application, a preferred one first, or nil.
// The newest is the one to trust, since a peer that has restarted leaves its old socket half open.
func (n *Node) route(peer identity.Host, application *Application) (newest *conn) {
	n.mu.RLock()
	defer n.mu.RUnlock()
	for _, c := range slices.Backward(n.routes[peer]) {
		if !c.link.Has(application) || !c.healthy() {
			continue
		}
		if n.config.Prefer == nil || n.config.Prefer(c.link) {
			return c
		}
		newest = cmp.Or(newest, c)
	}
	return newest
}

func (n *Node) removeRoute(c *conn) {
	n.mu.Lock()
	defer n.mu.Unlock()
	peer := c.link.Host
	n.routes[peer] = slices.DeleteFunc(n.routes[peer], func(other *conn) bool { return other == c })
	if len(n.routes[peer]) == 0 {
		delete(n.routes, peer)
	}
}

// Links returns the open links, oldest first.
func (n *Node) Links() []Link {
	var links []Link
	for _, c := range n.connections() {
		if link, state := c.snapshot(); state == open {
			links = append(links, link)
		}
	}
	slices.SortFunc(links, func(a, b Link) int { return a.Since.Compare(b.Since) })
	return links
}

// Connected reports whether a request of the application to that adjacent peer would find a link.
func (n *Node) Connected(peer identity.Host, application *Application) bool {
	return n.route(peer, application) != nil
}

// Preferred reports whether such a request would take a link that Config.Prefer picks.
func (n *Node) Preferred(peer identity.Host, application *Application) bool {
	c := n.route(peer, application)
	return c != nil && n.config.Prefer != nil && n.config.Prefer(c.link)
}

// Disconnect starts to close the links that match, and returns. Each finishes its
// answers in progress and then sends a DPR. Later requests on it get 3004. A link that
// Admit is deciding on is matched too, so none slips past a change of policy.
func (n *Node) Disconnect(match func(Link) bool) { n.disconnect(match, unwanted) }

// Restart is Disconnect for peers that are welcome back at once (RFC 6733 §5.4.3).
func (n *Node) Restart(match func(Link) bool) { n.disconnect(match, rebooting) }

func (n *Node) disconnect(match func(Link) bool, cause *diam.AVP) {
	for _, c := range n.connections() {
		if link, _ := c.snapshot(); link.Host != "" && match(link) {
			c.leave(cause, errors.New("this node ended the link"))
		}
	}
}

// Cut closes the links that match at once, as a fault of the network would.
func (n *Node) Cut(match func(Link) bool) {
	for _, c := range n.connections() {
		if link, _ := c.snapshot(); match(link) {
			c.abort(errors.New("this node cut the link"))
		}
	}
}

// Shutdown stops accepting and dialling peers, closes every link as Disconnect does,
// and waits for all goroutines, handlers included. If the context ends first, it cuts the
// links that remain, which ends their handlers' contexts, and returns the context's error.
func (n *Node) Shutdown(ctx context.Context) error {
	n.mu.Lock()
	listeners := n.listeners
	n.listeners = nil
	n.stop()
	n.mu.Unlock()
	for _, closeListener := range listeners {
		closeListener()
	}
	conns := n.connections()
	for _, c := range conns {
		c.leave(rebooting, errShutdown)
	}
	stop := context.AfterFunc(ctx, func() {
		for _, c := range conns {
			c.abort(errShutdown)
		}
	})
	n.running.Wait()
	if !stop() && len(conns) > 0 {
		return ctx.Err()
	}
	return nil
}
