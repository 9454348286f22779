package shload

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
)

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

// Run is a load that has been started.
type Run struct {
	plan    Plan
	user    func(int) sh.User
	clients []*sh.Client
	start   time.Time
	writer  writer
	done    chan struct{}
	elapsed time.Duration // set before done is closed

	next, succeeded, pnrs atomic.Int64
	latencies             [len(Operations)]histogram

	mu       sync.Mutex
	failures map[diameter.Result]Failure
	lost     error
}

// Start connects and begins to send. When the context ends, the requests in flight are
// still waited for.
func Start(ctx context.Context, plan Plan) (*Run, error) {
	if err := plan.Check(); err != nil {
		return nil, err
	}
	r := &Run{plan: plan, done: make(chan struct{}), failures: map[diameter.Result]Failure{}, writer: newWriter(plan)}
	r.user, _ = plan.users()
	if err := r.connect(ctx); err != nil {
		r.close()
		return nil, err
	}
	r.start = time.Now()
	go r.run(ctx)
	return r, nil
}

func (r *Run) connect(ctx context.Context) error {
	config := r.plan.Client
	config.Unparsed = true
	config.OnNotify = func(sh.Notification) error {
		r.pnrs.Add(1)
		return nil
	}
	for range r.plan.Connections {
		ctx, cancel := context.WithTimeout(ctx, r.plan.Timeout)
		client, err := sh.Dial(ctx, r.plan.Address, config)
		cancel()
		if err != nil {
			return err
		}
		r.clients = append(r.clients, client)
	}
	return nil
}

func (r *Run) close() {
	for _, client := range r.clients {
		client.Close()
	}
}

func (r *Run) run(ctx context.Context) {
	ctx, stop := context.WithCancel(ctx)
	var workers sync.WaitGroup
	for w := range r.plan.Concurrency {
		workers.Go(func() {
			if err := r.work(ctx, r.clients[w%len(r.clients)]); err != nil {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.lost = err
				stop()
			}
		})
	}
	workers.Wait()
	if r.elapsed = time.Since(r.start); ctx.Err() == nil && r.plan.Rate > 0 {
		r.elapsed = max(r.elapsed, r.due(r.dueBy(r.plan.Duration))) // the last request has its interval too
	}
	stop()
	r.close()
	close(r.done)
}

// due is when the ith request is to be sent, from the start. It is for a set rate.
func (r *Run) due(i int) time.Duration {
	return time.Duration(float64(i) / float64(r.plan.Rate) * float64(time.Second))
}

// dueBy is how many requests are due before a time from the start; with 0, in the whole run.
func (r *Run) dueBy(d time.Duration) int {
	n := int(d.Seconds() * float64(r.plan.Rate))
	if r.plan.Count > 0 && (d == 0 || n > r.plan.Count) {
		return r.plan.Count
	}
	return n
}

// work sends one request at a time. It fails only if its link is lost.
func (r *Run) work(ctx context.Context, client *sh.Client) error {
	for ctx.Err() == nil {
		i := int(r.next.Add(1) - 1)
		from := time.Since(r.start)
		if r.plan.Count > 0 && i >= r.plan.Count || r.plan.Duration > 0 && from >= r.plan.Duration {
			return nil
		}
		if r.plan.Rate > 0 {
			due := r.due(i)
			if r.plan.Duration > 0 && due >= r.plan.Duration || due > from && !sleep(ctx, due-from) {
				return nil
			}
			// A worker that was free in time is late only by its own timer, which is no fault of the HSS.
			if due > from {
				due = time.Since(r.start)
			}
			from = due
		}
		operation, user := r.plan.pick(i)
		err := r.send(client, Operations[operation], user)
		r.latencies[operation].add(time.Since(r.start) - from)
		if err == nil {
			r.succeeded.Add(1)
		} else if r.fail(err); client.Err() != nil {
			return client.Err()
		}
	}
	return nil
}

func sleep(ctx context.Context, d time.Duration) (slept bool) {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// subscriptionLife is how long a subscription outlasts the request that made it.
const subscriptionLife = 10 * time.Minute

func (r *Run) send(client *sh.Client, operation shprofile.Operation, user int) (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), r.plan.Timeout)
	defer cancel()
	selection := r.plan.Selection
	selection.User = r.user(user)
	switch operation {
	case shprofile.Pull:
		_, err = client.Pull(ctx, sh.PullRequest{Selection: selection})
	case shprofile.Subscribe:
		_, err = client.Subscribe(ctx, sh.SubscribeRequest{Selection: selection, Expiry: time.Now().Add(subscriptionLife)})
	default:
		err = r.writer.update(ctx, client, user, selection.User)
	}
	return err
}

func (r *Run) fail(err error) {
	var result diameter.Result
	example := err.Error()
	if refusal, ok := errors.AsType[*sh.Error](err); ok {
		result, example = refusal.Result, refusal.Message
	} else if errors.Is(err, context.DeadlineExceeded) {
		example = "none within " + r.plan.Timeout.String()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	f, seen := r.failures[result]
	if f.Count++; !seen {
		f.Result, f.Example = result, example
	}
	r.failures[result] = f
}

// Done is closed when the run has ended and its links are closed.
func (r *Run) Done() <-chan struct{} { return r.done }

// Progress returns the measurements so far.
func (r *Run) Progress() Report { return r.report(time.Since(r.start)) }

// Wait returns the final report, and an error if a lost link cut the run short.
func (r *Run) Wait() (Report, error) {
	<-r.done
	report := r.report(r.elapsed)
	if r.plan.Rate > 0 && r.plan.Duration > 0 && r.elapsed >= r.plan.Duration {
		report.Unsent = max(r.dueBy(r.plan.Duration)-report.All.Count, 0)
	}
	return report, r.lost
}

func (r *Run) report(elapsed time.Duration) Report {
	report := Report{Elapsed: elapsed, Succeeded: int(r.succeeded.Load()), PNRs: int(r.pnrs.Load())}
	var all []*histogram
	for i := range r.latencies {
		report.Operations[i] = latencyOf(&r.latencies[i])
		all = append(all, &r.latencies[i])
	}
	report.All = latencyOf(all...)
	r.mu.Lock()
	defer r.mu.Unlock()
	report.Failures = slices.SortedFunc(maps.Values(r.failures), func(a, b Failure) int { return b.Count - a.Count })
	return report
}
