package api

import (
	"context"
	"iter"

	"example.com/shush/internal/change"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/token"
)

// routes is filled as the package's endpoints are declared.
var routes rest.Routes[*call]

// An endpoint's declaration begins with the least role that its caller must have.

func read(pattern, summary string) rest.Spec {
	return rest.Spec{Pattern: pattern, Role: change.RoleRead, Summary: summary}
}

func operate(pattern, summary string) rest.Spec {
	return rest.Spec{Pattern: pattern, Role: change.RoleOperate, Summary: summary}
}

func admin(pattern, summary string) rest.Spec {
	return rest.Spec{Pattern: pattern, Role: change.RoleAdmin, Summary: summary}
}

func unlimited(s rest.Spec) rest.Spec {
	s.Unlimited = true
	return s
}

func answering(mediaType string, s rest.Spec) rest.Spec {
	s.Answers = mediaType
	return s
}

// Endpoint is a rest.Endpoint that the console can call too.
type Endpoint[In, Out any] struct {
	rest.Endpoint[In, Out]
	direct[In, Out]
}

func endpoint[In, Out any](s rest.Spec, serve func(*call, In) (Out, error)) Endpoint[In, Out] {
	return Endpoint[In, Out]{rest.AddEndpoint(&routes, s, serve), direct[In, Out]{s.Role, serve}}
}

// Feed is a rest.Feed that the console can call too.
type Feed[In, Out any] struct {
	rest.Feed[In, Out]
	direct[In, iter.Seq2[Out, error]]
}

func feed[In, Out any](s rest.Spec, open func(*call, In) (iter.Seq2[Out, error], error)) Feed[In, Out] {
	return Feed[In, Out]{rest.AddFeed(&routes, s, open), direct[In, iter.Seq2[Out, error]]{s.Role, open}}
}

// Caller is a bearer who comes through the console, which calls the endpoints within the
// server's process. The token's role and reason bind as they do on REST.
type Caller struct {
	Config *Config
	token.Bearer
	Condition *change.Condition // nil, or what If-Match is on REST
}

type direct[In, Out any] struct {
	least change.Role
	serve func(*call, In) (Out, error)
}

// Do makes the request without HTTP.
func (d direct[In, Out]) Do(ctx context.Context, caller Caller, in In) (out Out, _ error) {
	if err := caller.May(d.least); err != nil {
		return out, err
	}
	return d.serve(&call{Context: ctx, Config: caller.Config, actor: caller.Actor(change.DoorConsole), condition: caller.Condition}, in)
}
