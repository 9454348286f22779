package judge

import (
	"strings"
	"testing"
)

// The places of the orders and the sightings in soundDesks.
const (
	lostOpening, timedBar, firstSync, secondSync = 2, 4, 5, 6

	rangeAtRest, rangeByAS, earlyLook, timerAtRest, callUp, afterSyncs = 0, 1, 2, 3, 4, 5
)

func soundDesks() Desks {
	order := func(subject Subject, state State, second int, reply Reply) Order {
		return Order{Subject: subject, State: state, Call: at(second), Return: at(second + 2), Reply: reply}
	}
	seen := func(subject Subject, state State, second, rest int) Sighting {
		return Sighting{Subject: subject, State: state, By: "somebody", From: at(second), To: at(second + 1), Rest: rest}
	}
	d := Desks{
		Orders: []Order{
			order("range", Clear, 0, Done), order("range", Barred, 10, Done), order("range", Clear, 20, Lost),
			order("timer", Clear, 0, Done), order("timer", Barred, 10, Done),
			order("debtors", "list A", 10, Done), order("debtors", "list B", 11, Done),
		},
		Sightings: []Sighting{
			seen("range", Clear, 50, 1), seen("range", Clear, 50, 1), seen("timer", Clear, 35, 0), seen("timer", Barred, 50, 1),
			seen("range", Clear, 50, 1), seen("debtors", "list A", 20, 0),
		},
		Vectors: []Vector{{32, at(0), at(1)}, {96, at(2), at(5)}, {64, at(3), at(4)}, {160, at(6), at(7)}},
	}
	d.Orders[timedBar].Due, d.Orders[firstSync].Job, d.Orders[secondSync].Job = at(30), true, true
	d.Sightings[callUp].Call = true
	return d
}

func TestBrokenDesksAreRejected(t *testing.T) {
	for name, check := range DeskPromises {
		if err := check(soundDesks()); err != nil {
			t.Errorf("%s rejects what is sound: %v", name, err)
		}
	}
	tested := map[string]bool{}
	for _, c := range []struct {
		promise, name, want string
		damage              func(*Desks)
	}{
		{"Kept", "an acknowledged entry is lost", "make range barred", func(d *Desks) { d.Orders[lostOpening].State = Barred }},
		{"Kept", "a refused order is carried out", "make range barred", func(d *Desks) { d.Orders[lostOpening].Reply = Refused }},
		{"Kept", "a bar never starts", "make timer barred", func(d *Desks) { d.Sightings[timerAtRest].State = Clear }},
		{"Kept", "a bar starts early", "make timer clear", func(d *Desks) {
			d.Sightings[earlyLook] = Sighting{Subject: "timer", State: Barred, From: at(20), To: at(21)}
		}},
		{"Kept", "two jobs interleave", "make debtors", func(d *Desks) { d.Sightings[afterSyncs].State = "half of each" }},
		{"Kept", "the earlier job wins", "list B", func(d *Desks) { d.Orders[secondSync].Call, d.Orders[secondSync].Return = at(15), at(16) }},
		{"Whole", "an AS has not heard", "barred", func(d *Desks) { d.Sightings[rangeByAS].State = Barred }},
		{"Released", "a call outlives its bar", "still up", func(d *Desks) { d.Sightings[rangeAtRest].State = Barred }},
		{"Fresh", "a crash takes the counter back", "twice", func(d *Desks) { d.Vectors[3].SQN = 96 }},
		{"Fresh", "a server has its own counter", "48 was given after", func(d *Desks) { d.Vectors[3].SQN = 48 }},
	} {
		tested[c.promise] = true
		d := soundDesks()
		c.damage(&d)
		if err := DeskPromises[c.promise](d); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, when %s: got %v, want %q", c.promise, c.name, err, c.want)
		}
	}
	if len(tested) != len(DeskPromises) {
		t.Errorf("only %v have a broken history", tested)
	}
}
