package tgpp

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/shprofile/identity"
)

const (
	closeTimeout = 2 * time.Second
	// How much an answer holds is the HSS's decision, so a client takes any length.
	anyLength = 1 << 24
)

// Client is a node with one application and one link, to an HSS or a relay. It serves the HSS's requests one at a time.
type Client struct {
	Host, Realm identity.Host // its own, in canonical form
	Node        *diameter.Node

	application *diameter.Application
	peer        diameter.Link
	destination diameter.AVPs
	closing     atomic.Bool
	ended       context.Context
	end         context.CancelCauseFunc
}

// NewClient returns a client that is yet to Dial.
func NewClient(config diameter.Config, service diameter.Service) (*Client, error) {
	var err error
	if config.Host, err = identity.ParseHost(string(config.Host)); err != nil {
		return nil, fmt.Errorf("the client's Origin-Host: %w", err)
	}
	if config.Realm, err = identity.ParseHost(string(config.Realm)); err != nil {
		return nil, fmt.Errorf("the client's Origin-Realm: %w", err)
	}
	c := &Client{Host: config.Host, Realm: config.Realm, application: service.Application}
	c.ended, c.end = context.WithCancelCause(context.Background())
	config.Services, config.MaxMessage, config.Concurrency = []diameter.Service{service}, anyLength, 1
	config.OnDown = func(_ diameter.Link, why error) {
		if !c.Closing() {
			c.end(fmt.Errorf("%w: %w", diameter.ErrLinkLost, why))
		}
	}
	c.Node = diameter.NewNode(config)
	return c, nil
}

// Dial opens the link, or closes the client. Requests go to the given host, if any, and by default to the peer's realm.
func (c *Client) Dial(ctx context.Context, address string, host, realm identity.Host) (err error) {
	if c.peer, err = c.Node.Dial(ctx, address); err != nil {
		c.Close()
		return err
	}
	c.destination = Destination(host, cmp.Or(realm, c.peer.Realm))
	return nil
}

// Exchange sends a request and waits for its answer.
func (c *Client) Exchange(ctx context.Context, command uint32, avps diameter.AVPs) (diameter.Answer, error) {
	wait, err := c.Node.Send(ctx, c.peer.Host, c.application, command, slices.Concat(c.destination, avps)...)
	if err != nil {
		return diameter.Answer{}, err
	}
	return wait(ctx)
}

// Link returns the link as it was when it opened.
func (c *Client) Link() diameter.Link { return c.peer }

// Done returns a channel that is closed when the link has ended.
func (c *Client) Done() <-chan struct{} { return c.ended.Done() }

// Err returns nil until Done is closed, and then the reason.
func (c *Client) Err() error { return context.Cause(c.ended) }

// Closing reports whether Close has been called.
func (c *Client) Closing() bool { return c.closing.Load() }

// Close leaves in order, or after closeTimeout by force.
func (c *Client) Close() error {
	c.closing.Store(true)
	defer c.end(net.ErrClosed)
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	stopped := make(chan error, 1)
	go func() { stopped <- c.Node.Shutdown(ctx) }()
	select {
	case err := <-stopped:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
