package api

import (
	"context"
	"net/http"
	"strings"
	"time"

	"example.com/shush/internal/hss"
)

// roleNames are the roles as tokens have them.
var roleNames = map[role]hss.Role{reader: hss.RoleRead, operator: hss.RoleOperate, admin: hss.RoleAdmin}

// Remote returns the handler for a network listener. Without a token it tells nothing, not
// even which routes there are; only the probes answer.
func Remote(config Config) http.Handler {
	var known scrapers
	return newRouter(config, func(c *call, w http.ResponseWriter, r *http.Request, least role) (func(), error) {
		bearer, err := c.authenticate(w, r)
		if r.Pattern == metricsPattern && known.admit(r.Header.Get("Authorization"), err, time.Now()) {
			return func() {}, nil
		}
		if err != nil {
			c.Log.Debug().Str("client", r.RemoteAddr).Err(err).Msg("request without a valid token")
			w.Header().Set("Connection", "close") // so that strangers cannot sit on connections
			return nil, err
		}
		if err := bearer.May(roleNames[least]); err != nil {
			return nil, err
		}
		ctx, done := c.HSS.WhileValid(c.Context, bearer)
		c.Context, c.actor = ctx, bearer.Actor(hss.DoorREST)
		return done, nil
	})
}

// authenticate follows RFC 6750 §2.1 and §3.
func (c *call) authenticate(w http.ResponseWriter, r *http.Request) (hss.Bearer, error) {
	const challenge = `Bearer realm="shush"`
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") || secret == "" {
		w.Header().Set("WWW-Authenticate", challenge)
		return hss.Bearer{}, hss.Unauthenticated.Errorf("the request has no token; send the header \"Authorization: Bearer TOKEN\", with one from `shush token create`")
	}
	bearer, err := c.HSS.Authenticate(c, strings.TrimSpace(secret))
	switch {
	case hss.CauseOf(err) == hss.Unauthenticated:
		w.Header().Set("WWW-Authenticate", challenge+`, error="invalid_token"`)
	case err != nil:
		err = c.unavailable(err)
	}
	return bearer, err
}

// unavailable keeps the cause from a caller who has not been recognised.
func (c *call) unavailable(err error) *Problem {
	c.Log.Error().Err(err).Msg("cannot read the store")
	return newProblem(http.StatusServiceUnavailable, "the store cannot be read, and the server's log says why; try again later")
}

// Health is the answer to a probe.
type Health struct {
	OK bool `json:"ok"`
}

var _ = endpoint(spec{pattern: "GET /healthz", public: true, summary: "Say that the process serves HTTP"},
	func(*call, struct{}) (Health, error) { return Health{OK: true}, nil })

var _ = endpoint(spec{pattern: "GET /readyz", public: true, summary: "Say whether the store can be read and changed"},
	func(c *call, _ struct{}) (Health, error) {
		ctx, cancel := context.WithTimeout(c, 5*time.Second)
		defer cancel()
		if err := c.HSS.Ready(ctx); err != nil {
			return Health{}, c.unavailable(err)
		}
		if err := c.HSS.Writable(ctx); err != nil {
			c.Log.Error().Err(err).Msg("cannot change the store")
			return Health{}, newProblem(http.StatusServiceUnavailable, "the store takes no changes, and the server's log says why; try again later")
		}
		return Health{OK: true}, nil
	})
