//go:build linux

package robustness

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/robustness/judge"
	"example.com/shush/odb"
)

// The subjects that bar a call, and the numbers that they concern.
const (
	byHand, byTimer, byBlocklist, byPlan judge.Subject = "a bar", "a timed bar", "the blocklist", "a plan"

	handBarred, timeBarred, unbarred = "+15550110", "+15550111", "+15550112"
	closedRange                      = "+88210"
	planMembers, firstMember         = 8, "+15550120"
)

var errUnderWay = errors.New("work on it is still under way")

func one(by string, barred bool, err error) (map[string]judge.State, error) {
	return map[string]judge.State{by: stateOf[barred]}, err
}

func (r *round) barDesk() desk {
	r.run("subscriber", "add", handBarred)
	return desk{byHand, func(random *rand.Rand) judge.Reply {
		s, set := pick(random, r.servers), random.IntN(2) == 0
		return r.order(judge.Order{Subject: byHand, State: stateOf[set]}, func(ctx context.Context) (err error) {
			if set {
				_, err = api.SetBars.Call(ctx, s.local, api.BarRequest{Subject: who(handBarred), Categories: []odb.Category{odb.Outgoing}})
			} else {
				_, err = api.LiftBars.Call(ctx, s.local, api.UnbarRequest{Subject: who(handBarred), All: true})
			}
			return err
		})
	}, func(s *server) (map[string]judge.State, error) {
		subscriber, err := r.show(s, handBarred)
		return one("an operator", len(subscriber.Bars) > 0, err)
	}}
}

// timerDesk has a bar start shortly, and once it has, end shortly.
func (r *round) timerDesk() desk {
	r.order(judge.Order{Subject: byTimer, State: judge.Clear}, func(context.Context) error {
		return shush(r.t, r.servers[0].folder, "subscriber", "add", timeBarred).wait()
	})
	read := func(s *server) (barred, pending bool, _ error) {
		subscriber, err := r.show(s, timeBarred)
		ending := slices.ContainsFunc(subscriber.Bars, func(b view.Bar) bool { return !b.Until.IsZero() })
		return len(subscriber.Bars) > 0, ending || len(subscriber.Scheduled) > 0, err
	}
	return desk{byTimer, func(random *rand.Rand) judge.Reply {
		var barred, pending bool
		s := pick(random, r.servers)
		if _, err := r.sight(byTimer, 0, func() (_ map[string]judge.State, err error) {
			barred, pending, err = read(s)
			return one("its desk", barred, err)
		}); err != nil || pending {
			return replyOf(err)
		}
		due := time.Now().Add(4*tick + time.Duration(random.Int64N(int64(20*tick)))).Truncate(time.Millisecond)
		in := api.BarRequest{Subject: who(timeBarred), Categories: []odb.Category{odb.Outgoing}, Since: due}
		if barred {
			in.Since, in.Until, in.Replace = time.Time{}, due, true
		}
		return r.order(judge.Order{Subject: byTimer, State: stateOf[!barred], Due: due}, func(ctx context.Context) error {
			_, err := api.SetBars.Call(ctx, s.local, in)
			return err
		})
	}, func(s *server) (map[string]judge.State, error) {
		barred, pending, err := read(s)
		if pending {
			err = errUnderWay
		}
		return one("an operator", barred, err)
	}}
}

func (r *round) blocklistDesk() desk {
	patterns := []string{closedRange + "*"}
	return desk{byBlocklist, func(random *rand.Rand) judge.Reply {
		s, set := pick(random, r.servers), random.IntN(2) == 0
		return r.order(judge.Order{Subject: byBlocklist, State: stateOf[set]}, func(ctx context.Context) (err error) {
			if set {
				_, err = api.AddToBlocklist.Call(ctx, s.local, api.BlocklistAddRequest{Patterns: patterns})
			} else {
				_, err = api.RemoveFromBlocklist.Call(ctx, s.local, api.BlocklistRemoveRequest{Patterns: patterns})
			}
			return err
		})
	}, func(s *server) (map[string]judge.State, error) {
		page, err := api.ListBlocklist.Call(r.t.Context(), s.local, api.BlocklistQuery{})
		return one("an operator", len(page.Items) > 0, err)
	}}
}

func finished(events iter.Seq2[api.JobEvent, error]) error {
	for _, err := range events {
		if err != nil {
			return err
		}
	}
	return nil
}

// members returns those of the plan, in the order of their numbers.
func (r *round) members(s *server) ([]view.Subscriber, error) {
	page, err := api.ListSubscribers.Call(r.t.Context(), s.local, api.SubscribersRequest{Plan: "basic", Paging: rest.Paging{Limit: 100}})
	if err == nil && len(page.Items) != planMembers {
		r.t.Errorf("the plan has %d members", len(page.Items))
	}
	return page.Items, err
}

func hasBar(s view.Subscriber, reason odb.Reason, category odb.Category) bool {
	return slices.ContainsFunc(s.Bars, func(b view.Bar) bool { return b.Reason == reason && b.Category == category })
}

// planDesk changes a plan, which a server must take to every member even if it is killed.
func (r *round) planDesk() desk {
	name := api.PlanName{Name: "basic"}
	r.run("plan", "set", "basic", "operator-1")
	r.run("subscriber", "add", fmt.Sprintf("%s..%s%d", firstMember, firstMember[:len(firstMember)-1], planMembers-1), "--plan", "basic")
	return desk{byPlan, func(random *rand.Rand) judge.Reply {
		s, set := pick(random, r.servers), random.IntN(2) == 0
		in := api.SetPlanRequest{PlanName: name, Categories: []odb.Category{odb.Operator1}}
		if set {
			in.Categories = []odb.Category{odb.Outgoing}
		}
		return r.order(judge.Order{Subject: byPlan, State: stateOf[set], Job: true}, func(ctx context.Context) error {
			return finished(api.SetPlan.Open(ctx, s.local, in))
		})
	}, func(s *server) (map[string]judge.State, error) {
		plan, err := api.ShowPlan.Call(r.t.Context(), s.local, name)
		if err != nil || plan.Unfinished != 0 {
			return nil, errors.Join(err, errUnderWay)
		}
		members, err := r.members(s)
		states := map[string]judge.State{"an operator": stateOf[slices.Contains(plan.Categories, odb.Outgoing)]}
		for _, m := range members {
			states["the member "+string(m.Number)] = stateOf[hasBar(m, "plan:basic", odb.Outgoing)]
		}
		return states, err
	}}
}

// debtDesk runs two syncs at once on the plan's members. They must take turns, and leave the plan's bars alone.
func (r *round) debtDesk() desk {
	const subject = "the debtors"
	return desk{subject: subject, step: func(random *rand.Rand) judge.Reply {
		var syncs sync.WaitGroup
		for range 2 {
			s, list := pick(random, r.servers), ""
			for i, chosen := 0, 1+random.IntN(1<<planMembers-1); i < planMembers; i++ {
				if chosen>>i&1 != 0 {
					list += fmt.Sprintf("%s%d\n", firstMember[:len(firstMember)-1], i)
				}
			}
			in := api.BarListRequest{Categories: []odb.Category{odb.Operator2}, Reason: "debt", Sync: true, MaxRemoved: "100", MaxAdded: "100"}
			in.File = strings.NewReader(list)
			syncs.Go(func() {
				r.order(judge.Order{Subject: subject, State: judge.State(list), Job: true}, func(ctx context.Context) error {
					return finished(api.BarList.Open(ctx, s.local, in))
				})
			})
		}
		syncs.Wait()
		_, err := r.sight(subject, 0, func() (map[string]judge.State, error) {
			members, err := r.members(pick(random, r.servers))
			var list judge.State
			for _, m := range members {
				if hasBar(m, "debt", odb.Operator2) {
					list += judge.State(m.Number) + "\n"
				}
			}
			return map[string]judge.State{"their desk": list}, err
		})
		return replyOf(err)
	}}
}
