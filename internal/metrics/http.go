package metrics

import (
	"cmp"
	"net/http"
	"strconv"
)

// CountRequests wraps a ServeMux. The label is the pattern and not the path, which has a
// subscriber's identity in it.
func (m *Metrics) CountRequests(mux http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		recorder := &statusRecorder{ResponseWriter: w}
		mux.ServeHTTP(recorder, r)
		route := r.Pattern
		if recorder.status == http.StatusTemporaryRedirect {
			route = "" // when it redirects a CONNECT, a ServeMux gives the path as the pattern
		}
		m.http.WithLabelValues(cmp.Or(route, "/"), strconv.Itoa(cmp.Or(recorder.status, http.StatusOK))).Inc()
	})
}

type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (w *statusRecorder) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap is for http.ResponseController.
func (w *statusRecorder) Unwrap() http.ResponseWriter { return w.ResponseWriter }
