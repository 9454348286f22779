package api

import (
	"context"
	"net/http"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/token"
)

// Remote returns the handler for a network listener. Without a token it tells nothing, not
// even which routes there are; only the probes answer.
func Remote(config Config) http.Handler {
	var known scrapers
	return newRouter(config, func(c *call, w http.ResponseWriter, r *http.Request, least change.Role) (func(), error) {
		bearer, err := c.authenticate(w, r)
		if r.Pattern == metricsPattern && known.admit(r.Header.Get("Authorization"), err, time.Now()) {
			return func() {}, nil
		}
		if err != nil {
			c.Log.Debug().Str("client", r.RemoteAddr).Err(err).Msg("request without a valid token")
			w.Header().Set("Connection", "close") // so that strangers cannot sit on connections
			return nil, err
		}
		if err := bearer.May(least); err != nil {
			return nil, err
		}
		ctx, done := c.HSS.Tokens.WhileValid(c.Context, bearer)
		c.Context, c.actor = ctx, bearer.Actor(change.DoorREST)
		return done, nil
	})
}

// authenticate follows RFC 6750 §2.1 and §3.
func (c *call) authenticate(w http.ResponseWriter, r *http.Request) (token.Bearer, error) {
	const challenge = `Bearer realm="shush"`
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") || secret == "" {
		w.Header().Set("WWW-Authenticate", challenge)
		err := refusal.Unauthenticated.Errorf(`the request has no token; send the header "Authorization: Bearer TOKEN"`)
		return token.Bearer{}, refusal.Advise(err, refusal.CreateToken)
	}
	bearer, err := c.HSS.Tokens.Authenticate(c, strings.TrimSpace(secret))
	switch {
	case refusal.CauseOf(err) == refusal.Unauthenticated:
		w.Header().Set("WWW-Authenticate", challenge+`, error="invalid_token"`)
	case err != nil:
		err = c.unreadable(err)
	}
	return bearer, err
}

// unreadable keeps the cause from a caller who has not been recognised.
func (c *call) unreadable(err error) *rest.Problem {
	c.Log.Error().Err(err).Msg("cannot read the store")
	return unavailable("the store cannot be read")
}

func unavailable(what string) *rest.Problem {
	return rest.NewProblem(http.StatusServiceUnavailable, what+", and the server's log says why; try again later")
}

// Health is the answer to a probe.
type Health struct {
	OK bool `json:"ok"`
}

var _ = endpoint(rest.Spec{Pattern: "GET /healthz", Public: true, Summary: "Say that the process serves HTTP"},
	func(*call, struct{}) (Health, error) { return Health{OK: true}, nil })

var _ = endpoint(rest.Spec{Pattern: "GET /readyz", Public: true, Summary: "Say whether the store can be read and changed"},
	func(c *call, _ struct{}) (Health, error) {
		ctx, cancel := context.WithTimeout(c, 5*time.Second)
		defer cancel()
		if err := c.HSS.Core.Ready(ctx); err != nil {
			return Health{}, c.unreadable(err)
		}
		if err := c.HSS.Core.Writable(ctx); err != nil {
			c.Log.Error().Err(err).Msg("cannot change the store")
			return Health{}, unavailable("the store takes no changes")
		}
		return Health{OK: true}, nil
	})
