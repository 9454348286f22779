package rest

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"reflect"
)

// Client calls the endpoints of one server.
type Client struct {
	http   http.Client
	base   string
	header http.Header
	local  bool
}

// NewLocalClient returns a client of the data folder's socket, for the given Unix user.
func NewLocalClient(dial func(context.Context) (net.Conn, error), author string) *Client {
	transport := &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) { return dial(ctx) }}
	header := http.Header{authorHeader: {url.PathEscape(author)}}
	return &Client{http: http.Client{Transport: transport}, base: "http://shush", header: header, local: true}
}

// NewRemoteClient returns a client of a network listener. Without authorities it trusts the system's.
func NewRemoteClient(server *url.URL, token string, authorities *x509.CertPool) *Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = &tls.Config{RootCAs: authorities}
	// A redirect would turn a change into a GET that seems to succeed.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	header := http.Header{"Authorization": {"Bearer " + token}}
	return &Client{http: http.Client{Transport: transport, CheckRedirect: stay}, base: server.String(), header: header}
}

// Close releases the client's connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// send takes a pointer to a request, and returns a response that reports success.
func (c *Client) send(ctx context.Context, s Spec, in any) (*http.Response, error) {
	request, err := encodeRequest(ctx, c.base, s, reflect.ValueOf(in))
	if err != nil {
		return nil, err
	}
	for name, values := range c.header {
		request.Header[name] = values
	}
	if c.local {
		request = askForProgress(request)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, c.lost(ctx, err)
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	defer response.Body.Close()
	problem := NewProblem(response.StatusCode,
		c.base+" answered "+response.Status+", and not as Shush does; check --server, and whether it should be https://")
	_ = json.NewDecoder(response.Body).Decode(problem)
	return nil, problem.received()
}

// lost explains an answer that did not arrive whole. Nil stays nil.
func (c *Client) lost(ctx context.Context, err error) error {
	if inner, ok := errors.AsType[*url.Error](err); ok {
		err = inner.Err
	}
	if err == nil || ctx.Err() != nil {
		return err
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return fmt.Errorf("%s was not trusted (%w); use a name that its certificate has, and give its authority with --server-ca", c.base, err)
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return fmt.Errorf("%s does not speak TLS; use http://, or serve with --http-cert", c.base)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "dial" && op.Net == "tcp" {
		return fmt.Errorf("no server answers at %s (%w); check --server, and that it runs with --http", c.base, op.Err)
	}
	return fmt.Errorf("the server's answer did not arrive (%w); `shush history` shows whether a change was stored", err)
}

// authorHeader names the Unix user behind a local command.
const authorHeader = "Shush-Author"

// AuthorOf returns the Unix user that a local client has named, or "".
func AuthorOf(r *http.Request) string {
	author, _ := url.PathUnescape(r.Header.Get(authorHeader))
	return author
}
