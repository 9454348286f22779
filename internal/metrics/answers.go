package metrics

import (
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	dto "github.com/prometheus/client_model/go"

	"example.com/shush/diameter"
)

// commandNames are the requests that an HSS serves (TS 29.229 §6.1, TS 29.329 §6.1). All others
// share the code 0, or a peer could make any number of series.
var commandNames = map[uint32]string{300: "UAR", 301: "SAR", 302: "LIR", 303: "MAR", 306: "UDR", 307: "PUR", 308: "SNR", 0: "other"}

// answers finds its series without making or hashing a label, since each UDR passes here.
type answers struct {
	total    *prometheus.CounterVec
	counters sync.Map                        // answerKey to prometheus.Counter
	latency  map[uint32]prometheus.Histogram // by command
}

type answerKey struct{ command, result uint32 }

func (a *answers) init(with promauto.Factory) {
	a.total = with.NewCounterVec(prometheus.CounterOpts{
		Name: "shush_diameter_requests_total", Help: "Diameter requests answered, by command and result code.",
	}, []string{"command", "result"})
	a.latency = map[uint32]prometheus.Histogram{}
	for command, name := range commandNames {
		a.latency[command] = with.NewHistogram(prometheus.HistogramOpts{
			Name: "shush_diameter_request_duration_seconds", Help: "Time from reading a Diameter request to queueing its answer.",
			ConstLabels: prometheus.Labels{"command": name},
			Buckets:     []float64{.0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5},
		})
		// A series that begins at 1 shows no increase, so those that alerts watch begin at 0.
		for _, result := range []diameter.Result{diameter.Success, diameter.TooBusy, diameter.UnableToComply} {
			a.counter(answerKey{command, result.Code})
		}
	}
}

func (a *answers) counter(key answerKey) prometheus.Counter {
	counter, ok := a.counters.Load(key)
	if !ok {
		counter = a.total.WithLabelValues(commandNames[key.command], strconv.Itoa(int(key.result)))
		a.counters.Store(key, counter)
	}
	return counter.(prometheus.Counter)
}

// Answered is for diameter.Config.OnAnswer.
func (m *Metrics) Answered(command uint32, result diameter.Result, took time.Duration) {
	latency, known := m.answers.latency[command]
	if !known {
		command, latency = 0, m.answers.latency[0]
	}
	latency.Observe(took.Seconds())
	m.answers.counter(answerKey{command, result.Code}).Inc()
}

func totals(h prometheus.Histogram) (count uint64, sum float64) {
	var sample dto.Metric
	_ = h.Write(&sample) // a histogram's never fails
	return sample.GetHistogram().GetSampleCount(), sample.GetHistogram().GetSampleSum()
}
