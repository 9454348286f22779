// Package metrics is what the AS tells Prometheus and a supervisor's probes. The names and labels are a contract,
// which docs/running-as.md states. Each label's values come from the program or its flags, and never from a request.
package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/screen"
)

// Outcome is what became of an INVITE, a MESSAGE or a REFER.
type Outcome string

// The outcomes. The first three are of a request that was sent on.
const (
	Passed    Outcome = "passed"
	Unchecked Outcome = "unchecked" // for want of the HSS
	Diverted  Outcome = "diverted"
	Refused   Outcome = "refused"
	Answered  Outcome = "answered" // a dialled code was carried out
	NoHSS     Outcome = "no_hss"
	Full      Outcome = "full"
	Draining  Outcome = "draining"
	Invalid   Outcome = "invalid"
	Failed    Outcome = "failed"
)

// Metrics belong to one AS, so that several can run in a process.
type Metrics struct {
	Calls      prometheus.Gauge // that ring or are up
	Announcing prometheus.Gauge

	registry                                    *prometheus.Registry
	requests, verdicts, releases, announcements *prometheus.CounterVec
	releaseDelay                                prometheus.Histogram
}

// New returns metrics that have counted nothing.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	with := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	m := &Metrics{
		Calls:      with.NewGauge(prometheus.GaugeOpts{Name: "shush_as_calls", Help: "Calls that ring or are up."}),
		Announcing: with.NewGauge(prometheus.GaugeOpts{Name: "shush_as_announcements", Help: "Recordings and tones that are playing."}),

		registry:      registry,
		requests:      counter("shush_as_requests_total", "New requests, by what became of them.", "method", "outcome"),
		verdicts:      counter("shush_as_verdicts_total", "Verdicts, one for each served user.", "verdict", "stage", "category"),
		releases:      counter("shush_as_releases_total", "Calls in progress that a change has ended.", "stage", "category"),
		announcements: counter("shush_as_announced_total", "Recordings and tones that were due, by what came of them.", "outcome"),
		releaseDelay: with.NewHistogram(prometheus.HistogramOpts{
			Name: "shush_as_release_delay_seconds", Help: "Time from reading a PNR to sending the second BYE.",
			Buckets: []float64{.00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5},
		}),
	}
	// A rate misses the first event of a series that was not there before it.
	for _, outcome := range []Outcome{Passed, Unchecked, Diverted, Refused, Answered, NoHSS, Full, Draining, Invalid, Failed} {
		for _, method := range []string{"INVITE", "MESSAGE", "REFER"} {
			m.requests.WithLabelValues(method, string(outcome))
		}
	}
	return m
}

// Requested counts an INVITE, a MESSAGE or a REFER outside a dialog.
func (m *Metrics) Requested(method string, outcome Outcome) {
	m.requests.WithLabelValues(method, string(outcome)).Inc()
}

// Judged counts a verdict that the AS acts on.
func (m *Metrics) Judged(v screen.Verdict) {
	switch {
	case v.Emergency:
		m.verdicts.WithLabelValues("allowed", string(screen.StageEmergency), "").Inc()
	case v.Allowed:
		m.verdicts.WithLabelValues("allowed", "", "").Inc()
	default:
		m.verdicts.WithLabelValues("refused", string(v.DecidedBy), categoryOf(&v)).Inc()
	}
}

// Released counts a call that a verdict has ended.
func (m *Metrics) Released(v screen.Verdict) {
	m.releases.WithLabelValues(string(v.DecidedBy), categoryOf(&v)).Inc()
}

// HungUp takes the time of a PNR whose BYEs have just left.
func (m *Metrics) HungUp(pushed time.Time) { m.releaseDelay.Observe(time.Since(pushed).Seconds()) }

// Announced counts a recording or a tone that was due, under one of a few fixed words.
func (m *Metrics) Announced(outcome string) { m.announcements.WithLabelValues(outcome).Inc() }

// categoryOf names one cause of a refusal, so that the series add up to the refusals.
func categoryOf(v *screen.Verdict) string {
	switch {
	case v.Unreadable != nil:
		return "unreadable"
	case v.DecidedBy == screen.StageODB:
		for category := range v.Categories.Categories() {
			return category.String()
		}
	case v.DecidedBy != screen.StageBarring:
	case v.DynamicBar != nil:
		return "dynamic"
	case v.SIPStatus == barring.StatusAnonymityDisallowed:
		return "acr"
	default:
		return "rules"
	}
	return ""
}
