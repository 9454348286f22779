package policy

import (
	"math"
	"slices"
	"time"
)

// Index finds the entries of the blocklist that match a party. It never changes, and so is safe
// for concurrent use. Nil is the empty one.
type Index struct {
	parts              [math.MaxUint8 + 1][]*Entry
	outgoing, incoming node
}

// WithPart returns the index with entries in place of those that the part had.
// The two share all but the paths to the entries that differ.
func (ix *Index) WithPart(part Part, entries []Entry) *Index {
	next := new(Index)
	if ix != nil {
		*next = *ix
	}
	gone := make(map[Entry]*Entry, len(next.parts[part]))
	for _, e := range next.parts[part] {
		gone[*e] = e
	}
	kept, seen := make([]*Entry, 0, len(entries)), make(map[Entry]bool, len(entries))
	for _, e := range entries {
		if seen[e] {
			continue
		}
		held := gone[e]
		if held == nil {
			held = new(e)
			next.edit(held, appending)
		}
		delete(gone, e)
		kept, seen[e] = append(kept, held), true
	}
	for _, e := range gone {
		next.edit(e, removing)
	}
	next.parts[part] = kept
	return next
}

func (ix *Index) edit(e *Entry, change editing) {
	root := ix.root(e.Incoming)
	*root = root.edited(e, e.Pattern.path(), 0, change)
}

func (ix *Index) root(incoming bool) *node {
	if incoming {
		return &ix.incoming
	}
	return &ix.outgoing
}

// Len returns the number of entries, ended ones included.
func (ix *Index) Len() (n int) {
	if ix != nil {
		for _, part := range &ix.parts {
			n += len(part)
		}
	}
	return n
}

// Matching returns the entries for callers, or for destinations, that match a party and have not ended.
// The party is given as for Pattern.Matches.
func (ix *Index) Matching(incoming bool, party string, now time.Time) (found []Entry) {
	if ix != nil {
		ix.root(incoming).visit(cursor{party: party, step: +1}, func(e *Entry) {
			if e.Pattern.Matches(party) && !e.Ended(now) {
				found = append(found, *e)
			}
		})
	}
	return found
}

// Any returns one of the entries for callers, or for destinations, that has not ended.
func (ix *Index) Any(incoming bool, now time.Time) (Entry, bool) {
	if ix != nil && !ix.root(incoming).isEmpty() {
		for _, part := range &ix.parts {
			if i := slices.IndexFunc(part, func(e *Entry) bool { return e.Incoming == incoming && !e.Ended(now) }); i >= 0 {
				return *part[i], true
			}
		}
	}
	return Entry{}, false
}
