//go:build linux

package robustness

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"sync/atomic"

	"example.com/shush/internal/api"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/robustness/judge"
)

// deletionDesk adds a subscriber with two alias sets, has an AS subscribe in each, and deletes it.
// At rest it is there under all its names or under none, and the AS has heard of each deletion.
func (r *round) deletionDesk() desk {
	const (
		subject                    = "a subscriber"
		gone           judge.State = "gone"
		number, second             = "+15550130", "+15550132"
		watcher                    = "watcher." + realm
	)
	names := []string{number, "tel:+15550131", "tel:" + second}
	subscribed := map[string]*atomic.Pointer[judge.State]{number: {}, second: {}} // to what, until it hears of the deletion
	r.run("peer", "allow", watcher)
	ln := keep(r.servers[0].diameter, watcher, func(l *link, m message) {
		if key, _ := m.item(); bytes.Contains(find(m.avps, userData), []byte("DeletedIdentities")) {
			subscribed[key.Number].Store(nil)
		}
		l.send(m.answer(watcher, success))
	}, func() {})
	r.t.Cleanup(ln.stop)

	read := func(s *server, name string) (judge.State, error) {
		subscriber, err := r.show(s, name)
		if problem, ok := errors.AsType[*rest.Problem](err); ok && problem.Status == http.StatusNotFound {
			return gone, nil
		}
		return judge.State(subscriber.SCSCF), err
	}
	return desk{subject, func(random *rand.Rand) judge.Reply {
		s := pick(random, r.servers)
		state, err := read(s, number)
		if err != nil {
			return replyOf(err)
		}
		if state != gone {
			for to, belief := range subscribed {
				if answer, _ := ln.roundTrip(subscription(watcher, judge.Key{Number: to, Item: bars})); answer.result() == success {
					belief.Store(&state)
				}
			}
			return r.order(judge.Order{Subject: subject, State: gone}, func(ctx context.Context) error {
				_, err := api.DeleteSubscriber.Call(ctx, s.local, api.DeleteRequest{Subject: who(pick(random, names))})
				return err
			})
		}
		in := api.AddRequest{Number: number, Identities: api.Identities{Public: names[1:2], AliasSets: [][]string{names[2:]}}}
		in.SCSCF = new(fmt.Sprintf("sip:%s.%s", newTag(), realm)) // which tells it from those before
		return r.order(judge.Order{Subject: subject, State: judge.State(*in.SCSCF)}, func(ctx context.Context) error {
			_, err := api.AddSubscriber.Call(ctx, s.local, in)
			return err
		})
	}, func(s *server) (states map[string]judge.State, err error) {
		states = map[string]judge.State{}
		for _, name := range names {
			if states["an operator, under "+name], err = read(s, name); err != nil {
				return nil, err
			}
		}
		for to, belief := range subscribed {
			if state := belief.Load(); state != nil {
				states["an AS, under "+to] = *state
			}
		}
		return states, nil
	}}
}
