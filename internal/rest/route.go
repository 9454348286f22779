package rest

import (
	"context"
	"fmt"
	"net/http"
	"reflect"
	"strings"
)

// Call is one request, as the function of an endpoint sees it.
type Call interface {
	context.Context
	// Problem returns the answer to an error.
	Problem(error) *Problem
	// Revoked returns the refusal that has ended the context, if one has.
	Revoked() error
}

// Route is an endpoint without the types of its request and its answer.
type Route[C Call] struct {
	Spec
	Serve   func(C, http.ResponseWriter, *http.Request) error
	in, out reflect.Type
}

// Routes are the endpoints of a server.
type Routes[C Call] []Route[C]

// Add declares an endpoint that writes its own answer, of values of the type Out.
func Add[Out, In any, C Call](routes *Routes[C], s Spec, serve func(C, http.ResponseWriter, In) error) {
	decoding := func(c C, w http.ResponseWriter, r *http.Request) error {
		var in In
		if err := decodeRequest(r, &in); err != nil {
			return err
		}
		return serve(c, w, in)
	}
	*routes = append(*routes, Route[C]{s, decoding, reflect.TypeFor[In](), reflect.TypeFor[Out]()})
}

// AddHandler declares an endpoint that also reads its own request.
func (routes *Routes[C]) AddHandler(s Spec, serve func(C, http.ResponseWriter, *http.Request) error) {
	*routes = append(*routes, Route[C]{s, serve, reflect.TypeFor[struct{}](), reflect.TypeFor[[]byte]()})
}

// Handler gives each request to handle, which checks the caller and serves the route. A request for
// no route gets one with the given Spec, so that a stranger does not learn which there are.
func (routes Routes[C]) Handler(unknown Spec, handle func(Route[C], http.ResponseWriter, *http.Request) *Problem) http.Handler {
	mux := http.NewServeMux()
	var all Routes[C]
	all.AddHandler(unknown, func(_ C, w http.ResponseWriter, r *http.Request) error { return noRoute(mux, w, r) })
	for _, rt := range append(all, routes...) {
		mux.HandleFunc(rt.Pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Cache-Control", "no-store")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			if r.Method == http.MethodHead {
				w.Header().Set("Connection", "close") // a stream would otherwise keep it busy unseen
			}
			if rt.Answers != feedType { // whose answer begins before its work
				ctx, stop := tellProgress(w, r)
				defer stop()
				r = r.WithContext(ctx)
			}
			if p := handle(rt, w, r); p != nil {
				writeJSON(w, p.Status, problemType, p)
			}
		})
	}
	return mux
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
		return NewProblem(http.StatusNotFound, fmt.Sprintf(
			"this server has no route %.20s %.200q; it may be older than its client, and /v1/openapi.json lists its routes", r.Method, r.URL.Path))
	}
	allow := strings.Join(methods, ", ")
	w.Header().Set("Allow", allow)
	return NewProblem(http.StatusMethodNotAllowed, fmt.Sprintf("%.200q does not take %.20s; use one of %s", r.URL.Path, r.Method, allow))
}
