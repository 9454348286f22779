package judge

import (
	"fmt"
	"slices"
	"sort"
	"time"
)

// Promises has the checker of each promise, which returns the first breach that it finds.
var Promises = map[string]func(History) error{
	"Durable": durable, "Delivered": delivered, "Ordered": ordered,
	"Quiet": quiet, "Faithful": faithful, "Answered": answered,
	"Isolated": isolated, "Closed": closed, "Accountable": accountable,
}

// durable: what was acknowledged is still there at the end, what was refused is not, and
// no read in between went back on either.
func durable(h History) error {
	logged := h.entriesByTag()
	for _, op := range h.Ops {
		if !op.Writes() || op.Tag == "" {
			continue
		}
		switch _, kept := logged[op.Tag]; {
		case !kept && op.Reply == Done:
			return fmt.Errorf("%v is gone", op)
		case kept && slices.Contains([]Reply{Unchanged, Stale, Refused}, op.Reply):
			return fmt.Errorf("%v took effect", op)
		}
	}
	return linearizable(h)
}

// delivered: after each fault, every AS comes to hold the latest data, by pushes alone.
func delivered(h History) error {
	pushes := slices.SortedStableFunc(slices.Values(h.Pushes), func(a, b Push) int { return a.Arrived.Compare(b.Arrived) })
	held := map[subscription]Version{}
	for _, e := range h.Episodes {
		for ; len(pushes) > 0 && !pushes[0].Arrived.After(e.Drained); pushes = pushes[1:] {
			p := pushes[0]
			if s := (subscription{p.AS, p.Key}); p.Confirmed && p.N >= held[s].N {
				held[s] = p.Version
			}
		}
		for key, latest := range e.State {
			for _, as := range h.Subscribers {
				has, pushed := held[subscription{as, key}]
				if !pushed {
					has = h.Initial[key]
				}
				if has != latest {
					return fmt.Errorf("after %q, %s has %v of %v and the server %v, with %d marks in the outbox", e.Fault, as, has, key, latest, e.Pending)
				}
			}
		}
		if e.Pending > 0 {
			return fmt.Errorf("after %q, %d marks stay in the outbox", e.Fault, e.Pending)
		}
	}
	return nil
}

// ordered: no PNR left after one with a newer version. One link shows the order itself.
// Between links, a PNR is known to be the later if the other had arrived before it left.
func ordered(h History) error {
	type onLink struct {
		subscription
		link int
	}
	last, all := map[onLink]int{}, map[subscription][]Push{}
	for _, p := range h.Pushes {
		s := subscription{p.AS, p.Key}
		if n := last[onLink{s, p.Link}]; p.N < n {
			return fmt.Errorf("%s got #%d of %v after #%d", p.AS, p.N, p.Key, n)
		}
		last[onLink{s, p.Link}], all[s] = p.N, append(all[s], p)
	}
	for _, pushes := range all {
		slices.SortStableFunc(pushes, func(a, b Push) int { return a.Arrived.Compare(b.Arrived) })
		newest := make([]int, len(pushes)+1) // among the first so many
		for i, p := range pushes {
			earlier := sort.Search(i, func(j int) bool { return !pushes[j].Arrived.Before(p.After) })
			if p.N < newest[earlier] {
				return fmt.Errorf("%s was sent #%d of %v after it had #%d from another link", p.AS, p.N, p.Key, newest[earlier])
			}
			newest[i+1] = max(newest[i], p.N)
		}
	}
	return nil
}

// quiet: only a PUR gives the same data a new number, a PUR always does, and nothing is
// pushed for writing what is there.
func quiet(h History) error {
	data, swapped := map[numbered]string{}, map[numbered]bool{}
	for key, v := range h.Initial {
		data[numbered{key, v.N}] = v.Data
	}
	for key, v := range h.sightings() {
		data[numbered{key, v.N}] = v.Data
	}
	logged := h.entriesByTag()
	for _, op := range h.Ops {
		e, kept := logged[op.Tag]
		if op.Kind == Swap && op.Succeeded() && (!kept || e.After.N != e.Before.N+1) {
			return fmt.Errorf("%v did not count as a change", op)
		}
		if op.Kind == Swap && kept {
			swapped[numbered{op.Key, op.N}] = true
		}
	}
	for v, content := range data {
		if before, seen := data[numbered{v.Key, v.n - 1}]; seen && before == content && !swapped[v] {
			return fmt.Errorf("%v went to #%d with the same data", v.Key, v.n)
		}
	}
	for _, p := range h.Pushes {
		if e, ok := h.episodeAt(p.Arrived); ok && e.Pending == 0 && p.After.After(e.Drained) {
			return fmt.Errorf("after %q, %s was pushed %v of %v though nothing had changed", e.Fault, p.AS, p.Version, p.Key)
		}
	}
	return nil
}

// faithful: whatever is shown was written, byte for byte, and a number stands for one content.
func faithful(h History) error {
	type content struct {
		Key
		data string
	}
	written, first := map[content]bool{}, map[numbered]string{}
	for key, v := range h.Initial {
		written[content{key, v.Data}] = true
	}
	for _, op := range h.Ops {
		if op.Writes() {
			written[content{op.Key, op.Data}] = true
		}
	}
	for key, v := range h.sightings() {
		if !written[content{key, v.Data}] {
			return fmt.Errorf("nobody wrote %q, which was shown as #%d of %v", v.Data, v.N, key)
		}
		if other, seen := first[numbered{key, v.N}]; seen && other != v.Data {
			return fmt.Errorf("#%d of %v was shown as both %q and %q", v.N, key, other, v.Data)
		}
		first[numbered{key, v.N}] = v.Data
	}
	return nil
}

// answered: every request is answered, a wrong one with a refusal, and no connection is
// lost but to a fault that breaks it.
func answered(h History) error {
	excused := func(who Name, at time.Time) bool {
		e, ok := h.episodeAt(at)
		return ok && (e.Breaks || e.Culprit == who)
	}
	for _, op := range h.Ops {
		if op.Reply == Unanswered || op.Reply == Lost && !excused(op.Author, op.Return) {
			return fmt.Errorf("%v got no answer", op)
		}
		if op.Kind == Garbage && op.Succeeded() {
			return fmt.Errorf("%v was not refused", op)
		}
	}
	for _, d := range h.Drops {
		if !excused(d.Peer, d.At) {
			return fmt.Errorf("the link of %s was dropped at %s", d.Peer, d.At.Format(time.StampMicro))
		}
	}
	return nil
}

// isolated: for as long as one AS misbehaves, the others are served.
func isolated(h History) error {
	for _, e := range h.Episodes {
		if e.Culprit == "" {
			continue
		}
		if err := h.Served(e.Culprit, e.Began, e.Healed); err != nil {
			return fmt.Errorf("during %q of %s, %w", e.Fault, e.Culprit, err)
		}
	}
	return nil
}

// Served returns an error unless, within a span, each door took a write and each AS but
// the culprit confirmed a push.
func (h History) Served(culprit Name, from, to time.Time) error {
	for _, door := range []Door{Sh, REST, Ut} {
		if !recent(h.Ops, func(op Op) bool {
			return op.Door == door && op.Writes() && op.Reply == Done && !op.Call.Before(from) && !op.Return.After(to)
		}) {
			return fmt.Errorf("no write over %s was done", door)
		}
	}
	for _, as := range h.Subscribers {
		if as != culprit && !recent(h.Pushes, func(p Push) bool { return p.AS == as && p.Confirmed && within(p.Arrived, from, to) }) {
			return fmt.Errorf("%s was pushed nothing", as)
		}
	}
	return nil
}

// recent is slices.ContainsFunc from the end.
func recent[T any](all []T, match func(T) bool) bool {
	for _, each := range slices.Backward(all) {
		if match(each) {
			return true
		}
	}
	return false
}

// closed: nothing forbidden succeeds, shows data or leaves a trace, and only subscribers are pushed to.
func closed(h History) error {
	logged := h.entriesByTag()
	for _, op := range h.Ops {
		if _, kept := logged[op.Tag]; op.Forbidden &&
			(op.Succeeded() || op.Reply == Stale || op.Writes() && kept || !op.Writes() && op.Data != "") {
			return fmt.Errorf("%v had no permission", op)
		}
	}
	for _, p := range h.Pushes {
		if !slices.Contains(h.Subscribers, p.AS) {
			return fmt.Errorf("%s, which may not subscribe, was pushed %v", p.AS, p.Key)
		}
	}
	return nil
}

// accountable: the log is an unbroken chain for each item, holds every version that was
// shown, and says of each who wrote it, when, by which door and why.
func accountable(h History) error {
	writes := map[Tag]Op{}
	for _, op := range h.Ops {
		if op.Writes() && op.Tag != "" {
			writes[op.Tag] = op
		}
	}
	state, known := map[Key]Version{}, map[numbered]string{}
	for key, v := range h.Initial {
		state[key], known[numbered{key, v.N}] = v, v.Data
	}
	const drift = time.Second // of the wall clock against the one that times the requests
	for i, e := range h.Log {
		switch op, asked := writes[e.Tag]; {
		case i > 0 && e.Revision <= h.Log[i-1].Revision:
			return fmt.Errorf("change %d follows change %d", e.Revision, h.Log[i-1].Revision)
		case !asked:
			return fmt.Errorf("nobody asked for %+v, or not twice", e)
		case e.Author != op.Author || e.Door != op.Door || e.Key != op.Key || e.After.Data != op.Data || e.Why == "":
			return fmt.Errorf("%v is entered as %+v", op, e)
		case !h.ClockJumps && (e.Time.Before(op.Call.Add(-drift)) || op.Succeeded() && e.Time.After(op.Return.Add(drift))):
			return fmt.Errorf("%v is dated %s", op, e.Time)
		case e.Before != state[e.Key]:
			return fmt.Errorf("change %d starts from %v, but the one before left %v", e.Revision, e.Before, state[e.Key])
		}
		delete(writes, e.Tag)
		state[e.Key], known[numbered{e.Key, e.After.N}] = e.After, e.After.Data
	}
	for key, v := range h.sightings() {
		if data, entered := known[numbered{key, v.N}]; !entered || data != v.Data {
			return fmt.Errorf("%v of %v has no entry", v, key)
		}
	}
	return nil
}

func (h History) episodeAt(t time.Time) (Episode, bool) {
	i := sort.Search(len(h.Episodes), func(i int) bool { return !h.Episodes[i].Ended.Before(t) })
	if i == len(h.Episodes) || t.Before(h.Episodes[i].Began) {
		return Episode{}, false
	}
	return h.Episodes[i], true
}
