package shload

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
)

// Generator says which request is next and when it is due, and measures how each ends. Its caller does the sending.
// It may be used concurrently.
type Generator struct {
	plan  Plan
	start time.Time

	next, succeeded atomic.Int64
	latencies       [len(Operations)]Histogram

	mu       sync.Mutex
	failures map[diameter.Result]Failure
}

// Request is one request of a run.
type Request struct {
	Operation int       // an index of Operations
	User      int       // from 0
	Due       time.Time // its latency counts from then
}

// Report is what a run has measured.
type Report struct {
	Elapsed    time.Duration
	All        Latency
	Operations [len(Operations)]Latency
	Succeeded  int
	Failures   []Failure // the most frequent first
	Unsent     int       // requests that were due when a run at a set rate ended
	PNRs       int
}

// Failure counts the requests that ended alike, in something other than success.
type Failure struct {
	Result  diameter.Result // zero: no answer came
	Count   int
	Example string // what one of them said
}

// NewGenerator starts the clock of a plan, of which it needs only Mix, Users and the fields from Rate on.
func NewGenerator(plan Plan) *Generator {
	return &Generator{plan: plan, start: time.Now(), failures: map[diameter.Result]Failure{}}
}

// Next returns the next request without waiting, or false when the plan's count or duration is reached.
func (g *Generator) Next() (r Request, ok bool) {
	i, now := int(g.next.Add(1)-1), time.Since(g.start)
	due := now
	if g.plan.Rate > 0 {
		due = g.plan.due(i)
	}
	if g.plan.Count > 0 && i >= g.plan.Count || g.plan.Duration > 0 && max(now, due) >= g.plan.Duration {
		return r, false
	}
	r.Operation, r.User = g.plan.pick(i)
	r.Due = g.start.Add(due)
	return r, true
}

// Record measures a request that has just ended, with nil for a success.
func (g *Generator) Record(r Request, err error) {
	g.latencies[r.Operation].Add(time.Since(r.Due))
	if err == nil {
		g.succeeded.Add(1)
		return
	}
	first := Failure{Example: err.Error()}
	if refusal, ok := errors.AsType[*sh.Error](err); ok {
		first = Failure{Result: refusal.Result, Example: refusal.Message}
	} else if errors.Is(err, context.DeadlineExceeded) {
		first.Example = "none within " + g.plan.Timeout.String()
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	f := cmp.Or(g.failures[first.Result], first)
	f.Count++
	g.failures[f.Result] = f
}

// Report returns the measurements so far.
func (g *Generator) Report() Report {
	report := Report{Elapsed: time.Since(g.start), Succeeded: int(g.succeeded.Load())}
	var all []*Histogram
	for i := range g.latencies {
		report.Operations[i] = LatencyOf(&g.latencies[i])
		all = append(all, &g.latencies[i])
	}
	report.All = LatencyOf(all...)
	g.mu.Lock()
	defer g.mu.Unlock()
	report.Failures = slices.SortedFunc(maps.Values(g.failures), func(a, b Failure) int { return b.Count - a.Count })
	return report
}
