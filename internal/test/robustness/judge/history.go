// Package judge holds a record of what clients saw to the promises of docs/reliability.md.
// It imports nothing of the server, so that the two cannot share a mistake.
package judge

import (
	"fmt"
	"iter"
	"time"
)

// History is all that was seen of one store. Every time but an Entry's is by one clock.
type History struct {
	Initial     map[Key]Version
	Subscribers []Name // the ASs that are subscribed to every key
	Ops         []Op
	Pushes      []Push // of one link, in the order of their arrival
	Drops       []Drop
	Episodes    []Episode
	Log         []Entry // the server's own history, as read at the end
	ClockJumps  bool    // the server's, so the times in Log are not to be judged
	Desks       Desks
}

// Name is that of an AS, a token or a handset's user.
type Name string

// Key names an item of a subscriber.
type Key struct{ Number, Item string }

// Version is an item at one sequence number.
type Version struct {
	N    int
	Data string
}

func (v Version) String() string { return fmt.Sprintf("#%d %.60q", v.N, v.Data) }

// Door is the way by which a request goes in.
type Door string

// The doors.
const (
	Sh   Door = "sh"
	REST Door = "rest"
	Ut   Door = "ut"
)

// Kind is what a request asks for.
type Kind string

// The kinds of request.
const (
	Read      Kind = "read"
	Swap      Kind = "swap" // a PUR: it holds only if its N is the next
	Put       Kind = "put"  // of Data, whatever N is
	Subscribe Kind = "subscribe"
	Garbage   Kind = "garbage" // it can be framed, and is wrong
)

// Reply is what came back.
type Reply string

// The outcomes.
const (
	Done       Reply = "done"
	Unchanged  Reply = "unchanged" // done, and said to have altered nothing
	Stale      Reply = "out of sync"
	Refused    Reply = "refused"
	Failed     Reply = "failed" // answered, without a word on whether it took effect
	Lost       Reply = "lost"   // with its connection
	Unanswered Reply = "unanswered"
)

// Tag is a word that is in one write alone, and finds it again in the log.
type Tag string

// Op is one request.
type Op struct {
	Author Name
	Door   Door
	Kind   Kind
	Key    Key
	Tag    Tag // none for a write of what is there already
	// Version is what was read, or was to be written.
	Version
	Forbidden    bool // its sender has no right to it
	Call, Return time.Time
	Reply        Reply
}

func (op Op) String() string {
	return fmt.Sprintf("the %s %s of %v by %s over %s at %s (%s, %v)",
		op.Kind, op.Tag, op.Key, op.Author, op.Door, op.Call.Format(time.StampMicro), op.Reply, op.Version)
}

// Writes reports whether the request asks for a change.
func (op Op) Writes() bool { return op.Kind == Swap || op.Kind == Put }

// Succeeded reports whether the request was acknowledged.
func (op Op) Succeeded() bool { return op.Reply == Done || op.Reply == Unchanged }

// Push is a PNR as an AS saw it.
type Push struct {
	AS   Name
	Link int
	Key  Key
	Version
	// It left the server between these. After is when the AS sent a request whose answer
	// came before it on the link.
	After, Arrived time.Time
	Confirmed      bool // the AS kept it, and answered 2001
}

// Drop is a link that its client did not close.
type Drop struct {
	Peer Name
	At   time.Time
}

// Episode is one fault under load, and the rest that follows. At Drained the load has
// stopped and the outbox is empty, or else Pending says what stayed in it. From then on the
// clients only read, and write what is there already.
type Episode struct {
	Fault                         string
	Culprit                       Name // the AS that misbehaves, if that is the fault
	Breaks                        bool // anyone's connection may be lost
	Began, Healed, Drained, Ended time.Time
	Pending                       int
	State                         map[Key]Version // as read after Drained
}

// Entry is a change as the server accounts for it.
type Entry struct {
	Revision      uint64
	Time          time.Time
	Author        Name
	Door          Door
	Why           string
	Key           Key
	Tag           Tag
	Before, After Version
}

// sightings yields every version that a client was shown.
func (h History) sightings() iter.Seq2[Key, Version] {
	return func(yield func(Key, Version) bool) {
		for _, op := range h.Ops {
			if op.Kind == Read && op.Succeeded() && !yield(op.Key, op.Version) {
				return
			}
		}
		for _, p := range h.Pushes {
			if !yield(p.Key, p.Version) {
				return
			}
		}
	}
}

func (h History) entriesByTag() map[Tag]Entry {
	entries := map[Tag]Entry{}
	for _, e := range h.Log {
		entries[e.Tag] = e
	}
	return entries
}

// numbered names one version of an item.
type numbered struct {
	Key
	n int
}

// subscription is an AS's, to one item.
type subscription struct {
	as Name
	Key
}

func within(t, from, to time.Time) bool { return !t.Before(from) && !t.After(to) }
