package node

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/internal/rest"
)

// portion is how much a client must send or take within the timeout. A deadline for the
// whole would cut off imports and streams, and one for each byte would admit a trickle.
const portion = 16 << 10

// sendBuffer is what the kernel holds for a client. Left to itself it takes megabytes, all of
// which a client that never reads would have us produce at once.
const sendBuffer = 128 << 10

// strictListener bounds what HTTP clients can hold, so that descriptors are left for Diameter.
type strictListener struct {
	net.Listener
	timeout time.Duration
	limit   int
	log     zerolog.Logger

	open   atomic.Int64
	warned time.Time
}

// strict gives each listener, that of Ut too, a count of its own.
func (n *Node) strict(listener net.Listener) net.Listener {
	config := n.config.HTTP
	limit := cmp.Or(config.Connections, DefaultHTTPConnections)
	return &strictListener{Listener: listener, timeout: config.timeout(), limit: limit, log: n.config.Log}
}

func (l *strictListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if l.open.Load() < int64(l.limit) {
			l.open.Add(1)
			_ = conn.(*net.TCPConn).SetWriteBuffer(sendBuffer) // it fails only if Write does
			return &strictConn{Conn: conn, timeout: l.timeout, release: sync.OnceFunc(func() { l.open.Add(-1) })}, nil
		}
		if time.Since(l.warned) > time.Minute {
			l.warned = time.Now()
			l.log.Warn().Int("limit", l.limit).Msg("HTTP connections refused; --max-http-connections sets the limit")
		}
		conn.Close()
	}
}

// strictConn gives up on a client that does not read.
type strictConn struct {
	net.Conn
	timeout time.Duration
	release func()
}

func (c *strictConn) Write(p []byte) (written int, _ error) {
	for part := range slices.Chunk(p, portion) {
		_ = c.SetWriteDeadline(time.Now().Add(c.timeout)) // it fails only if Write does
		n, err := c.Conn.Write(part)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// CloseWrite lets net/http get a refusal to a client that is still sending.
func (c *strictConn) CloseWrite() error { return c.Conn.(*net.TCPConn).CloseWrite() }

func (c *strictConn) Close() error {
	c.release()
	return c.Conn.Close()
}

// pacedBodies gives up on a client that does not send the body that it has announced.
func pacedBodies(next http.Handler, timeout time.Duration) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Body != http.NoBody {
			control := http.NewResponseController(w)
			// This also covers net/http's own reading of a body that the handler leaves.
			_ = control.SetReadDeadline(time.Now().Add(timeout))
			r = r.WithContext(r.Context()) // a copy, since net/http looks at its own Body afterwards
			r.Body = &pacedBody{ReadCloser: r.Body, control: control, timeout: timeout}
		}
		next.ServeHTTP(w, r)
	})
}

// pacedBody counts only the time spent waiting for the client, not the handler's own.
type pacedBody struct {
	io.ReadCloser
	control *http.ResponseController
	timeout time.Duration

	waited   time.Duration // for the present portion
	received int
	err      error
}

func (b *pacedBody) Read(p []byte) (n int, _ error) {
	if b.err != nil { // a deadline that is set after the end would cancel the request
		return 0, b.err
	}
	start := time.Now()
	_ = b.control.SetReadDeadline(start.Add(b.timeout - b.waited))
	n, b.err = b.ReadCloser.Read(p)
	if errors.Is(b.err, os.ErrDeadlineExceeded) {
		const status = http.StatusRequestTimeout
		detail := fmt.Sprintf("the body stalled for %v (--http-timeout); send the request again", b.timeout)
		b.err = &rest.Problem{Status: status, Title: http.StatusText(status), Detail: detail}
	}
	b.waited += time.Since(start)
	b.received += n
	if b.received >= portion {
		b.waited, b.received = 0, 0
	}
	return n, b.err
}
