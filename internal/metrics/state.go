package metrics

import (
	"context"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"example.com/shush/internal/change"
	"example.com/shush/internal/operations"
)

// surveyPatience is within the 10 s for which Prometheus waits by default.
const surveyPatience = 8 * time.Second

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(name, help, labels, nil)
}

var (
	storeUp       = describe("shush_store_up", "1 if the store could be read for this scrape.")
	storeSize     = describe("shush_store_size_bytes", "Size of the store.")
	subscribers   = describe("shush_subscribers", "Subscribers in the store.")
	subscriptions = describe("shush_subscriptions", "Subscriptions of ASs in the store.")
	bars          = describe("shush_bars", "Bars in force.", "reason", "category")
	peerLinks     = describe("shush_peer_links", "Diameter connections of a peer to this server.", "host")
	outboxDepth   = describe("shush_outbox_depth", "Pushes that an AS has not confirmed.", "host")
	outboxRefused = describe("shush_outbox_refused", "Pushes among those that the AS has refused for good.", "host")
	outboxAge     = describe("shush_outbox_age_seconds", "Age of the oldest push that an AS has neither confirmed nor refused.", "host")
)

// state collects what is read at each scrape.
type state struct {
	hss *operations.Set
	log zerolog.Logger
	mu  sync.Mutex // one survey at a time, since it reads the whole outbox
}

// Describe implements prometheus.Collector.
func (*state) Describe(out chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{
		storeUp, storeSize, subscribers, subscriptions, bars, peerLinks, outboxDepth, outboxRefused, outboxAge,
	} {
		out <- d
	}
}

// Collect implements prometheus.Collector. A store that fails does not fail the scrape, since
// the other metrics are then needed most.
func (s *state) Collect(out chan<- prometheus.Metric) {
	gauge := func(d *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, labels...)
	}
	ctx, cancel := context.WithTimeout(context.Background(), surveyPatience)
	defer cancel()
	s.mu.Lock()
	survey, err := s.hss.Sh.Survey(ctx)
	s.mu.Unlock()
	var inForce map[barLabels]int
	if err == nil {
		inForce, err = change.Read(ctx, s.hss.Core, countBars)
	}
	if err != nil {
		s.log.Error().Err(err).Msg("cannot read the store for the metrics")
		gauge(storeUp, 0)
		return
	}
	gauge(storeUp, 1)
	gauge(storeSize, float64(survey.Bytes))
	gauge(subscribers, float64(survey.Subscribers))
	gauge(subscriptions, float64(survey.Subscriptions))
	for labels, n := range inForce {
		gauge(bars, float64(n), labels.reason, labels.category)
	}
	for host, p := range survey.Peers {
		gauge(peerLinks, float64(p.Links), string(host))
		gauge(outboxDepth, float64(p.Unconfirmed), string(host))
		gauge(outboxRefused, float64(p.Refused), string(host))
		gauge(outboxAge, p.Behind.Seconds(), string(host))
	}
}
