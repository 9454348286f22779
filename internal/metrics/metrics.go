// Package metrics is what a server tells Prometheus. Traffic is counted as it passes, and the
// state is read from the store at each scrape. The names and labels are a contract, which
// docs/metrics.md states.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/rs/zerolog"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/operations"
	"example.com/shush/notify"
	"example.com/shush/shprofile/identity"
)

// Metrics belong to one server, so that several can run in a process.
type Metrics struct {
	registry  *prometheus.Registry
	answers   answers
	pushes    *prometheus.CounterVec
	pushDelay prometheus.Histogram
	cxPushes  *prometheus.CounterVec
	http      *prometheus.CounterVec
}

// New returns metrics that have counted nothing.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	with := promauto.With(registry)
	m := &Metrics{
		registry: registry,
		pushes: with.NewCounterVec(prometheus.CounterOpts{
			Name: "shush_pushes_total", Help: "PNRs sent, by AS and by what came of them.",
		}, []string{"host", "outcome"}),
		pushDelay: with.NewHistogram(prometheus.HistogramOpts{
			Name: "shush_push_delay_seconds", Help: "Time from a change to the PNA that confirms it.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60, 300, 3600},
		}),
		cxPushes: with.NewCounterVec(prometheus.CounterOpts{
			Name: "shush_cx_pushes_total", Help: "RTRs and PPRs sent, by S-CSCF and by what came of them.",
		}, []string{"command", "host", "outcome"}),
		http: with.NewCounterVec(prometheus.CounterOpts{
			Name: "shush_http_requests_total", Help: "Requests to the HTTP listener, by route and status.",
		}, []string{"route", "code"}),
	}
	m.answers.init(with)
	return m
}

// Handler serves the metrics, with the state of an HSS and of this process. Call it once.
func (m *Metrics) Handler(h *operations.Set, log zerolog.Logger) http.Handler {
	m.registry.MustRegister(&state{hss: h, log: log}, collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

// Pushed is for notify.Config.OnPush.
func (m *Metrics) Pushed(host identity.Host, outcome notify.AnswerKind, delay time.Duration) {
	label := "refused"
	switch outcome {
	case notify.Success:
		label = "confirmed"
		m.pushDelay.Observe(max(delay, 0).Seconds())
	case notify.Transient, notify.Undeliverable:
		label = "failed"
	}
	m.pushes.WithLabelValues(string(host), label).Inc()
}

// Traffic is what has passed since the server started. Two of them give rates and means.
type Traffic struct {
	Requests  uint64        // of Sh, whatever their result
	Confirmed uint64        // PNRs
	PushDelay time.Duration // of all those together
}

// Traffic does not read the store.
func (m *Metrics) Traffic() Traffic {
	confirmed, seconds := totals(m.pushDelay)
	t := Traffic{Confirmed: confirmed, PushDelay: time.Duration(seconds * float64(time.Second))}
	for _, command := range []string{"User-Data", "Profile-Update", "Subscribe-Notifications"} {
		n, _ := totals(m.answers.latency[sh.Application.Command(command)])
		t.Requests += n
	}
	return t
}
