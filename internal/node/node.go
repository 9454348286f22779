package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/metrics"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// What a server is called, and where it listens, unless Config says otherwise.
const (
	DefaultListen               = "127.0.0.1:3868"
	DefaultHost   identity.Host = "hss.ims.example"
	DefaultRealm  identity.Host = "ims.example"
)

// DefaultBusyAfter leaves a peer with a time-out of five seconds the time to try elsewhere.
const DefaultBusyAfter = 2 * time.Second

// Config holds the node settings. Only Data is required. Of the parts' own settings, the
// node fills in the logs and whatever ties one part to another.
type Config struct {
	Data      datadir.Folder
	Store     string   // the URL of a PostgreSQL database; by default the store that Data has used
	Ephemeral bool     // a new store that leaves no file, whatever Data holds
	Listen    string   // Diameter addresses, separated by commas
	Connect   []string // those of agents to keep a link to
	TLS       Certificates
	Lab       LabConfig
	HTTP      HTTPConfig
	PlainHTTP bool // HTTP and Ut may listen beyond loopback without a certificate
	Diameter  diameter.Config
	HSS       change.Config
	API       api.Config
	Ut        Ut
	Log       zerolog.Logger
}

// Node is one server.
type Node struct {
	HSS     *operations.Set
	Metrics *metrics.Metrics

	config  Config
	store   storage.Store
	sh      *sh.Server
	stops   []func(context.Context) error // in the order in which the parts started
	serving sync.WaitGroup
	failed  chan error
}

// Start opens the store, creating it if need be, and returns once the server listens.
func Start(ctx context.Context, config Config) (*Node, error) {
	if err := config.secure(); err != nil {
		return nil, err
	}
	store, err := config.openToServe(ctx)
	if errors.Is(err, datadir.ErrServed) {
		return nil, fmt.Errorf("a server is already running on %s; `shush status` shows it, and --data names another folder", config.Data)
	}
	if err != nil {
		return nil, err
	}
	n := assemble(store, config)
	prepare, mark := func() error { return n.prepareLab(ctx) }, func() error { return n.markInService(ctx) }
	for _, step := range []func() error{prepare, n.listenDiameter, n.listenUt, n.listenHTTP, n.listenLocal, mark} {
		if err := step(); err != nil {
			return nil, errors.Join(err, n.Stop(ctx))
		}
	}
	// Not in assemble: a command that has opened the store does not know how long a registration lasts.
	n.HSS.Cx.Start(n.Metrics.Counting(n.config.API.Lab.Cx()))
	machine, _ := os.Hostname() // it is only a label
	s := n.Server()
	n.HSS.Sh.Announce(shserver.ClusterServer{Name: strings.TrimSpace(machine + " " + s.Diameter), OriginHost: s.Host, Started: s.Started})
	return n, nil
}

// openToServe opens the store of a server.
func (c Config) openToServe(ctx context.Context) (storage.Store, error) {
	if c.Ephemeral {
		return c.Data.OpenEphemeral(ctx)
	}
	return c.Data.OpenStore(ctx, datadir.Opening{URL: c.Store, Create: true, Replace: true, Patience: time.Second / 2, Log: c.Log})
}

// assemble makes the parts, none of which listens yet.
func assemble(store storage.Store, config Config) *Node {
	n := &Node{Metrics: metrics.New(), config: config, store: store, failed: make(chan error, 1)}
	n.onStop(func(context.Context) error { return store.Close() })
	stopListening := store.Listen(func(news storage.News) { n.fail(news.Halted) })
	n.onStop(func(context.Context) error { stopListening(); return nil })

	config.HSS.Store, config.HSS.Log = store, config.Log
	config.HSS.OnPush = n.Metrics.Pushed
	n.HSS = operations.New(config.HSS)

	d := config.Diameter
	d.Host, d.Realm, d.Log = cmp.Or(d.Host, DefaultHost), cmp.Or(d.Realm, DefaultRealm), config.Log
	d.Admit, d.OnUp, d.AnyDestination = n.HSS.Sh.Admit, n.HSS.Sh.PeerUp, config.HSS.Lab
	d.OnAnswer = n.Metrics.Answered
	d.BusyAfter = cmp.Or(d.BusyAfter, DefaultBusyAfter)
	d.Services = []diameter.Service{cx.NewService(n.HSS.Cx, n.HSS.Cx.Offer, config.Log)}
	lab := n.newLab()
	server, links := lab.Serve(d)
	n.sh, n.config.API.Lab = server, lab

	n.HSS.Start(links)
	n.onStop(func(context.Context) error { n.HSS.Close(); return nil })
	n.onStop(n.sh.Shutdown)
	n.onStop(func(context.Context) error { lab.Close(); return nil })

	n.config.API.HSS, n.config.API.Log, n.config.API.TempDir = n.HSS, config.Log, string(config.Data)
	n.config.API.Metrics = n.Metrics.Handler(n.HSS, config.Log)
	n.config.API.Server = api.Server{Host: d.Host, Realm: d.Realm, Store: config.Data.StoreName(), PID: os.Getpid(), Started: time.Now()}
	if config.Ephemeral {
		n.config.API.Server.Store, n.config.API.Ephemeral = "(ephemeral)", true
	}
	return n
}

// Server says what the node is called and where it listens.
func (n *Node) Server() api.Server { return n.config.API.Server }

func (n *Node) listenLocal() error {
	listener, err := n.config.Data.Listen()
	if err != nil {
		return err
	}
	n.onStop(func(context.Context) error {
		_ = os.Remove(n.config.Data.Path(datadir.SocketFile)) // closing does not, if it was reached by a link
		return nil
	})
	n.serveHTTP(listener, api.Local(n.config.API))
	return nil
}

// serveHTTP ends the requests' contexts when the node stops, so that one which waits or
// follows answers with what it has.
func (n *Node) serveHTTP(listener net.Listener, handler http.Handler) {
	requests, cancel := context.WithCancel(context.Background())
	server := &http.Server{
		Handler:           handler,
		BaseContext:       func(net.Listener) context.Context { return requests },
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       time.Minute,
		MaxHeaderBytes:    16 << 10, // times the connections, this is what strangers can make us hold
		ErrorLog:          log.New(httpLog{n.config.Log}, "", 0),
	}
	n.serve(func() error { return server.Serve(listener) })
	n.onStop(func(ctx context.Context) error {
		cancel()
		if server.Shutdown(ctx) != nil {
			return server.Close()
		}
		return nil
	})
}

func (n *Node) serve(loop func() error) {
	n.serving.Go(func() {
		if err := loop(); !errors.Is(err, http.ErrServerClosed) {
			n.fail(err)
		}
	})
}

// fail keeps the first error, and passes over nil.
func (n *Node) fail(err error) {
	if err != nil {
		select {
		case n.failed <- err:
		default:
		}
	}
}

// Failed delivers the error of a listener or a store that has given up. The node must still be stopped.
func (n *Node) Failed() <-chan error { return n.failed }

func (n *Node) onStop(stop func(context.Context) error) { n.stops = append(n.stops, stop) }

// Stop finishes the answers in progress, takes leave of the peers, and closes the store.
// When the context ends it cuts the connections that remain.
func (n *Node) Stop(ctx context.Context) error {
	var failures []error
	for _, stop := range slices.Backward(n.stops) {
		if err := stop(ctx); err != nil && !errors.Is(err, ctx.Err()) {
			failures = append(failures, err)
		}
	}
	n.stops = nil
	n.serving.Wait()
	return errors.Join(failures...)
}
