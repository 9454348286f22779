package rest

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"sync"

	"example.com/shush/internal/progress"
)

// progressHeader asks for the progress of a request, and has each step in an interim answer (RFC 9110 §15.2).
// Only a local client asks, since some proxies take such an answer for the last.
const progressHeader = "Shush-Progress"

// askForProgress passes the server's steps to the listener of the request's context, if it has one.
func askForProgress(request *http.Request) *http.Request {
	listen := progress.ListenerOf(request.Context())
	if listen == nil {
		return request
	}
	request.Header.Set(progressHeader, "true")
	return request.WithContext(httptrace.WithClientTrace(request.Context(), &httptrace.ClientTrace{
		Got1xxResponse: func(_ int, header textproto.MIMEHeader) error {
			if step := new(progress.Step); json.Unmarshal([]byte(header.Get(progressHeader)), step) == nil {
				listen(*step)
			}
			return nil
		},
	}))
}

// tellProgress returns the context for the work of a request. Nothing is told after stop.
func tellProgress(w http.ResponseWriter, r *http.Request) (_ context.Context, stop func()) {
	if r.Header.Get(progressHeader) == "" {
		return r.Context(), func() {}
	}
	var (
		mu      sync.Mutex
		stopped bool
	)
	tell := func(step progress.Step) {
		mu.Lock()
		defer mu.Unlock()
		if text, err := json.Marshal(step); err == nil && !stopped {
			w.Header().Set(progressHeader, string(text))
			w.WriteHeader(http.StatusProcessing)
			w.Header().Del(progressHeader)
		}
	}
	return progress.With(r.Context(), tell), func() {
		mu.Lock()
		defer mu.Unlock()
		stopped = true
	}
}
