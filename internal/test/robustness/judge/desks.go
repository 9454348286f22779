package judge

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Desks is what was seen of the work that no item's sequence number orders: policy, timers, jobs, deletions, calls and Cx.
type Desks struct {
	Orders    []Order
	Sightings []Sighting
	Vectors   []Vector
}

// Subject names something that is in one state at a time, such as a plan.
type Subject string

// State is that of a Subject.
type State string

// The states of a subject that decides on a call.
const (
	Barred State = "barred"
	Clear  State = "clear"
)

// Order is a request to put a subject in a state.
type Order struct {
	Subject      Subject
	State        State
	Due          time.Time // if a timer is to carry it out
	Job          bool      // it may be seen half done, unless it is acknowledged
	Call, Return time.Time
	Reply        Reply
}

func (o Order) String() string {
	return fmt.Sprintf("the order of %s to make %s %s (%s)", o.Call.Format(time.StampMicro), o.Subject, o.State, o.Reply)
}

// Sighting is a state as somebody saw it, at some moment between two times.
type Sighting struct {
	Subject  Subject
	State    State
	By       string
	From, To time.Time
	// Rest numbers, from 1, the rest after a fault in which it was made. No order, timer, job or push is then under way.
	Rest int
	Call bool // it is a call that is up, which says Clear
}

func (s Sighting) String() string {
	return fmt.Sprintf("%s saw %s %s at %s", s.By, s.Subject, s.State, s.To.Format(time.StampMicro))
}

// Vector is an AKA vector of one card, by the sequence number in its AUTN.
type Vector struct {
	SQN          uint64
	Call, Return time.Time
}

// DeskPromises has the checker of each promise about that work.
var DeskPromises = map[string]func(Desks) error{"Kept": kept, "Whole": whole, "Released": released, "Fresh": fresh}

// kept: each state that was seen has an order which was due, and which no acknowledged order had since replaced.
func kept(d Desks) error {
	orders := map[Subject][]Order{}
	for _, o := range slices.SortedFunc(slices.Values(d.Orders), func(a, b Order) int { return a.Call.Compare(b.Call) }) {
		orders[o.Subject] = append(orders[o.Subject], o)
	}
	for _, s := range d.Sightings {
		all := orders[s.Subject]
		begun, _ := slices.BinarySearchFunc(all, s.To, func(o Order, t time.Time) int { return o.Call.Compare(t) })
		if last, explained := explain(s, all[:begun]); !explained && !s.Call {
			return fmt.Errorf("%v, against %v", s, last)
		}
	}
	return nil
}

// explain goes back through the orders. It returns the latest that was certainly carried out.
func explain(s Sighting, orders []Order) (last Order, explained bool) {
	const overlap = 8 // of orders that may be under way together
	left := len(orders)
	for _, o := range slices.Backward(orders) {
		done := o.Reply == Done && o.Return.Before(s.From) && (o.Due.IsZero() || s.Rest != 0)
		possible := (o.Reply != Refused || o.Job) && !o.Due.After(s.To) && !o.Return.Before(last.Call)
		if possible && (o.State == s.State || o.Job && !done) {
			return last, true
		}
		if done && last.Call.IsZero() {
			last, left = o, overlap
		}
		if left--; left < 0 {
			break
		}
	}
	return last, false
}

// atRest names the sightings of one subject in one rest.
type atRest struct {
	Subject
	rest int
}

// whole: at rest everybody sees the same, such as a plan and each of its members, or a subscriber under each of its names.
func whole(d Desks) error {
	first := map[atRest]Sighting{}
	for _, s := range d.Sightings {
		if key := (atRest{s.Subject, s.Rest}); s.Rest != 0 && !s.Call {
			first[key] = cmp.Or(first[key], s)
			if first[key].State != s.State {
				return fmt.Errorf("%v, and %v", first[key], s)
			}
		}
	}
	return nil
}

// released: no call outlives a bar that covers it.
func released(d Desks) error {
	barred := map[atRest]Sighting{}
	for _, s := range d.Sightings {
		if s.State == Barred && s.Rest != 0 {
			barred[atRest{s.Subject, s.Rest}] = s
		}
	}
	for _, s := range d.Sightings {
		if bar, covered := barred[atRest{s.Subject, s.Rest}]; s.Call && covered {
			return fmt.Errorf("%v, and %s is still up", bar, s.By)
		}
	}
	return nil
}

// fresh: no sequence number is given twice, and none after a higher one (TS 33.102 §6.3.2).
func fresh(d Desks) error {
	vectors := slices.SortedFunc(slices.Values(d.Vectors), func(a, b Vector) int { return cmp.Compare(a.SQN, b.SQN) })
	var latest Vector // of those with lower numbers, the one that was asked for last
	for i, v := range vectors {
		switch {
		case i > 0 && v.SQN == vectors[i-1].SQN:
			return fmt.Errorf("the sequence number %d was given twice", v.SQN)
		case v.Return.Before(latest.Call):
			return fmt.Errorf("the sequence number %d was given after %d", latest.SQN, v.SQN)
		case v.Call.After(latest.Call):
			latest = v
		}
	}
	return nil
}
