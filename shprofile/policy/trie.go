package policy

import (
	"math/bits"
	"regexp"
	"slices"
	"strings"
)

var rangeOrEscape = regexp.MustCompile(`\\.|\[(\\.|[^\]])*\]`)

// path says where a pattern is in the trie: its characters up to the first *, and then those behind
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

// node is one of a trie. A leaf holds the few entries whose paths lead through it, and any other node those whose paths
// end there. The trie only narrows the search; Pattern.Matches decides. A look-up's time goes into cache misses, so
// a step down, or the test of a leaf's entries, follows only one pointer.
type node struct {
	chars    uint64 // has the bitOf each character for which there is a child
	children []node // in the order of those bits
	entries  []filed
}

type filed struct {
	ahead [8]byte // what follows of its path, padded with zeros
	*Entry
}

const leafSize = 8

// bitOf gives the small letters the bits of the capitals, which no pattern has.
func bitOf(char byte) uint64 {
	if char >= '`' {
		char -= 'a' - 'A'
	}
	return 1 << ((char - ' ') % 64)
}

func (n *node) place(bit uint64) int { return bits.OnesCount64(n.chars & (bit - 1)) }
func (n *node) isEmpty() bool        { return len(n.entries) == 0 && n.chars == 0 }

// editing changes the entries of one node, and leaves the slice that it is given as it was.
type editing func([]filed, filed) []filed

func appending(entries []filed, f filed) []filed { return slices.Concat(entries, []filed{f}) }

func removing(entries []filed, f filed) []filed {
	return slices.DeleteFunc(slices.Clone(entries), func(other filed) bool { return other == f })
}

// edited returns a copy of the node that is changed at the end of an entry's path.
func (n *node) edited(e *Entry, path string, depth int, change editing) node {
	next := *n
	if next.chars != 0 && depth < len(path) {
		next.editChild(e, path, depth, change)
		return next
	}
	f := filed{Entry: e}
	copy(f.ahead[:], path[depth:])
	next.entries = change(next.entries, f)
	if next.chars == 0 && len(next.entries) > leafSize {
		next.split(depth)
	}
	return next
}

func (n *node) editChild(e *Entry, path string, depth int, change editing) {
	bit := bitOf(path[depth])
	i := n.place(bit)
	if n.chars&bit == 0 {
		n.chars, n.children = n.chars|bit, slices.Concat(n.children[:i], []node{{}}, n.children[i:])
	} else {
		n.children = slices.Clone(n.children)
	}
	n.children[i] = n.children[i].edited(e, path, depth+1, change)
	if n.children[i].isEmpty() {
		n.chars, n.children = n.chars&^bit, slices.Delete(n.children, i, i+1)
	}
}

// split moves the entries of a leaf one step along their paths.
func (n *node) split(depth int) {
	entries := n.entries
	n.entries = nil
	for _, f := range entries {
		if f.ahead[0] == 0 {
			n.entries = append(n.entries, f)
		} else {
			n.editChild(f.Entry, f.Pattern.path(), depth, appending)
		}
	}
}

// visit meets each entry that may match the party.
func (n *node) visit(at cursor, meet func(*Entry)) {
	for i := range n.entries {
		if f := &n.entries[i]; at.follows(&f.ahead) {
			meet(f.Entry)
		}
	}
	star := bitOf('*')
	if n.chars&star != 0 {
		n.children[n.place(star)].visit(at.fromEnd(), meet)
	}
	if !at.hasMore() {
		return
	}
	for fitting := n.chars & (bitOf(at.party[at.i]) | bitOf('?')) &^ star; fitting != 0; fitting &= fitting - 1 {
		n.children[n.place(fitting&-fitting)].visit(cursor{at.party, at.i + at.step, at.step}, meet)
	}
}

// cursor reads a party along a path: forwards, and behind the * backwards from its end.
type cursor struct {
	party   string
	i, step int
}

func (c cursor) fromEnd() cursor { return cursor{c.party, len(c.party) - 1, -1} }
func (c cursor) hasMore() bool   { return 0 <= c.i && c.i < len(c.party) }

func (c cursor) follows(path *[8]byte) bool {
	for _, char := range path {
		switch {
		case char == 0:
			return true
		case char == '*':
			c = c.fromEnd()
		case c.hasMore() && (char == c.party[c.i] || char == '?'):
			c.i += c.step
		default:
			return false
		}
	}
	return true
}
