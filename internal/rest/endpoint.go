package rest

import (
	"context"
	"encoding/json"
	"io"
	"iter"
	"net/http"
	"strconv"
)

// Endpoint answers a request with one JSON value.
type Endpoint[In, Out any] struct{ Spec }

// AddEndpoint declares an Endpoint.
func AddEndpoint[In, Out any, C Call](routes *Routes[C], s Spec, serve func(C, In) (Out, error)) Endpoint[In, Out] {
	Add[Out](routes, s, func(c C, w http.ResponseWriter, in In) error {
		out, err := serve(c, in)
		if err == nil {
			writeJSON(w, http.StatusOK, "application/json", out)
		}
		return err
	})
	return Endpoint[In, Out]{s}
}

func writeJSON(w http.ResponseWriter, status int, mediaType string, value any) {
	w.Header().Set("Content-Type", mediaType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // it fails only if the client has gone
}

// Call makes the request. A refusal is returned as a *Problem, with any remedy left for the caller to word.
func (e Endpoint[In, Out]) Call(ctx context.Context, c *Client, in In) (out Out, _ error) {
	response, err := c.send(ctx, e.Spec, &in)
	if err != nil {
		return out, err
	}
	defer response.Body.Close()
	return out, c.lost(ctx, json.NewDecoder(response.Body).Decode(&out))
}

// Feed answers a request with a line of JSON for each value, as it comes.
type Feed[In, Out any] struct{ Spec }

const feedType = "application/jsonl"

// feedLine has one of its members. Without a line that has End or Problem, a feed was cut short.
type feedLine[T any] struct {
	Value   *T       `json:"value,omitempty"`
	Problem *Problem `json:"problem,omitempty"`
	End     bool     `json:"end,omitempty"`
}

// AddFeed declares a Feed, whose function refuses the request or returns the values.
func AddFeed[In, Out any, C Call](routes *Routes[C], s Spec, open func(C, In) (iter.Seq2[Out, error], error)) Feed[In, Out] {
	s.Answers = feedType
	Add[feedLine[Out]](routes, s, func(c C, w http.ResponseWriter, in In) error {
		values, err := open(c, in)
		if err != nil {
			return err
		}
		w.Header().Set("Content-Type", s.Answers)
		// In full duplex, net/http panics as it awaits the next request if the handler has left some of the body unread.
		w.Header().Set("Connection", "close")
		control, lines := http.NewResponseController(w), json.NewEncoder(w)
		_ = control.EnableFullDuplex() // the values may be about a body that is still arriving
		_ = control.Flush()
		for v, err := range values {
			line := feedLine[Out]{Value: &v}
			if err != nil {
				line = feedLine[Out]{Problem: c.Problem(err)}
			}
			if gone := lines.Encode(line) != nil || control.Flush() != nil; gone || line.Problem != nil {
				return nil
			}
		}
		last := feedLine[Out]{End: c.Err() == nil}
		if err := c.Revoked(); err != nil {
			last.Problem = c.Problem(err)
		}
		_ = lines.Encode(last)
		return nil
	})
	return Feed[In, Out]{s}
}

// Open makes the request and yields the values, ending at the first error.
func (f Feed[In, Out]) Open(ctx context.Context, c *Client, in In) iter.Seq2[Out, error] {
	return func(yield func(Out, error) bool) {
		response, err := c.send(ctx, f.Spec, &in)
		if err != nil {
			yield(*new(Out), err)
			return
		}
		defer response.Body.Close()
		for lines := json.NewDecoder(response.Body); ; {
			var line feedLine[Out]
			err := c.lost(ctx, lines.Decode(&line))
			if line.Problem != nil {
				err = line.Problem.received()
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

// Download answers a request with a file.
type Download[In any] struct{ Spec }

// AddDownload declares a Download. It announces the size, by which any client can tell that a file was cut short.
func AddDownload[In any, C Call](routes *Routes[C], s Spec, open func(C, In) (_ io.ReadCloser, size int64, _ error)) Download[In] {
	Add[string](routes, s, func(c C, w http.ResponseWriter, in In) error {
		file, size, err := open(c, in)
		if err != nil {
			return err
		}
		defer file.Close()
		w.Header().Set("Content-Type", s.Answers)
		w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
		_, _ = io.Copy(w, file) // it fails only if the client has gone
		return nil
	})
	return Download[In]{s}
}

// Open makes the request. The caller closes the file.
func (d Download[In]) Open(ctx context.Context, c *Client, in In) (_ io.ReadCloser, size int64, _ error) {
	response, err := c.send(ctx, d.Spec, &in)
	if err != nil {
		return nil, 0, err
	}
	return response.Body, response.ContentLength, nil
}
