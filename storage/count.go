package storage

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

// Countable is a kind of thing that a store keeps count of, so that a report need not read every record.
type Countable string

// What is counted. The Name of a Counter is a plan's for members, and otherwise a reason.
const (
	CountedBars          Countable = "bar"
	CountedScheduledBars Countable = "scheduled"
	CountedMembers       Countable = "member"
	CountedEntries       Countable = "entry" // of the blocklist
)

// Counter is what one count is of.
type Counter struct {
	Of       Countable `stored:"counted"`
	Name     string    `stored:"name"`
	Category string    `stored:"category"` // of a bar
	Author   string    `stored:"author"`   // likewise
}

// Count is how many there are of something.
type Count struct {
	Counter
	N int `stored:"n"`
}

// CountReader reads the counts, which follow from the records.
type CountReader interface {
	// Counts yields those that are not 0, by name, category and author.
	Counts(Countable) iter.Seq2[Count, error]
}

// Recount is by how much each count moves.
type Recount map[Counter]int

// Subscriber counts a record in, or with -1 out.
func (r Recount) Subscriber(s shprofile.Subscriber, step int) Recount {
	for _, b := range s.Bars {
		r.add(Counter{CountedBars, string(b.Reason), b.Category.String(), b.Author}, step)
	}
	for _, b := range s.Scheduled {
		r.add(Counter{CountedScheduledBars, string(b.Reason), b.Category.String(), b.Author}, step)
	}
	if s.Plan.Name != "" {
		r.add(Counter{Of: CountedMembers, Name: string(s.Plan.Name)}, step)
	}
	return r
}

// Entry counts an entry of the blocklist in, or with -1 out.
func (r Recount) Entry(key policy.EntryKey, step int) Recount {
	r.add(Counter{Of: CountedEntries, Name: string(key.Reason)}, step)
	return r
}

func (r Recount) add(c Counter, step int) {
	r[c] += step
	if r[c] == 0 {
		delete(r, c)
	}
}
