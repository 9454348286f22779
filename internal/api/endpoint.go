package api

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"reflect"
	"strings"

	"example.com/shush/internal/hss"
)

// role is the least that a caller must be.
type role uint8

const (
	reader   role = iota + 1 // looks
	operator                 // changes subscribers
	admin                    // changes peers, the network and the server
)

// spec is what an endpoint says of itself.
type spec struct {
	pattern   string // as http.ServeMux takes it
	role      role
	summary   string
	unlimited bool   // the body is streamed, so the limit on its size does not apply
	public    bool   // it needs no token
	answers   string // the media type of the answer, unless that is one JSON value
}

func (s spec) method() string { return strings.Fields(s.pattern)[0] }
func (s spec) path() string   { return strings.Fields(s.pattern)[1] }

// route is an endpoint without its type parameters.
type route struct {
	spec
	in, out reflect.Type
	serve   func(*call, http.ResponseWriter, *http.Request) error
}

// routes is filled as the package's endpoints are declared.
var routes []route

// call is one request, as an endpoint's function sees it.
type call struct {
	context.Context
	*Config
	actor hss.Actor
}

func declare[In, Out any](s spec, serve func(*call, http.ResponseWriter, In) error) {
	routes = append(routes, route{s, reflect.TypeFor[In](), reflect.TypeFor[Out](), func(c *call, w http.ResponseWriter, r *http.Request) error {
		var in In
		if err := decodeRequest(r, &in); err != nil {
			return err
		}
		return serve(c, w, in)
	}})
}

// Endpoint answers a request with one JSON value.
type Endpoint[In, Out any] struct {
	spec
	serve func(*call, In) (Out, error)
}

func endpoint[In, Out any](s spec, serve func(*call, In) (Out, error)) Endpoint[In, Out] {
	declare[In, Out](s, func(c *call, w http.ResponseWriter, in In) error {
		out, err := serve(c, in)
		if err == nil {
			writeJSON(w, http.StatusOK, "application/json", out)
		}
		return err
	})
	return Endpoint[In, Out]{s, serve}
}

// Call makes the request. A refusal is returned as a *Problem.
func (e Endpoint[In, Out]) Call(ctx context.Context, c *Client, in In) (out Out, _ error) {
	response, err := c.send(ctx, e.spec, &in)
	if err != nil {
		return out, err
	}
	defer response.Body.Close()
	return out, c.lost(ctx, json.NewDecoder(response.Body).Decode(&out))
}

// Feed answers a request with a line of JSON for each value, as it comes.
type Feed[In, Out any] struct {
	spec
	open func(*call, In) (iter.Seq2[Out, error], error)
}

// feedLine has one of its members. Without a line that has End or Problem, a feed was cut short.
type feedLine[T any] struct {
	Value   *T       `json:"value,omitempty"`
	Problem *Problem `json:"problem,omitempty"`
	End     bool     `json:"end,omitempty"`
}

// feed takes a function that refuses the request, or returns the values.
func feed[In, Out any](s spec, open func(*call, In) (iter.Seq2[Out, error], error)) Feed[In, Out] {
	s.answers = "application/jsonl"
	declare[In, feedLine[Out]](s, func(c *call, w http.ResponseWriter, in In) error {
		values, err := open(c, in)
		if err != nil {
			return err
		}
		w.Header().Set("Content-Type", s.answers)
		control, lines := http.NewResponseController(w), json.NewEncoder(w)
		_ = control.EnableFullDuplex() // the values may be about a body that is still arriving
		_ = control.Flush()
		for v, err := range values {
			line := feedLine[Out]{Value: &v}
			if err != nil {
				line = feedLine[Out]{Problem: c.problem(err)}
			}
			if gone := lines.Encode(line) != nil || control.Flush() != nil; gone || line.Problem != nil {
				return nil
			}
		}
		last := feedLine[Out]{End: c.Err() == nil}
		if err := c.revoked(); err != nil {
			last.Problem = c.problem(err)
		}
		_ = lines.Encode(last)
		return nil
	})
	return Feed[In, Out]{s, open}
}

// Open makes the request and yields the values, ending at the first error.
func (f Feed[In, Out]) Open(ctx context.Context, c *Client, in In) iter.Seq2[Out, error] {
	return func(yield func(Out, error) bool) {
		response, err := c.send(ctx, f.spec, &in)
		if err != nil {
			yield(*new(Out), err)
			return
		}
		defer response.Body.Close()
		for lines := json.NewDecoder(response.Body); ; {
			var line feedLine[Out]
			err := c.lost(ctx, lines.Decode(&line))
			if line.Problem != nil {
				err = line.Problem
			}
			if err != nil {
				yield(*new(Out), err)
			}
			if err != nil || line.End || line.Value != nil && !yield(*line.Value, nil) {
				return
			}
		}
	}
}

func writeJSON[T any](w http.ResponseWriter, status int, mediaType string, value T) {
	w.Header().Set("Content-Type", mediaType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // it fails only if the client has gone
}
