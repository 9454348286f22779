package diameter

import (
	"cmp"
	"context"
	"net/netip"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/shprofile/identity"
)

// What a zero field of Config stands for.
const (
	DefaultWatchdog   = 30 * time.Second
	DefaultCERTimeout = 10 * time.Second
	DefaultMaxMessage = 1 << 20
	DefaultMaxDepth   = 16
	DefaultMaxLinks   = 4096
	DefaultProduct    = "Shush"

	defaultWriteTimeout = 30 * time.Second
	defaultConcurrency  = 256
)

// Config describes a Node. Host, Realm and a Service are required.
type Config struct {
	Host, Realm identity.Host
	Product     string    // the Product-Name of the CER or CEA
	Services    []Service // one for each application

	// Admit decides on each new link. Its error is sent as the Error-Message of a
	// 3010, unless it is an *Error. Nil admits everyone.
	Admit func(Link) error
	// OnUp is called, in a goroutine of its own, when a link can carry requests: after
	// the capabilities exchange, and when a suspect link recovers.
	OnUp func(Link)
	// OnDown is called with the reason when a link that was up has closed.
	OnDown func(Link, error)
	// Prefer, if set, picks the links of a peer that get requests before its others, however new those are.
	Prefer func(Link) bool
	// AnyDestination serves a request whatever host and realm it is addressed to.
	AnyDestination bool
	// Credentials are needed for TLS.
	Credentials Credentials

	// Tap is shown each message as it is read or queued, in the goroutine of its link.
	// It must neither wait nor call the Node.
	Tap func(Message)
	// OnAnswer is told of each answer outside the base protocol as it is queued, with the
	// time since its request was read. It must not wait.
	OnAnswer func(command uint32, result Result, took time.Duration)
	// Intercept wraps each Handler of each Service.
	Intercept func(next Handler) Handler
	// InterceptFast likewise wraps each function of a FastPath. It calls next only if Intercept would leave the request alone.
	InterceptFast func(next func(*Scan)) func(*Scan)

	Watchdog     time.Duration // silence before a DWR: Tw of RFC 3539
	CERTimeout   time.Duration // from connecting to the end of the capabilities exchange
	WriteTimeout time.Duration // how long a peer may leave a message unread
	MaxMessage   int           // bytes in a received message
	MaxDepth     int           // grouped AVPs inside one another
	MaxLinks     int           // connections at once, with those that have sent no CER yet
	Concurrency  int           // handlers at once on each link; with 1 they run in the order received
	BusyAfter    time.Duration // how long a request may wait for a handler before it gets 3004; zero: for ever

	Log zerolog.Logger
}

func (c Config) withDefaults() Config {
	c.Watchdog = positiveOr(c.Watchdog, DefaultWatchdog)
	c.CERTimeout = positiveOr(c.CERTimeout, DefaultCERTimeout)
	c.WriteTimeout = positiveOr(c.WriteTimeout, defaultWriteTimeout)
	c.MaxMessage = positiveOr(c.MaxMessage, DefaultMaxMessage)
	c.MaxDepth = positiveOr(c.MaxDepth, DefaultMaxDepth)
	c.MaxLinks = positiveOr(c.MaxLinks, DefaultMaxLinks)
	c.Product = cmp.Or(c.Product, DefaultProduct)
	c.Concurrency = positiveOr(c.Concurrency, defaultConcurrency)
	return c
}

func positiveOr[T int | time.Duration](value, fallback T) T { return cmp.Or(max(value, 0), fallback) }

// Handler serves a request that has passed the checks of the base protocol and of its
// grammar. It calls Answer, Refuse or Ignore before it returns; if it does not, or
// panics, the answer is 5012. The context ends when the link has closed.
type Handler func(context.Context, *Request)

// Link is a snapshot of one connection to an adjacent peer.
type Link struct {
	Host, Realm identity.Host
	Address     netip.AddrPort
	Transport   Transport
	Since       time.Time
	Product     string // the peer's Product-Name
	Relay       bool   // the peer advertises the relay application
	Suspect     bool   // a DWR is overdue, so no request is sent on the link

	agreed *agreement // nil until capabilities have been exchanged
}
