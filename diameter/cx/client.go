package cx

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile/identity"
)

// ClientConfig describes a CSCF. Host and Realm are required.
type ClientConfig struct {
	Host, Realm      identity.Host
	DestinationHost  identity.Host // optional; behind a relay it picks one HSS
	DestinationRealm identity.Host // by default the realm of the peer's CEA
	// OnTerminate and OnPushProfile get each RTR and PPR, one at a time and in the order received. An *Error is
	// answered with its result, ErrNoAnswer not at all, and any other error with 5012. Without them, each gets 2001.
	OnTerminate   func(RTR) (RTA, error)
	OnPushProfile func(PPR) error
	// Credentials are needed for an address with tls://.
	Credentials diameter.Credentials
	Watchdog    time.Duration // by default diameter.DefaultWatchdog
	Log         zerolog.Logger
}

// Client is one link from a CSCF to an HSS or to a relay. Its methods may be called
// concurrently. An answer that is no success is returned as an *Error.
type Client struct {
	config ClientConfig
	link   *tgpp.Client
}

// Dial connects to HOST:PORT, tls://HOST:PORT or sctp://HOST:PORT. The context bounds
// only that. If the peer refuses the CER, the error wraps an *Error.
func Dial(ctx context.Context, address string, config ClientConfig) (*Client, error) {
	c := &Client{config: config}
	var err error
	c.link, err = tgpp.NewClient(
		diameter.Config{Host: config.Host, Realm: config.Realm, Credentials: config.Credentials, Watchdog: config.Watchdog, Log: config.Log},
		diameter.Service{Application: Application, Handlers: map[uint32]diameter.Handler{
			rtr: handler(&c.config.Log, rtrOf, c.terminated), ppr: handler(&c.config.Log, pprOf, c.pushed),
		}})
	if err == nil {
		err = c.link.Dial(ctx, address, config.DestinationHost, config.DestinationRealm)
	}
	if refusal, ok := errors.AsType[*diameter.Error](err); ok {
		err = fmt.Errorf("exchange capabilities with %s: %w", address, &Error{Result: refusal.Result, Message: refusal.Message})
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

// Authorize sends a UAR.
func (c *Client) Authorize(ctx context.Context, request UAR) (UAA, error) {
	return exchange(ctx, c, uar, request.avps(), uaaOf)
}

// Authenticate sends a MAR.
func (c *Client) Authenticate(ctx context.Context, request MAR) (MAA, error) {
	return exchange(ctx, c, mar, request.avps(), maaOf)
}

// Assign sends a SAR.
func (c *Client) Assign(ctx context.Context, request SAR) (SAA, error) {
	return exchange(ctx, c, sar, request.avps(), saaOf)
}

// Locate sends an LIR.
func (c *Client) Locate(ctx context.Context, request LIR) (LIA, error) {
	return exchange(ctx, c, lir, request.avps(), liaOf)
}

func exchange[A any](ctx context.Context, c *Client, command uint32, avps content, read func(diameter.AVPs) A) (A, error) {
	answer, err := c.link.Exchange(ctx, command, diameter.AVPs(avps))
	return outcome(answer, err, read)
}

func (c *Client) terminated(_ context.Context, _ Origin, request RTR) (RTA, error) {
	if c.config.OnTerminate == nil {
		return RTA{}, nil
	}
	return c.config.OnTerminate(request)
}

func (c *Client) pushed(_ context.Context, _ Origin, request PPR) (ppa, error) {
	if c.config.OnPushProfile == nil {
		return ppa{}, nil
	}
	return ppa{}, c.config.OnPushProfile(request)
}

// Link returns the link as it was when it opened.
func (c *Client) Link() diameter.Link { return c.link.Link() }

// Done returns a channel that is closed when the link has ended.
func (c *Client) Done() <-chan struct{} { return c.link.Done() }

// Err returns nil until Done is closed. Then it says why: net.ErrClosed after Close,
// and otherwise an error that wraps diameter.ErrLinkLost.
func (c *Client) Err() error { return c.link.Err() }

// Close answers the request in progress, sends a DPR and closes the link. After two seconds it cuts the link and returns an error.
func (c *Client) Close() error { return c.link.Close() }
