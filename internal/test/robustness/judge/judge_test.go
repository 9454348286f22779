package judge

import (
	"slices"
	"strings"
	"testing"
	"time"
)

var notes = Key{"+15550000", "notes"}

func at(second int) time.Time { return time.Unix(1e9+int64(second), 0) }

// The places of the requests in sound.
const (
	swap = iota
	put
	utPut
	lostPut
	staleSwap
	trespass
	garbage
	repeat
	lastRead
)

// sound is a history that keeps every promise: one AS is silent, then the server is killed.
func sound() History {
	v := []Version{{0, "<a/>"}, {1, "<a/>"}, {2, "<b/>"}, {3, "<c/>"}, {4, "<d/>"}}
	op := func(second int, author Name, door Door, kind Kind, tag Tag, version Version, outcome Reply) Op {
		return Op{
			Author: author, Door: door, Kind: kind, Key: notes, Tag: tag, Version: version, Call: at(second), Return: at(second + 1), Reply: outcome,
		}
	}
	push := func(second int, as Name, link int, version Version) Push {
		return Push{AS: as, Link: link, Key: notes, Version: version, After: at(second - 1), Arrived: at(second), Confirmed: true}
	}
	h := History{
		Initial: map[Key]Version{notes: v[0]}, Subscribers: []Name{"good", "bad"},
		Ops: []Op{
			swap:      op(10, "writer", Sh, Swap, "t1", v[1], Done),
			put:       op(20, "desk", REST, Put, "t2", v[2], Done),
			utPut:     op(30, "alice", Ut, Put, "t3", v[3], Done),
			lostPut:   op(110, "desk", REST, Put, "t4", v[4], Lost),
			staleSwap: op(40, "writer", Sh, Swap, "t5", Version{2, "<e/>"}, Stale),
			trespass:  op(42, "mallory", Sh, Read, "", Version{}, Refused),
			garbage:   op(44, "writer", Sh, Garbage, "", Version{}, Refused),
			repeat:    op(172, "desk", REST, Put, "", v[4], Unchanged),
			lastRead:  op(180, "good", Sh, Read, "", v[4], Done),
		},
		Pushes: []Push{
			push(12, "good", 1, v[1]), push(32, "good", 1, v[3]), push(60, "bad", 2, v[3]),
			push(160, "good", 3, v[4]), push(160, "bad", 4, v[4]),
		},
		Drops: []Drop{{"bad", at(45)}, {"good", at(111)}},
		Episodes: []Episode{
			{Fault: "silence", Culprit: "bad", Began: at(0), Healed: at(50), Drained: at(70), Ended: at(90), State: map[Key]Version{notes: v[3]}},
			{Fault: "kill", Breaks: true, Began: at(100), Healed: at(150), Drained: at(170), Ended: at(190), State: map[Key]Version{notes: v[4]}},
		},
	}
	h.Ops[trespass].Forbidden = true
	for i, op := range h.Ops[:staleSwap] {
		h.Log = append(h.Log, Entry{uint64(i + 1), op.Call, op.Author, op.Door, "a write", notes, op.Tag, v[i], v[i+1]})
	}
	return h
}

func TestSoundHistoryPasses(t *testing.T) {
	for name, check := range Promises {
		if err := check(sound()); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBrokenHistoriesAreRejected(t *testing.T) {
	push := func(h *History, link, after int, v Version) {
		h.Pushes = append(h.Pushes, Push{AS: "good", Link: link, Key: notes, Version: v, After: at(after), Arrived: at(175)})
	}
	tested := map[string]bool{}
	for _, c := range []struct {
		promise, name, want string
		damage              func(*History)
	}{
		{"Durable", "an acknowledged write is lost", "is gone", func(h *History) { h.Log = slices.Delete(h.Log, put, put+1) }},
		{"Durable", "a refused write is kept", "took effect", func(h *History) { h.Ops[lostPut].Reply = Refused }},
		{
			"Durable", "the log has a write and the item has not", "not linearizable",
			func(h *History) { h.Ops[lastRead].Version = Version{2, "<b/>"} },
		},
		{"Durable", "the item has a write and the log has not", "not linearizable", func(h *History) { h.Log = h.Log[:lostPut] }},
		{
			"Durable", "a read sees the future", "not linearizable",
			func(h *History) { h.Ops[lastRead].Call, h.Ops[lastRead].Return = at(95), at(96) },
		},
		{"Durable", "the right number is out of sync", "not linearizable", func(h *History) { h.Ops[staleSwap].N = 4 }},
		{"Durable", "two PURs win with one number", "not linearizable", func(h *History) {
			rival := h.Ops[swap]
			rival.Tag = "t6"
			h.Ops, h.Log = append(h.Ops, rival), append(h.Log, Entry{Tag: "t6", After: rival.Version})
		}},
		{"Delivered", "a push is lost in a crash", "bad has #3", func(h *History) { h.Pushes = h.Pushes[:4] }},
		{"Delivered", "a push that failed is not repeated", "bad has #0", func(h *History) { h.Pushes[2].Confirmed = false }},
		{"Delivered", "only a later change makes up for it", "bad has #0", func(h *History) { h.Pushes[2].Arrived = at(120) }},
		{"Delivered", "a mark is never cleared", "stay in the outbox", func(h *History) { h.Episodes[1].Pending = 1 }},
		{"Ordered", "on one link", "got #3", func(h *History) { push(h, 3, 0, Version{3, "<c/>"}) }},
		{"Ordered", "by two servers", "another link", func(h *History) { push(h, 5, 161, Version{3, "<c/>"}) }},
		{"Quiet", "the same data gets a new number", "same data", func(h *History) { h.Ops[lastRead].N = 5 }},
		{"Quiet", "a PUR of the same data gets none", "did not count", func(h *History) { h.Log[swap].After.N = 0 }},
		{"Quiet", "the same data is pushed", "nothing had changed", func(h *History) { push(h, 3, 171, Version{4, "<d/>"}) }},
		{"Faithful", "the XML is tidied", "nobody wrote", func(h *History) { h.Pushes[0].Data = "<a></a>" }},
		{"Faithful", "a number is used twice", "both", func(h *History) { h.Pushes[1].Data = "<b/>" }},
		{"Answered", "silence", "no answer", func(h *History) { h.Ops[lostPut].Reply = Unanswered }},
		{"Answered", "garbage costs the link", "no answer", func(h *History) { h.Ops[garbage].Reply = Lost }},
		{"Answered", "garbage succeeds", "not refused", func(h *History) { h.Ops[garbage].Reply = Done }},
		{"Answered", "a bystander is dropped", "was dropped", func(h *History) { h.Drops[0].Peer = "good" }},
		{"Isolated", "an operator waits for the culprit", "over rest", func(h *History) { h.Ops[put].Return = at(51) }},
		{
			"Isolated", "an AS waits for the culprit", "good was pushed nothing",
			func(h *History) { h.Pushes[0].Arrived, h.Pushes[1].Arrived = at(51), at(52) },
		},
		{"Closed", "a forbidden read succeeds", "no permission", func(h *History) { h.Ops[trespass].Reply = Done }},
		{"Closed", "a refusal shows the data", "no permission", func(h *History) { h.Ops[trespass].Data = "<c/>" }},
		{"Closed", "a forbidden write takes effect unanswered", "no permission", func(h *History) { h.Ops[lostPut].Forbidden = true }},
		{"Closed", "a stranger is pushed to", "may not subscribe", func(h *History) { h.Pushes[0].AS = "mallory" }},
		{"Accountable", "a change has no entry", "has no entry", func(h *History) { h.Log = h.Log[:lostPut] }},
		{"Accountable", "an entry has no request", "nobody asked", func(h *History) { h.Log[put].Tag = "t9" }},
		{"Accountable", "the wrong author", "entered as", func(h *History) { h.Log[put].Author = "writer" }},
		{"Accountable", "the wrong door", "entered as", func(h *History) { h.Log[put].Door = Sh }},
		{"Accountable", "no reason", "entered as", func(h *History) { h.Log[put].Why = "" }},
		{"Accountable", "the wrong time", "is dated", func(h *History) { h.Log[put].Time = at(40) }},
		{"Accountable", "the wrong data before", "starts from", func(h *History) { h.Log[put].Before.Data = "<x/>" }},
		{"Accountable", "a revision is used twice", "follows", func(h *History) { h.Log[put].Revision = 1 }},
	} {
		tested[c.promise] = true
		t.Run(c.promise+"/"+c.name, func(t *testing.T) {
			h := sound()
			c.damage(&h)
			if err := Promises[c.promise](h); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want a breach with %q", err, c.want)
			}
		})
	}
	if len(tested) != len(Promises) {
		t.Errorf("only %v are shown to reject anything", tested)
	}
}

func TestSynced(t *testing.T) {
	lines := map[rune]string{
		'q': `7 read(9,  <unfinished ...>` + "\n" + `7 <... read resumed>"PUT /x HTTP/1.1\r\n\r\n<tag1z/>", 4096) = 27`,
		'p': `8 pwrite64(3, "\5\0\0\0<tag1z/>", 4096, 20480) = 4096`,
		'm': `8 pwrite64(3, "\1\0\0\0\0\0\0\0\4\0\0\0\0\0\0\0\355\332\f\355\2\0", 4096, 4096) = 4096`,
		's': `8 fdatasync(3)                      = 0`,
		'(': `8 fdatasync(3 <unfinished ...>`,
		')': `8 <... fdatasync resumed>)          = 0`,
		'!': `8 fdatasync(3)                      = -1 EIO (Input/output error)`,
		'H': `7 write(9, "HTTP/1.1 200 OK\r\n\r\n", 19) = 19`,
		'D': `7 write(10, "\1\0\0\200as;1;receipt-tag1z\0", 128) = 128`,
	}
	for calls, want := range map[string]string{
		"qpsmsH":  "",
		"psm()D":  "",
		"qHpsms":  "before it was written",
		"pDsms":   "before its pages were synced",
		"psDms":   "before the meta page was written",
		"pmsD":    "before the meta page was written",
		"qpsm(H)": "before the meta page was synced",
		"psm!D":   "before the meta page was synced",
		"psms":    "does not have the answer",
	} {
		var trace strings.Builder
		for _, call := range calls {
			trace.WriteString(lines[call] + "\n")
		}
		if err := Synced(trace.String(), []Tag{"tag1z"}); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", calls, err, want)
		}
	}
}
