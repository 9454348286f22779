package api

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"reflect"

	"example.com/shush/internal/change"
	"example.com/shush/internal/rest"
)

// route is a rest.Route with what serves it.
type route struct {
	rest.Route
	serve func(*call, http.ResponseWriter, *http.Request) error
}

// routes is filled as the package's endpoints are declared.
var routes []route

// call is one request, as an endpoint's function sees it.
type call struct {
	context.Context
	*Config
	actor     change.Actor
	condition *change.Condition
}

func declare[In, Out any](s rest.Spec, serve func(*call, http.ResponseWriter, In) error) {
	routes = append(routes, route{rest.Route{Spec: s, In: reflect.TypeFor[In](), Out: reflect.TypeFor[Out]()}, func(c *call, w http.ResponseWriter, r *http.Request) error {
		var in In
		if err := rest.DecodeRequest(r, &in); err != nil {
			return err
		}
		return serve(c, w, in)
	}})
}

// Endpoint answers a request with one JSON value.
type Endpoint[In, Out any] struct {
	rest.Spec
	serve func(*call, In) (Out, error)
}

func endpoint[In, Out any](s rest.Spec, serve func(*call, In) (Out, error)) Endpoint[In, Out] {
	declare[In, Out](s, func(c *call, w http.ResponseWriter, in In) error {
		out, err := serve(c, in)
		if err == nil {
			rest.WriteJSON(w, http.StatusOK, "application/json", out)
		}
		return err
	})
	return Endpoint[In, Out]{s, serve}
}

// Call makes the request. A refusal is returned as a *Problem.
func (e Endpoint[In, Out]) Call(ctx context.Context, c *rest.Client, in In) (out Out, _ error) {
	response, err := c.Send(ctx, e.Spec, &in)
	if err != nil {
		return out, err
	}
	defer response.Body.Close()
	return out, c.Lost(ctx, json.NewDecoder(response.Body).Decode(&out))
}

// Feed answers a request with a line of JSON for each value, as it comes.
type Feed[In, Out any] struct {
	rest.Spec
	open func(*call, In) (iter.Seq2[Out, error], error)
}

// feed takes a function that refuses the request, or returns the values.
func feed[In, Out any](s rest.Spec, open func(*call, In) (iter.Seq2[Out, error], error)) Feed[In, Out] {
	s.Answers = "application/jsonl"
	declare[In, rest.FeedLine[Out]](s, func(c *call, w http.ResponseWriter, in In) error {
		values, err := open(c, in)
		if err != nil {
			return err
		}
		w.Header().Set("Content-Type", s.Answers)
		control, lines := http.NewResponseController(w), json.NewEncoder(w)
		_ = control.EnableFullDuplex() // the values may be about a body that is still arriving
		_ = control.Flush()
		for v, err := range values {
			line := rest.FeedLine[Out]{Value: &v}
			if err != nil {
				line = rest.FeedLine[Out]{Problem: c.problem(err)}
			}
			if gone := lines.Encode(line) != nil || control.Flush() != nil; gone || line.Problem != nil {
				return nil
			}
		}
		last := rest.FeedLine[Out]{End: c.Err() == nil}
		if err := c.revoked(); err != nil {
			last.Problem = c.problem(err)
		}
		_ = lines.Encode(last)
		return nil
	})
	return Feed[In, Out]{s, open}
}

// Open makes the request and yields the values, ending at the first error.
func (f Feed[In, Out]) Open(ctx context.Context, c *rest.Client, in In) iter.Seq2[Out, error] {
	return func(yield func(Out, error) bool) {
		response, err := c.Send(ctx, f.Spec, &in)
		if err != nil {
			yield(*new(Out), err)
			return
		}
		defer response.Body.Close()
		for lines := json.NewDecoder(response.Body); ; {
			var line rest.FeedLine[Out]
			err := c.Lost(ctx, lines.Decode(&line))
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
