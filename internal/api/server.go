package api

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/rs/zerolog"

	"example.com/shush/internal/hss"
	"example.com/shush/internal/lab"
)

// DefaultMaxBody is the size of the largest request, unless Config says otherwise.
const DefaultMaxBody = 1 << 20

// authorHeader names the Unix user behind a local command.
const authorHeader = "Shush-Author"

// Config is what the endpoints need.
type Config struct {
	HSS     *hss.HSS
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
	return newRouter(config, func(c *call, _ http.ResponseWriter, r *http.Request, _ role) (func(), error) {
		author, _ := url.PathUnescape(r.Header.Get(authorHeader))
		c.actor = hss.Actor{Author: cmp.Or(author, "unknown"), Door: hss.DoorCLI}
		return func() {}, nil
	})
}

// An admission gives a call its actor, or refuses it. Done is called after the answer.
type admission func(c *call, w http.ResponseWriter, r *http.Request, least role) (done func(), _ error)

func newRouter(config Config, admit admission) http.Handler {
	config.MaxBody = cmp.Or(config.MaxBody, DefaultMaxBody)
	mux := http.NewServeMux()
	unknown := route{spec: spec{pattern: "/", role: reader}, serve: func(_ *call, w http.ResponseWriter, r *http.Request) error {
		return noRoute(mux, w, r)
	}}
	for _, rt := range append([]route{unknown}, routes...) {
		mux.HandleFunc(rt.pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Cache-Control", "no-store")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			c := &call{Context: r.Context(), Config: &config}
			if err := c.handle(rt, admit, w, r); err != nil {
				writeProblem(w, c.problem(err))
			}
		})
	}
	return mux
}

func (c *call) handle(rt route, admit admission, w http.ResponseWriter, r *http.Request) error {
	if !rt.public {
		done, err := admit(c, w, r, rt.role)
		if err != nil {
			return err
		}
		defer done()
	}
	if r.Method == http.MethodHead {
		w.Header().Set("Connection", "close") // a stream would otherwise keep it busy unseen
	}
	if !rt.unlimited {
		r.Body = http.MaxBytesReader(w, r.Body, int64(c.MaxBody))
	}
	w, err := c.conditional(rt.spec, w, r)
	if err != nil {
		return err
	}
	return rt.serve(c, w, r)
}

// revoked returns the refusal that ended the call's context, if one did.
func (c *call) revoked() error {
	if cause := context.Cause(c); hss.CauseOf(cause) != 0 {
		return cause
	}
	return nil
}

// noRoute tells a wrong method from a wrong path.
func noRoute(mux *http.ServeMux, w http.ResponseWriter, r *http.Request) *Problem {
	var methods []string
	for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL}); strings.Contains(pattern, " ") {
			methods = append(methods, method)
		}
	}
	if methods == nil {
		return newProblem(http.StatusNotFound, fmt.Sprintf("this server has no route %.20s %.200q; it may be older than its client, and /v1/openapi.json lists its routes", r.Method, r.URL.Path))
	}
	allow := strings.Join(methods, ", ")
	w.Header().Set("Allow", allow)
	return newProblem(http.StatusMethodNotAllowed, fmt.Sprintf("%.200q does not take %.20s; use one of %s", r.URL.Path, r.Method, allow))
}

func writeProblem(w http.ResponseWriter, p *Problem) { writeJSON(w, p.Status, problemType, p) }
