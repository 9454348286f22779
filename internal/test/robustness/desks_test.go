//go:build linux

package robustness

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/test/robustness/judge"
)

// desk does one kind of work beside the clients of the items.
type desk struct {
	subject judge.Subject
	step    func(*rand.Rand) judge.Reply
	// look returns the subject's state under each of its names, or an error while work on it is under way. It may be nil.
	look func(*server) (map[string]judge.State, error)
}

// openDesks ends with a time without a fault, in which each kind of bar releases a call.
func (r *round) openDesks(withJobs bool) {
	for _, d := range []desk{r.barDesk(), r.timerDesk(), r.blocklistDesk(), r.deletionDesk()} {
		r.openDesk(d)
	}
	if withJobs {
		r.openDesk(r.planDesk())
		r.openDesk(r.debtDesk())
	}
	r.openCxDesks()
	r.openCalls()
	r.play(fault{name: "none", do: func(r *round) {
		for subject, c := range r.calls {
			check(r.t, persist(func() error {
				if c.released.Load() == 0 {
					return fmt.Errorf("%s has released no call; the AS says\n%s", subject, &r.shushAS.output)
				}
				return nil
			}))
		}
	}})
}

// openDesk lets a desk work until it has had an order acknowledged, and from then on under every fault.
func (r *round) openDesk(d desk) {
	check(r.t, persist(func() error {
		if reply := d.step(r.rand); reply != judge.Done {
			return fmt.Errorf("the first step of the desk for %s is %s", d.subject, reply)
		}
		return nil
	}))
	r.desks = append(r.desks, d)
	r.clients = append(r.clients, func(random *rand.Rand) judge.Op {
		time.Sleep(time.Duration(random.Int64N(int64(4 * tick)))) // so that a call is set up between two bars
		return judge.Op{Reply: d.step(random)}
	})
}

func (r *round) recordDesks(edit func(*judge.Desks)) {
	r.record(func(h *judge.History) { edit(&h.Desks) })
}

// order makes a request, and records it.
func (r *round) order(o judge.Order, do func(context.Context) error) judge.Reply {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	o.Call = time.Now()
	o.Reply, o.Return = replyOf(do(ctx)), time.Now()
	r.recordDesks(func(d *judge.Desks) { d.Orders = append(d.Orders, o) })
	return o.Reply
}

// sight records what a look shows. A rest of 0 is none.
func (r *round) sight(subject judge.Subject, rest int, look func() (map[string]judge.State, error)) (map[string]judge.State, error) {
	from := time.Now()
	states, err := look()
	if err != nil {
		return nil, err
	}
	r.recordDesks(func(d *judge.Desks) {
		for _, by := range slices.Sorted(maps.Keys(states)) {
			d.Sightings = append(d.Sightings, judge.Sighting{Subject: subject, State: states[by], By: by, From: from, To: time.Now(), Rest: rest})
		}
	})
	return states, nil
}

// awaitDesks returns once timers and jobs have ended.
func (r *round) awaitDesks() {
	for _, d := range r.desks {
		if d.look != nil {
			check(r.t, persist(func() error { _, err := d.look(r.servers[0]); return err }))
		}
	}
}

// inspectDesks records the state of each at rest.
func (r *round) inspectDesks() {
	rest := len(r.seen().Episodes) + 1
	for _, d := range r.desks {
		if d.look == nil {
			continue
		}
		var states map[string]judge.State
		check(r.t, persist(func() (err error) {
			states, err = r.sight(d.subject, rest, func() (map[string]judge.State, error) { return d.look(pick(r.rand, r.servers)) })
			return err
		}))
		if c := r.calls[d.subject]; c != nil {
			c.inspect(rest, slices.Contains(slices.Collect(maps.Values(states)), judge.Barred))
		}
	}
}

func (r *round) judgeDesks() {
	if r.desks == nil {
		return
	}
	d := r.seen().Desks
	for _, promise := range slices.Sorted(maps.Keys(judge.DeskPromises)) {
		if err := judge.DeskPromises[promise](d); err != nil {
			r.t.Errorf("%s is broken (-seed %d): %v", promise, *seed, err)
		}
	}
	for _, o := range d.Orders {
		r.counts[fmt.Sprintf("orders for %s: %s", o.Subject, o.Reply)]++
	}
	r.counts["AKA vectors"] = len(d.Vectors)
	for subject, c := range r.calls {
		r.counts[fmt.Sprintf("calls released for %s", subject)] = int(c.released.Load())
	}
}

func who(name string) api.Subject { return api.Subject{Who: change.Who(name)} }

func (r *round) show(s *server, name string) (view.Subscriber, error) {
	page, err := api.ShowSubscriber.Call(r.t.Context(), s.local, who(name))
	return page.Subscriber, err
}

func (r *round) run(args ...string) {
	r.t.Helper()
	check(r.t, shush(r.t, r.servers[0].folder, args...).wait())
}

var stateOf = map[bool]judge.State{true: judge.Barred, false: judge.Clear}
