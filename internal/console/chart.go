package console

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"
)

// A chart has a column for each step, and the last is the step that is under way.
const (
	chartStep    = 5 * time.Second
	chartColumns = 60
)

// Traffic is what has passed since the server started.
type Traffic struct {
	Requests  uint64        // of Sh
	Confirmed uint64        // PNRs
	PushDelay time.Duration // of all those together
}

// meter keeps the traffic as it stood at the start of each step.
type meter struct {
	read    func() Traffic
	mu      sync.Mutex
	samples []Traffic
}

func newMeter(read func() Traffic) *meter { return &meter{read: read, samples: []Traffic{read()}} }

func (m *meter) run(ctx context.Context) {
	steps := time.NewTicker(chartStep)
	defer steps.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-steps.C:
			m.mu.Lock()
			m.samples = append(m.samples[max(0, len(m.samples)+1-chartColumns):], m.read())
			m.mu.Unlock()
		}
	}
}

// chart is drawn in a box that is Width wide and 100 high.
type chart struct {
	Title, Unit string
	Peak, Top   float64 // the highest column, and the top of the scale
	Width       int
	Span        string
	Columns     []column // those with something to show
}

type column struct {
	X             int
	Value, Height float64
}

func (m *meter) charts() []chart {
	m.mu.Lock()
	samples := append(slices.Clone(m.samples), m.read())
	m.mu.Unlock()
	return []chart{
		chartOf("Sh requests", "a second", samples, func(from, to Traffic) float64 {
			return float64(to.Requests-from.Requests) / chartStep.Seconds()
		}),
		chartOf("Mean push delay", "ms", samples, func(from, to Traffic) float64 {
			return (to.PushDelay - from.PushDelay).Seconds() * 1000 / float64(max(to.Confirmed-from.Confirmed, 1))
		}),
	}
}

func chartOf(title, unit string, samples []Traffic, between func(from, to Traffic) float64) chart {
	c := chart{Title: title, Unit: unit, Width: chartColumns, Span: span(chartColumns * chartStep)}
	for i := 1; i < len(samples); i++ {
		if value := between(samples[i-1], samples[i]); value > 0 {
			c.Columns, c.Peak = append(c.Columns, column{X: chartColumns - len(samples) + i, Value: value}), max(c.Peak, value)
		}
	}
	c.Top = roundUp(c.Peak)
	for i := range c.Columns {
		c.Columns[i].Height = max(100*c.Columns[i].Value/c.Top, 1) // so that little differs from nothing
	}
	return c
}

// roundUp returns the next of 1, 2, 5, 10, 20 and so on.
func roundUp(f float64) float64 {
	power := math.Pow10(int(math.Log10(max(f, 1))))
	for _, factor := range []float64{1, 2, 5} {
		if f <= factor*power {
			return factor * power
		}
	}
	return 10 * power
}
