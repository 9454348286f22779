package diameter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/shprofile/identity"
)

// The bytes that one link may hold.
const (
	inboundLimit = 4 << 20  // requests received and not yet answered
	answerLimit  = 1 << 20  // answers not yet written; handlers that are running may add theirs
	answerExcess = 4 << 20  // and past this they are held as well
	requestLimit = 1 << 20  // requests not yet written
	controlLimit = 64 << 10 // messages of the base protocol not yet written
)

const (
	closeTimeout  = 5 * time.Second // for a DPA, or for the last answers to a peer that is leaving
	lingerTimeout = time.Second     // for the peer to close its half
)

var errPeerClosed = errors.New("the peer closed the connection")

type state int

const (
	opening state = iota // capabilities are being exchanged
	open
	leaving // we will send a DPR, or have; answers are still read
	closed  // nothing more is read
)

// conn is one connection. The goroutine that runs it is the only one to read; it
// handles the base protocol and the fast path itself, and leaves other requests to workers.
type conn struct {
	node     *Node
	socket   net.Conn
	local    netip.AddrPort
	dialled  bool          // by us
	expected identity.Host // who answered at that address the last time
	unwanted bool          // the peer's DPR asks us to stay away; to be read once down is closed
	in       *framer
	out      writer
	scan     Scan // the reader's
	watchdog watchdog
	ctx      context.Context // ends when the socket is closed
	cancel   context.CancelCauseFunc
	tasks    sync.WaitGroup
	down     chan struct{} // closed when no answer can come any more
	idle     chan struct{} // closed when the link is past open and has answered every request

	// Each kind has its own budget, so that none can starve another.
	inbound, answers, requests, control budget

	mu          sync.Mutex // taken after the Node's and the watchdog's
	state       state
	link        Link  // written only by the handshake
	why         error // the reason for leaving
	pending     map[uint32]pending
	backlog     []job
	workers     int
	workerWoken bool // a worker is on its way to the backlog
	spares      int  // workers that wait for wakeSpare
	wakeSpare   sync.Cond
	watching    bool // the backlog, for overdue jobs
	unanswered  int  // requests that came while the link was open and are not yet answered
}

func newConn(n *Node, socket net.Conn) *conn {
	c := &conn{
		node:    n,
		socket:  socket,
		local:   addressOf(socket.LocalAddr()),
		link:    Link{Address: addressOf(socket.RemoteAddr()), Transport: transportOf(socket)},
		out:     writer{wake: make(chan struct{}, 1)},
		down:    make(chan struct{}),
		idle:    make(chan struct{}),
		pending: map[uint32]pending{},
	}
	c.in = newFramer(socket, &c.out, n.partials)
	c.out.records = c.link.Transport == SCTP
	c.out.fast = fastAnswers{charged: &c.answers, tryWrite: tryWriteTo(socket)}
	c.ctx, c.cancel = context.WithCancelCause(context.Background())
	c.watchdog.conn, c.wakeSpare.L = c, &c.mu
	c.inbound.limit, c.answers.limit, c.control.limit = inboundLimit, answerLimit, controlLimit
	c.requests.limit, c.requests.stop = requestLimit, c.down
	return c
}

func (c *conn) snapshot() (Link, state) {
	c.mu.Lock()
	defer c.mu.Unlock()
	link := c.link
	link.Suspect = c.watchdog.suspect.Load()
	return link, c.state
}

// run is the whole life of a connection.
func (c *conn) run(handshake func() error) {
	config := &c.node.config
	written := make(chan struct{})
	c.tasks.Go(func() {
		defer close(written)
		if err := c.out.run(timedWriter{c}); err != nil {
			c.abort(err)
		}
	})
	defer c.tasks.Wait()

	timer := c.abortAfter(config.CERTimeout, fmt.Errorf("no capabilities exchange within the limit of %s", config.CERTimeout))
	err := handshake()
	timer.Stop()
	if err != nil {
		event := config.Log.Warn()
		err = c.reason(err)
		if errors.Is(err, errPeerClosed) || errors.Is(err, errShutdown) || errors.Is(err, errNoRoom) || c.dialled {
			event = config.Log.Debug() // a health check of the port, or an error that is reported elsewhere
		}
		event.Err(err).Str("peer", string(c.link.Host)).Stringer("address", c.link.Address).Msg("Diameter link not opened")
		c.finish(nil, written)
		return
	}

	config.Log.Info().Str("peer", string(c.link.Host)).Stringer("address", c.link.Address).Msg("Diameter link up")
	c.announce()
	dpr, err := c.read()
	err = c.reason(err)
	c.finish(dpr, written)
	config.Log.Info().Str("peer", string(c.link.Host)).Stringer("address", c.link.Address).Str("reason", err.Error()).Msg("Diameter link down")
	if config.OnDown != nil {
		config.OnDown(c.link, err)
	}
}

func (c *conn) announce() {
	if onUp := c.node.config.OnUp; onUp != nil {
		c.tasks.Go(func() { onUp(c.link) })
	}
}

// read returns why it stopped, and the peer's DPR if that is still to be answered.
func (c *conn) read() (*Request, error) {
	defer c.out.flush()
	for {
		f, err := c.in.borrow(c.node.config.MaxMessage)
		if err != nil {
			return nil, err
		}
		now, command := time.Now(), f.header.CommandCode
		c.tap(f, false, now)
		c.watchdog.received(now, !f.isRequest() && command == deviceWatchdog)
		switch _, ofBase := base.requests[command]; {
		case !f.isRequest():
			if command == disconnectPeer && c.is(leaving) {
				c.abort(errPeerClosed) // RFC 6733 §5.4: who gets the DPA closes
				return nil, errPeerClosed
			}
			c.deliver(f.own())
		case !ofBase && c.serveFast(f, now):
			if c.out.fast.full() {
				c.out.flush()
			}
		case !ofBase:
			err = c.enqueue(job{frame: f.own(), arrived: now})
		default:
			c.out.flush()
			if err := c.control.take(c.ctx, 0); err != nil {
				return nil, err
			}
			if dpr := c.serveBase(f.own()); dpr != nil {
				cause := Number(dpr.AVPs.First(disconnectCause))
				c.unwanted = cause != Number(rebooting)
				return dpr, fmt.Errorf("the peer disconnected, with the cause %s", disconnectCause.ValueName(cause))
			}
		}
		if err != nil {
			return nil, err
		}
	}
}

// serveBase answers a CER or DWR. It returns a valid DPR instead, whose answer has to
// follow those in progress.
func (c *conn) serveBase(f frame) *Request {
	r, fault := c.request(f)
	switch command := f.header.CommandCode; {
	case command == capabilitiesExchange:
		c.answerCERAgain(r, fault)
	case fault != nil:
		r.Refuse(fault)
	case command == deviceWatchdog:
		r.Answer()
	default:
		return r
	}
	return nil
}

// sendBase queues a request of the base protocol. The reader knows its answer by the command.
func (c *conn) sendBase(command uint32, avps ...*diam.AVP) {
	id := c.node.identifier.Add(1)
	header := diam.Header{CommandFlags: diam.RequestFlag, CommandCode: command, HopByHopID: id, EndToEndID: id}
	if err := c.put(header, append(append(AVPs{}, c.node.origin...), avps...), &c.control); err != nil {
		c.abort(err)
	}
}

// put queues a message without waiting for room.
func (c *conn) put(header diam.Header, avps AVPs, charged *budget) error {
	message, err := encode(header, avps)
	if err == nil {
		charged.add(len(message))
		c.queue(message, charged)
	}
	return err
}

// advance moves to a state past open. The caller holds c.mu.
func (c *conn) advance(to state) {
	if c.state <= open && c.unanswered == 0 {
		close(c.idle)
	}
	c.state = to
}

func (c *conn) is(s state) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.state == s
}

// healthy reports whether the link may be given a request.
func (c *conn) healthy() bool { return c.is(open) && !c.watchdog.suspect.Load() }

// leave starts an orderly close from our side (RFC 6733 §5.4).
func (c *conn) leave(cause *diam.AVP, why error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch c.state {
	case opening:
		c.abort(why)
	case open:
		c.why = why
		c.advance(leaving)
		c.tasks.Go(func() {
			c.await(c.idle)
			if c.is(leaving) {
				c.sendBase(disconnectPeer, cause)
				defer c.abortAfter(closeTimeout, why).Stop()
				<-c.down
			}
		})
	}
}

// finish closes a connection whose reading has ended. What the peer has asked so far
// is still answered, since it may have closed only its own half.
func (c *conn) finish(dpr *Request, written <-chan struct{}) {
	c.mu.Lock()
	c.advance(closed)
	c.wakeSpare.Signal()
	c.mu.Unlock()
	c.watchdog.stop()
	c.node.removeRoute(c)
	close(c.down)

	defer c.abortAfter(closeTimeout, net.ErrClosed).Stop()
	c.await(c.idle)
	if dpr != nil {
		dpr.Answer()
	}
	c.out.close()
	<-written
	// Closing with bytes unread would reset the connection, and could lose the last answers.
	if socket, ok := c.socket.(interface{ CloseWrite() error }); ok && socket.CloseWrite() == nil {
		defer c.abortAfter(lingerTimeout, net.ErrClosed).Stop()
		_, _ = io.Copy(io.Discard, c.socket)
	}
	c.abort(net.ErrClosed)
}

func (c *conn) await(event <-chan struct{}) {
	select {
	case <-event:
	case <-c.ctx.Done():
	}
}

// abort closes the socket at once. The first reason given is kept.
func (c *conn) abort(why error) {
	c.cancel(why)
	closeAtOnce(c.socket)
}

func (c *conn) abortAfter(d time.Duration, why error) *time.Timer {
	return time.AfterFunc(d, func() { c.abort(why) })
}

// reason explains an error of the reader, which after an abort is only its echo.
func (c *conn) reason(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, io.EOF) {
		err = errPeerClosed
	}
	if _, refusal := errors.AsType[*Error](err); refusal {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return cmp.Or(c.why, context.Cause(c.ctx), err)
}
