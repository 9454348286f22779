package metrics

import (
	"encoding/json"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"example.com/shush/internal/as/cache"
)

// State is the AS at one moment.
type State struct {
	cache.State
	Draining bool
	MaxCalls int
}

// whyNotReady returns "" if the AS should be sent new calls.
func (s State) whyNotReady() string {
	switch {
	case s.Draining:
		return "the AS is draining"
	case s.Linked == "":
		return "there is no link to the HSS"
	case s.Ailing:
		return "the HSS gives no data"
	case !s.PolicyRead:
		return "the blocklist has not been read yet"
	}
	return ""
}

// Handler serves /healthz, /readyz and /metrics. Call it once.
func (m *Metrics) Handler(state func() State) http.Handler {
	m.registry.MustRegister(collector(state), collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { answerProbe(w, "") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) { answerProbe(w, state().whyNotReady()) })
	return mux
}

func answerProbe(w http.ResponseWriter, fault string) {
	w.Header().Set("Content-Type", "application/json")
	if fault != "" {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	_ = json.NewEncoder(w).Encode(struct { // the client has gone
		OK     bool   `json:"ok"`
		Detail string `json:"detail,omitempty"`
	}{fault == "", fault})
}

// collector reads the state once for each scrape.
type collector func() State

// Describe implements prometheus.Collector.
func (c collector) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, out) }

// Collect implements prometheus.Collector.
func (c collector) Collect(out chan<- prometheus.Metric) {
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	put := func(kind prometheus.ValueType, name, help string, value int, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, labels), kind, float64(value))
	}
	s, oneIf := c(), map[bool]int{true: 1}
	put(gauge, "shush_as_ready", "1 while /readyz gives 200.", oneIf[s.whyNotReady() == ""], nil)
	put(gauge, "shush_as_draining", "1 from the first signal until the AS exits.", oneIf[s.Draining], nil)
	put(gauge, "shush_as_max_calls", "The limit of --max-calls.", s.MaxCalls, nil)
	for _, hss := range s.HSSs {
		put(gauge, "shush_as_hss_link", "1 for the HSS that the AS is linked to.", oneIf[hss == s.Linked], prometheus.Labels{"hss": hss})
	}
	put(counter, "shush_as_hss_links_total", "Links that were opened.", s.Links, nil)
	put(counter, "shush_as_pnrs_total", "PNRs received.", s.PNRs, nil)
	put(gauge, "shush_as_blocklist_entries", "Entries of the blocklist that the AS holds.", s.Blocklist, nil)
	put(gauge, "shush_as_cache_users", "Identities in the cache, with a call or without.", s.Users, nil)
	put(counter, "shush_as_cache_evictions_total", "Identities dropped because the cache was full.", s.Evictions, nil)
	for result, count := range map[string]int{"hit": s.Hits, "miss": s.Misses} {
		put(counter, "shush_as_cache_lookups_total", "Look-ups of an identity; a miss asks the HSS.", count,
			prometheus.Labels{"result": result})
	}
}
