//go:build linux

package robustness

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/robustness/judge"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile"
)

// killed is the count of the processes that a round has killed.
const killed = "kills in all"

// Few subscribers, so that the writers meet.
var numbers = []string{"+15550100", "+15550101", "+15550102", "+15550103"}

// The items of each. Sh and REST write the first, Sh and Ut the second, and bars the third.
const notes, mmtel, bars = "notes", "MMTEL-Services", "IMS-ODB-Information"

// large is an item that no checker looks at, of nearly the largest size.
var large = judge.Key{Number: numbers[0], Item: "large"}

// setting is what a round runs on.
type setting struct {
	store      string // a database's URL, or "" for bbolt
	otherStore string // what all servers but the first are given, if it differs
	servers    int    // by default one
	ownClock   bool
	desks      bool // with policy, timers, deletions, calls and Cx
	jobs       bool // and with jobs, which on PostgreSQL wait ten seconds for one that was killed
}

// round is servers on one store, their clients, and the record of what those have seen.
type round struct {
	t       testing.TB
	rand    *rand.Rand // the faults'; each client has its own
	servers []*server
	relay   *relay
	ass     []*as
	lines   []*line // of every peer that may read
	web     *http.Client
	tokens  map[judge.Name]string
	rest    map[*server]map[judge.Name]*rest.Client
	clients []client
	desks   []desk
	calls   map[judge.Subject]*caller
	shushAS *process
	keys    []judge.Key
	since   change.Revision // the last change before the record begins
	counts  map[string]int

	episode  judge.Episode // the one under way
	stopLoad func()

	mu      sync.Mutex
	history judge.History
}

func newRound(t testing.TB, on setting) *round {
	r := &round{
		t: t, rand: rand.New(rand.NewPCG(*seed, 0)), counts: map[string]int{},
		web:    &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 4}},
		tokens: map[judge.Name]string{"nobody": "not-a-token"}, rest: map[*server]map[judge.Name]*rest.Client{},
	}
	r.history.ClockJumps = on.ownClock
	for i := range cmp.Or(on.servers, 1) {
		s := newServer(t, on.store)
		if i > 0 {
			s.store = cmp.Or(on.otherStore, on.store)
		}
		s.ownClock = on.ownClock
		r.servers = append(r.servers, s.start())
	}
	r.relay = &relay{address: testenv.FreeAddress(t), server: r.servers[len(r.servers)-1].diameter}
	r.provision()
	r.relay.start(t)
	t.Cleanup(func() { r.relay.stop() })
	r.connect()
	r.fill()
	if on.desks {
		r.openDesks(on.jobs)
	}
	return r
}

func (r *round) provision() {
	ctx, local := r.t.Context(), r.servers[0].local
	for _, number := range numbers {
		check(r.t, shush(r.t, r.servers[0].folder, "subscriber", "add", number).wait())
		for _, item := range []string{notes, mmtel, bars} {
			r.keys = append(r.keys, judge.Key{Number: number, Item: item})
		}
	}
	for _, host := range slices.Concat(asHosts, writerHosts, []judge.Name{relayHost, garbler, powerless}) {
		entry := api.AllowRequest{PeerName: api.PeerName{Host: string(host)}, Relay: host == relayHost}
		if none := []shprofile.DataReference{}; host == powerless {
			entry.Pull, entry.Update, entry.Subscribe = none, none, none
		}
		_, err := api.AllowPeer.Call(ctx, local, entry)
		check(r.t, err)
	}
	for name, role := range map[judge.Name]change.Role{"billing": "operate", "fraud": "operate", "viewer": "read"} {
		token, err := api.CreateToken.Call(ctx, local, api.TokenRequest{Name: string(name), Role: role})
		check(r.t, err)
		r.tokens[name] = token.Secret
	}
}

// connect spreads the clients over the servers. The first AS has a link to each, the second
// to one, and the third goes through the relay.
func (r *round) connect() {
	var all []string
	for _, s := range r.servers {
		all, r.rest[s] = append(all, s.diameter), map[judge.Name]*rest.Client{}
		for name, token := range r.tokens {
			r.rest[s][name] = s.client(token)
		}
	}
	for i, addresses := range [][]string{all, all[:1], {r.relay.address}} {
		r.ass = append(r.ass, r.newAS(asHosts[i], addresses...))
		r.lines = append(r.lines, r.ass[i].lines...)
	}
	for i, host := range writerHosts {
		writer := r.newAS(host, all[i%len(all)]).lines[0]
		r.lines, r.clients = append(r.lines, writer), append(r.clients, r.shWriter(writer))
	}
	garbling, prying := r.newAS(garbler, all[0]).lines[0], r.newAS(powerless, all[0]).lines[0]
	r.lines = append(r.lines, garbling, prying)
	r.clients = append(r.clients, r.operator("billing"), r.operator("fraud"), r.handset, r.listener, r.garble(garbling), r.trespass(prying))
	r.reconnect()
}

// fill gives every item a first version, subscribes the ASs, and begins the record.
func (r *round) fill() {
	s, writer := r.servers[0], r.ass[0].lines[0]
	succeed := func(op judge.Op) judge.Version {
		if !op.Succeeded() {
			r.t.Fatalf("%v", op)
		}
		return op.Version
	}
	succeed(r.swap(writer, large, judge.Version{Data: "<a>" + strings.Repeat("x", 250<<10) + "</a>"}))
	r.history.Initial = map[judge.Key]judge.Version{}
	for _, key := range r.keys {
		switch key.Item {
		case notes:
			succeed(r.swap(writer, key, judge.Version{Data: oddXML(newTag())}))
		case mmtel:
			succeed(r.putRule(s, key.Number, key, newTag(), ""))
		}
		r.history.Initial[key] = succeed(r.pull(writer, key))
		for _, as := range r.ass {
			succeed(r.subscribe(as.lines[0], key))
		}
	}
	newest, err := api.ListHistory.Call(r.t.Context(), s.local, api.HistoryRequest{NewestFirst: true})
	check(r.t, err)
	r.since = newest.Items[0].Change
	r.record(func(h *judge.History) { h.Subscribers, h.Ops = asHosts, nil })
}

func (r *round) record(edit func(*judge.History)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	edit(&r.history)
}

// seen returns the record so far, which later events leave as it is.
func (r *round) seen() (h judge.History) {
	r.record(func(live *judge.History) { h = *live })
	return h
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// fault does its harm under load, and puts it right before it returns.
type fault struct {
	name   string
	breaks bool // connections
	do     func(*round)
}

// play runs the faults in a seeded order, each as an episode.
func (r *round) play(faults ...fault) {
	for _, i := range r.rand.Perm(len(faults)) {
		f := faults[i]
		r.episode = judge.Episode{Fault: f.name, Breaks: f.breaks, Began: time.Now()}
		r.startLoad()
		r.work()
		f.do(r)
		r.stopLoad()
		r.episode.Healed = cmp.Or(r.episode.Healed, time.Now())
		r.settle()
		r.counts[f.name]++
		if r.episode.Pending > 0 {
			r.judge()
			r.t.FailNow()
		}
	}
}

func (r *round) startLoad() {
	var running sync.WaitGroup
	stop := make(chan struct{})
	r.stopLoad = sync.OnceFunc(func() { close(stop); running.Wait() })
	r.t.Cleanup(r.stopLoad)
	for _, c := range r.clients {
		random := rand.New(rand.NewPCG(r.rand.Uint64(), 0))
		running.Go(func() {
			for pause := time.Duration(0); ; pause = 0 {
				if !c(random).Succeeded() {
					pause = tick
				}
				select {
				case <-stop:
					return
				case <-time.After(pause + time.Duration(random.Int64N(int64(tick)))):
				}
			}
		})
	}
}

// await waits for so many more requests that match.
func (r *round) await(count int, what string, match func(judge.Op) bool) {
	r.t.Helper()
	next := len(r.seen().Ops)
	check(r.t, persist(func() error {
		ops := r.seen().Ops
		for ; next < len(ops); next++ {
			if match(ops[next]) {
				count--
			}
		}
		if count > 0 {
			return fmt.Errorf("during %q, %d more %s did not come; the first server says\n%s", r.episode.Fault, count, what, &r.servers[0].output)
		}
		return nil
	}))
}

// work lets the clients get some writes done, and returns at a moment that is none of theirs.
func (r *round) work() {
	r.t.Helper()
	r.await(5+r.rand.IntN(30), "writes", func(op judge.Op) bool { return op.Writes() && op.Reply == judge.Done })
	r.pause(tick)
}

// suffer lets the clients meet some failures.
func (r *round) suffer() {
	r.t.Helper()
	r.await(5+r.rand.IntN(30), "failures", func(op judge.Op) bool {
		return !op.Forbidden && op.Kind != judge.Garbage && !op.Succeeded() && op.Reply != judge.Stale
	})
}

func (r *round) pause(most time.Duration) { time.Sleep(time.Duration(r.rand.Int64N(int64(most)))) }

// reconnect waits until every peer is answered by a server, which also sets each link's floor.
func (r *round) reconnect() {
	r.web.CloseIdleConnections()
	for _, ln := range r.lines {
		check(r.t, persist(func() error {
			answer, err := ln.roundTrip(pull(ln.host, r.keys[0]))
			if err == nil && answer.result()/1000 == 3 {
				err = fmt.Errorf("%s is answered with %d", ln.host, answer.result())
			}
			return err
		}))
	}
}

// settle is the rest after a fault. No AS subscribes again or reads anything, unless the
// outbox shows that it has refused a push for good.
func (r *round) settle() {
	e := &r.episode
	for _, s := range r.servers {
		s.checkAlive()
	}
	r.reconnect()
	r.awaitDesks()
	e.Pending = r.drain()
	r.inspectDesks()
	e.Drained = time.Now()
	r.reconnect()
	insist := func(try func() judge.Op) (op judge.Op) {
		check(r.t, persist(func() error {
			if op = try(); !op.Succeeded() {
				return fmt.Errorf("after %q: %v", e.Fault, op)
			}
			return nil
		}))
		return op
	}
	e.State = map[judge.Key]judge.Version{}
	for _, key := range r.keys {
		e.State[key] = insist(func() judge.Op { return r.get(pick(r.rand, r.servers), "viewer", key) }).Version
	}
	number, s := pick(r.rand, numbers), pick(r.rand, r.servers)
	own, rules := judge.Key{Number: number, Item: notes}, judge.Key{Number: number, Item: mmtel}
	insist(func() judge.Op { return r.put(s, "billing", own, "", e.State[own].Data) })
	insist(func() judge.Op { return r.putRule(s, number, rules, "", e.State[rules].Data) })
	for _, key := range []judge.Key{own, rules} {
		insist(func() judge.Op { return r.get(s, "viewer", key) })
	}
	if e.Pending == 0 {
		e.Pending = r.drain()
	}
	e.Ended = time.Now()
	r.record(func(h *judge.History) { h.Episodes = append(h.Episodes, *e) })
}

// drain returns how many marks are left when patience has run out.
func (r *round) drain() (pending int) {
	err := persist(func() error {
		outbox, err := api.ListOutbox.Call(r.t.Context(), r.servers[0].local, rest.Paging{})
		for _, push := range outbox.Items {
			if push.Status == "refused" && slices.Contains(asHosts, judge.Name(push.Host)) {
				as := r.ass[slices.Index(asHosts, judge.Name(push.Host))]
				r.subscribe(as.lines[0], judge.Key{Number: strings.TrimPrefix(string(push.Identity), "tel:"), Item: string(push.Item)})
			}
		}
		pending = len(outbox.Items)
		if pending > 0 {
			return fmt.Errorf("the outbox holds %+v", outbox.Items)
		}
		return err
	})
	if err != nil {
		r.t.Error(err)
	}
	return pending
}

// log reads the server's history. A bar's entry has no item, so its versions are counted here.
func (r *round) log() (entries []judge.Entry) {
	barred := maps.Clone(r.history.Initial)
	for _, number := range numbers {
		in := api.HistoryRequest{HistoryFilter: api.HistoryFilter{Who: change.Who(number), After: r.since}, Paging: rest.Paging{Limit: 1000}}
		for more := true; more; more = in.Cursor != "" {
			page, err := api.ListHistory.Call(r.t.Context(), r.servers[0].local, in)
			check(r.t, err)
			in.Cursor = page.Next
			for _, c := range page.Items {
				entries = append(entries, entryOf(c, barred))
			}
		}
	}
	slices.SortStableFunc(entries, func(a, b judge.Entry) int { return cmp.Compare(a.Revision, b.Revision) })
	return entries
}

func entryOf(c view.Change, barred map[judge.Key]judge.Version) judge.Entry {
	e := judge.Entry{
		Revision: uint64(c.Change), Time: c.Time, Author: judge.Name(c.Author), Door: judge.Door(c.Door), Why: c.Action,
		Key: judge.Key{Number: c.Subject, Item: bars}, Tag: judge.Tag(judge.Tags.FindString(c.Note + string(c.Reason))),
	}
	if len(c.Items) == 1 && c.Items[0].Before != nil && c.Items[0].After != nil {
		it := c.Items[0]
		e.Key.Item, e.Before, e.After = string(it.Name), versionOf(*it.Before), versionOf(*it.After)
		e.Tag = tagOf(e.Door, e.After)
	} else if len(c.Differences) > 0 {
		e.Before, e.After = barred[e.Key], barred[e.Key]
		e.After.Data = barState[c.Differences[0].After != ""]
		if e.After.Data != e.Before.Data {
			e.After.N++
		}
		barred[e.Key] = e.After
	}
	return e
}

// judge ends a round.
func (r *round) judge() {
	r.t.Helper()
	h := r.seen()
	h.Log = r.log()
	if err := shush(r.t, r.servers[0].folder, "verify").wait(); err != nil {
		r.t.Error(err)
	}
	for _, promise := range slices.Sorted(maps.Keys(judge.Promises)) {
		if err := judge.Promises[promise](h); err != nil {
			r.t.Errorf("%s is broken (-seed %d): %v", promise, *seed, err)
		}
	}
	if err := h.Served("", h.Episodes[0].Began, time.Now()); err != nil {
		r.t.Errorf("the round shows too little: %v", err)
	}
	r.judgeDesks()
	logged := map[judge.Tag]bool{}
	for _, e := range h.Log {
		logged[e.Tag] = true
	}
	for _, op := range h.Ops {
		switch {
		case op.Forbidden:
			r.counts["requests without permission"]++
		case !op.Writes():
			r.counts[fmt.Sprintf("requests: %s", op.Kind)]++
		case op.Succeeded():
			r.counts[fmt.Sprintf("writes acknowledged over %s", op.Door)]++
		case logged[op.Tag]:
			r.counts["writes that took effect unacknowledged"]++
		default:
			r.counts[fmt.Sprintf("writes %s, without effect", op.Reply)]++
		}
	}
	r.counts["pushes"] = len(h.Pushes)
	var report strings.Builder
	for _, name := range slices.Sorted(maps.Keys(r.counts)) {
		fmt.Fprintf(&report, "\n%8d  %s", r.counts[name], name)
	}
	r.t.Logf("seed %d:%s", *seed, &report)
}
