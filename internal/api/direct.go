package api

import (
	"context"
	"iter"

	"example.com/shush/internal/hss"
)

// Caller is a bearer who comes through the console, which calls the endpoints within the
// server's process. The token's role and reason bind as they do on REST.
type Caller struct {
	Config *Config
	hss.Bearer
}

// Permits refuses a caller whose role is less than the endpoint needs.
func (s spec) Permits(caller Caller) error { return caller.May(roleNames[s.role]) }

func direct[In, Out any](ctx context.Context, caller Caller, s spec, serve func(*call, In) (Out, error), in In) (out Out, _ error) {
	c := &call{Context: ctx, Config: caller.Config, actor: caller.Actor(hss.DoorConsole)}
	err := s.Permits(caller)
	if err == nil {
		out, err = serve(c, in)
	}
	return out, err
}

// Do is Call without HTTP.
func (e Endpoint[In, Out]) Do(ctx context.Context, caller Caller, in In) (Out, error) {
	return direct(ctx, caller, e.spec, e.serve, in)
}

// Do is Open without HTTP.
func (f Feed[In, Out]) Do(ctx context.Context, caller Caller, in In) (iter.Seq2[Out, error], error) {
	return direct(ctx, caller, f.spec, f.open, in)
}

// Problem returns what REST would answer for an error, and logs one that is no refusal.
func (config *Config) Problem(ctx context.Context, err error) *Problem {
	return (&call{Context: ctx, Config: config}).problem(err)
}
