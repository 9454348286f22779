package policy

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Index finds the entries of the blocklist that match a party. It never changes, and so is safe
// for concurrent use. Nil is the empty one.
type Index struct {
	parts              [math.MaxUint8 + 1][]*Entry
	outgoing, incoming *node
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
			next.edit(held, func(others []*Entry) []*Entry { return append(others, held) })
		}
		delete(gone, e)
		kept, seen[e] = append(kept, held), true
	}
	for _, e := range gone {
		next.edit(e, func(others []*Entry) []*Entry {
			return slices.DeleteFunc(others, func(other *Entry) bool { return other == e })
		})
	}
	next.parts[part] = kept
	return next
}

func (ix *Index) edit(e *Entry, change func([]*Entry) []*Entry) {
	root := ix.root(e.Incoming)
	*root = (*root).edited(e.Pattern.path(), 0, change)
}

func (ix *Index) root(incoming bool) **node {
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
		(*ix.root(incoming)).visit(party, 0, +1, func(e *Entry) {
			if e.Pattern.Matches(party) && e.InForce(now) {
				found = append(found, *e)
			}
		})
	}
	return found
}

// Any returns one of the entries for callers, or for destinations, that has not ended.
func (ix *Index) Any(incoming bool, now time.Time) (Entry, bool) {
	if ix != nil && *ix.root(incoming) != nil {
		for _, part := range &ix.parts {
			if i := slices.IndexFunc(part, func(e *Entry) bool { return e.Incoming == incoming && e.InForce(now) }); i >= 0 {
				return *part[i], true
			}
		}
	}
	return Entry{}, false
}

// InForce reports whether the entry has yet to end.
func (e *Entry) InForce(now time.Time) bool { return e.Until.IsZero() || e.Until.After(now) }

var rangeOrEscape = regexp.MustCompile(`\\.|\[(\\.|[^\]])*\]`)

// path says where a pattern is in the tree: its characters up to the first *, and then those behind
// the last *, backwards. So +49*123 and *@spam.example are found as quickly as a prefix.
func (p Pattern) path() string {
	shape := string(p)
	if strings.ContainsAny(shape, `\[`) {
		shape = rangeOrEscape.ReplaceAllString(shape, "?")
	}
	first, last := strings.IndexByte(shape, '*'), strings.LastIndexByte(shape, '*')
	if first < 0 || first == len(shape)-1 {
		return shape
	}
	tail := []byte(shape[last+1:])
	slices.Reverse(tail)
	return shape[:first+1] + string(tail)
}

// node is one of a trie. A leaf holds the few entries whose paths lead through it, and any
// other node those whose paths end there. The trie only narrows the search; Pattern.Matches decides.
type node struct {
	entries []*Entry
	edges   []edge
}

type edge struct {
	char byte
	to   *node
}

const leafSize = 2

// edited returns a copy of the node in which the entries at the end of a path are changed, or nil if nothing is left.
func (n *node) edited(path string, depth int, change func([]*Entry) []*Entry) *node {
	var next node
	if n != nil {
		next = *n
	}
	if len(next.edges) > 0 && depth < len(path) {
		next.editChild(path, depth, change)
	} else if next.entries = change(slices.Clone(next.entries)); len(next.edges) == 0 && len(next.entries) > leafSize {
		next.split(depth)
	}
	if len(next.entries) == 0 && len(next.edges) == 0 {
		return nil
	}
	return &next
}

func (n *node) editChild(path string, depth int, change func([]*Entry) []*Entry) {
	i := slices.IndexFunc(n.edges, func(e edge) bool { return e.char == path[depth] })
	if i < 0 {
		i, n.edges = len(n.edges), slices.Concat(n.edges, []edge{{char: path[depth]}})
	} else {
		n.edges = slices.Clone(n.edges)
	}
	n.edges[i].to = n.edges[i].to.edited(path, depth+1, change)
	if n.edges[i].to == nil {
		n.edges = slices.Delete(n.edges, i, i+1)
	}
}

// split moves the entries of a leaf one step along their paths.
func (n *node) split(depth int) {
	entries := n.entries
	n.entries = nil
	for _, e := range entries {
		if path := e.Pattern.path(); depth < len(path) {
			n.editChild(path, depth, func(others []*Entry) []*Entry { return append(others, e) })
		} else {
			n.entries = append(n.entries, e)
		}
	}
}

// visit meets each entry that may match a party, of whom it reads the character at i next, and then goes on by step.
func (n *node) visit(party string, i, step int, meet func(*Entry)) {
	if n == nil {
		return
	}
	for _, e := range n.entries {
		meet(e)
	}
	for _, e := range n.edges {
		switch {
		case e.char == '*':
			e.to.visit(party, len(party)-1, -1, meet)
		case 0 <= i && i < len(party) && (e.char == party[i] || e.char == '?'):
			e.to.visit(party, i+step, step, meet)
		}
	}
}
