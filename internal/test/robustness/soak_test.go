//go:build linux

package robustness

import (
	"bytes"
	"flag"
	"io"
	"math"
	"net/http"
	"slices"
	"testing"
	"time"

	"example.com/shush/internal/test/testenv/pgtest"
)

var soak = flag.Duration("soak", 0, "how long TestBadPeers goes on, to show that nothing leaks")

// gauges are what must stay flat, each with how much it may differ by chance.
var gauges = map[string]float64{"go_goroutines": 5, "process_open_fds": 5, "go_memstats_heap_alloc_bytes": 4 << 20}

func TestBadPeers(t *testing.T) {
	r := newRound(t, setting{store: pgtest.Store(t)})
	samples := map[string][]float64{}
	for start := time.Now(); len(r.counts) == 0 || time.Since(start) < *soak; {
		for _, f := range slices.Concat(asFaults, []fault{tornMessages, relayRestart}) {
			r.play(f)
			metrics := r.scrape()
			for name := range gauges {
				samples[name] = append(samples[name], figure(t, bytes.NewReader(metrics), name))
			}
		}
	}
	r.judge()
	if *soak == 0 {
		return
	}
	// The least of a stretch is what is left when garbage and closing connections are gone.
	for name, values := range samples {
		var least []float64
		for stretch := range slices.Chunk(values, int(math.Ceil(float64(len(values))/10))) {
			least = append(least, slices.Min(stretch))
		}
		t.Logf("%s, the least of each tenth: %.0f", name, least)
		if half, end := least[len(least)/2-1], least[len(least)-1]; end > half+gauges[name] {
			t.Errorf("%s grew from %.0f to %.0f in the second half", name, half, end)
		}
	}
	t.Logf("resident at most: %.0f MB", r.servers[0].peakMB())
}

func (r *round) scrape() []byte {
	request, err := http.NewRequestWithContext(r.t.Context(), http.MethodGet, "http://"+r.servers[0].http+"/metrics", nil)
	check(r.t, err)
	request.Header.Set("Authorization", "Bearer "+r.tokens["viewer"])
	response, err := r.web.Do(request)
	check(r.t, err)
	defer response.Body.Close()
	metrics, err := io.ReadAll(response.Body)
	check(r.t, err)
	return metrics
}
