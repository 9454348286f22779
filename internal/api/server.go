package api

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/rs/zerolog"

	"example.com/shush/internal/change"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
)

// DefaultMaxBody is the size of the largest request, unless Config says otherwise.
const DefaultMaxBody = 1 << 20

// Config is what the endpoints need.
type Config struct {
	HSS     *operations.Set
	Lab     *lab.Lab
	Server  Server // what status says of this process
	Metrics http.Handler
	MaxBody int
	TempDir string // for the files of bulk jobs
	Log     zerolog.Logger
}

// Local returns the handler for the data folder's socket. Only the store's owner can
// reach that, so it asks for no token and takes the caller's word for the author.
func Local(config Config) http.Handler {
	return newRouter(config, func(c *call, _ http.ResponseWriter, r *http.Request, _ rest.Access) (func(), error) {
		author, _ := url.PathUnescape(r.Header.Get(rest.AuthorHeader))
		c.actor = change.Actor{Author: cmp.Or(author, "unknown"), Door: change.DoorCLI}
		return func() {}, nil
	})
}

// An admission gives a call its actor, or refuses it. Done is called after the answer.
type admission func(c *call, w http.ResponseWriter, r *http.Request, least rest.Access) (done func(), _ error)

func newRouter(config Config, admit admission) http.Handler {
	config.MaxBody = cmp.Or(config.MaxBody, DefaultMaxBody)
	mux := http.NewServeMux()
	unknown := route{Route: rest.Route{Spec: rest.Spec{Pattern: "/", Access: rest.Reader}}, serve: func(_ *call, w http.ResponseWriter, r *http.Request) error {
		return noRoute(mux, w, r)
	}}
	for _, rt := range append([]route{unknown}, routes...) {
		mux.HandleFunc(rt.Pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Cache-Control", "no-store")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			c := &call{Context: r.Context(), Config: &config}
			if err := c.handle(rt, admit, w, r); err != nil {
				rest.WriteProblem(w, c.problem(err))
			}
		})
	}
	return mux
}

func (c *call) handle(rt route, admit admission, w http.ResponseWriter, r *http.Request) error {
	if !rt.Public {
		done, err := admit(c, w, r, rt.Access)
		if err != nil {
			return err
		}
		defer done()
	}
	if r.Method == http.MethodHead {
		w.Header().Set("Connection", "close") // a stream would otherwise keep it busy unseen
	}
	if !rt.Unlimited {
		r.Body = http.MaxBytesReader(w, r.Body, int64(c.MaxBody))
	}
	w, err := c.conditional(rt.Spec, w, r)
	if err != nil {
		return err
	}
	return rt.serve(c, w, r)
}

// revoked returns the refusal that ended the call's context, if one did.
func (c *call) revoked() error {
	if cause := context.Cause(c); refusal.CauseOf(cause) != 0 {
		return cause
	}
	return nil
}

// noRoute tells a wrong method from a wrong path.
func noRoute(mux *http.ServeMux, w http.ResponseWriter, r *http.Request) *rest.Problem {
	var methods []string
	for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL}); strings.Contains(pattern, " ") {
			methods = append(methods, method)
		}
	}
	if methods == nil {
		return rest.NewProblem(http.StatusNotFound, fmt.Sprintf("this server has no route %.20s %.200q; it may be older than its client, and /v1/openapi.json lists its routes", r.Method, r.URL.Path))
	}
	allow := strings.Join(methods, ", ")
	w.Header().Set("Allow", allow)
	return rest.NewProblem(http.StatusMethodNotAllowed, fmt.Sprintf("%.200q does not take %.20s; use one of %s", r.URL.Path, r.Method, allow))
}
