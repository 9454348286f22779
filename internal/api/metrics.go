package api

import (
	"net/http"
	"reflect"
)

// The Prometheus client negotiates the format, so it needs the request itself.
func init() {
	s := spec{pattern: "GET /metrics", role: reader, answers: "text/plain", summary: "Give the metrics to Prometheus"}
	routes = append(routes, route{spec: s, in: reflect.TypeFor[struct{}](), out: reflect.TypeFor[[]byte](), serve: func(c *call, w http.ResponseWriter, r *http.Request) error {
		c.Metrics.ServeHTTP(w, r)
		return nil
	}})
}
