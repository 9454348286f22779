package api

import (
	"context"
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
}

// NewLocalClient returns a client of a Local handler, for the given Unix user.
func NewLocalClient(dial func(context.Context) (net.Conn, error), author string) *Client {
	transport := &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) { return dial(ctx) }}
	return &Client{http: http.Client{Transport: transport}, base: "http://shush", header: http.Header{authorHeader: {url.PathEscape(author)}}}
}

// Close releases the client's connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// send takes a pointer to a request, and returns a response that reports success.
func (c *Client) send(ctx context.Context, s spec, in any) (*http.Response, error) {
	request, err := encodeRequest(ctx, c.base, s, reflect.ValueOf(in))
	if err != nil {
		return nil, err
	}
	for name, values := range c.header {
		request.Header[name] = values
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, c.lost(ctx, err)
	}
	if response.StatusCode == http.StatusOK {
		return response, nil
	}
	defer response.Body.Close()
	problem := newProblem(response.StatusCode, "the server answered "+response.Status)
	_ = json.NewDecoder(response.Body).Decode(problem) // without one, the status is all there is to say
	return nil, problem
}

// lost explains an answer that did not arrive whole. Nil stays nil.
func (c *Client) lost(ctx context.Context, err error) error {
	if inner, ok := errors.AsType[*url.Error](err); ok {
		err = inner.Err
	}
	if err == nil || ctx.Err() != nil {
		return err
	}
	return fmt.Errorf("the server's answer did not arrive (%w); `shush history` shows whether a change was stored", err)
}
