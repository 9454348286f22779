package api

import (
	"context"
	"iter"

	"example.com/shush/internal/change"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/token"
)

// Caller is a bearer who comes through the console, which calls the endpoints within the
// server's process. The token's role and reason bind as they do on REST.
type Caller struct {
	Config *Config
	token.Bearer
	Condition *change.Condition // nil, or what If-Match is on REST
}

// Permits refuses a caller whose role is less than the endpoint needs.
func Permits(s rest.Spec, caller Caller) error { return caller.May(rest.RoleNames[s.Access]) }

func direct[In, Out any](ctx context.Context, caller Caller, s rest.Spec, serve func(*call, In) (Out, error), in In) (out Out, _ error) {
	c := &call{Context: ctx, Config: caller.Config, actor: caller.Actor(change.DoorConsole), condition: caller.Condition}
	err := Permits(s, caller)
	if err == nil {
		out, err = serve(c, in)
	}
	return out, err
}

// Do is Call without HTTP.
func (e Endpoint[In, Out]) Do(ctx context.Context, caller Caller, in In) (Out, error) {
	return direct(ctx, caller, e.Spec, e.serve, in)
}

// Do is Open without HTTP.
func (f Feed[In, Out]) Do(ctx context.Context, caller Caller, in In) (iter.Seq2[Out, error], error) {
	return direct(ctx, caller, f.Spec, f.open, in)
}

// Problem returns what REST would answer for an error, and logs one that is no refusal.
func (config *Config) Problem(ctx context.Context, err error) *rest.Problem {
	return (&call{Context: ctx, Config: config}).problem(err)
}
