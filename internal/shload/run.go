package shload

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
)

// Run sends a Generator's requests through Sh clients.
type Run struct {
	plan      Plan
	generator *Generator
	user      func(int) sh.User
	clients   []*sh.Client
	writer    writer
	pnrs      atomic.Int64

	done    chan struct{} // closed when the fields below are set
	elapsed time.Duration
	lost    error
}

// Start connects and begins to send. When the context ends, the requests in flight are
// still waited for.
func Start(ctx context.Context, plan Plan) (*Run, error) {
	if err := plan.Check(); err != nil {
		return nil, err
	}
	r := &Run{plan: plan, done: make(chan struct{}), writer: newWriter(plan)}
	r.user, _ = plan.users()
	if err := r.connect(ctx); err != nil {
		r.close()
		return nil, err
	}
	r.generator = NewGenerator(plan)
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
	var (
		workers   sync.WaitGroup
		firstLoss sync.Once
	)
	for w := range r.plan.Concurrency {
		workers.Go(func() {
			if err := r.work(ctx, r.clients[w%len(r.clients)]); err != nil {
				firstLoss.Do(func() { r.lost = err })
				stop()
			}
		})
	}
	workers.Wait()
	r.elapsed = time.Since(r.generator.start)
	if ctx.Err() == nil && r.plan.Rate > 0 {
		r.elapsed = max(r.elapsed, r.plan.due(r.plan.total())) // the last request has its interval too
	}
	stop()
	r.close()
	close(r.done)
}

// work sends one request at a time. It fails only if its link is lost.
func (r *Run) work(ctx context.Context, client *sh.Client) error {
	for request, ok := r.generator.Next(); ok && ctx.Err() == nil; request, ok = r.generator.Next() {
		if early := time.Until(request.Due); early > 0 {
			select {
			case <-time.After(early):
				request.Due = time.Now() // a timer that is late is no fault of the HSS
			case <-ctx.Done():
				return nil
			}
		}
		err := r.send(client, request)
		r.generator.Record(request, err)
		if err != nil && client.Err() != nil {
			return client.Err()
		}
	}
	return nil
}

// subscriptionLife is how long a subscription outlasts the request that made it.
const subscriptionLife = 10 * time.Minute

func (r *Run) send(client *sh.Client, request Request) (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), r.plan.Timeout)
	defer cancel()
	selection := r.plan.Selection
	selection.User = r.user(request.User)
	switch Operations[request.Operation] {
	case shprofile.Pull:
		_, err = client.Pull(ctx, sh.PullRequest{Selection: selection})
	case shprofile.Subscribe:
		_, err = client.Subscribe(ctx, sh.SubscribeRequest{Selection: selection, Expiry: time.Now().Add(subscriptionLife)})
	default:
		err = r.writer.update(ctx, client, request.User, selection.User)
	}
	return err
}

// Done is closed when the run has ended and its links are closed.
func (r *Run) Done() <-chan struct{} { return r.done }

// Progress returns the measurements so far.
func (r *Run) Progress() Report {
	report := r.generator.Report()
	report.PNRs = int(r.pnrs.Load())
	return report
}

// Wait returns the final report, and an error if a lost link cut the run short.
func (r *Run) Wait() (Report, error) {
	<-r.done
	report := r.Progress()
	report.Elapsed = r.elapsed
	if r.plan.Rate > 0 && r.plan.Duration > 0 && r.elapsed >= r.plan.Duration {
		report.Unsent = max(r.plan.total()-report.All.Count, 0)
	}
	return report, r.lost
}
