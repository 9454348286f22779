package policy

import (
	"math"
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
	starts   uint64 // has the starts of all those, so that most parties need not look at them
}

type filed struct {
	ahead window // what follows of its path, up to any *
	*Entry
}

// leafSize is large, since to test a few more entries that lie together costs less than one more step.
const leafSize = 24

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
	start, end, _ := strings.Cut(path[depth:], "*")
	next.entries = change(next.entries, filed{cursor{strings.ReplaceAll(start, "?", "\x00"), 0, +1}.window(), e})
	// A window cannot show the end of a pattern, so such an entry goes down until it is past its *.
	if next.chars == 0 && (len(next.entries) > leafSize || end != "") {
		next.split(depth)
	}
	next.starts = 0
	for _, f := range next.entries {
		next.starts |= f.ahead.starts()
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
		if path := f.Pattern.path(); depth == len(path) {
			n.entries = append(n.entries, f)
		} else {
			n.editChild(f.Entry, path, depth, appending)
		}
	}
}

// visit meets each entry that may match the party.
func (n *node) visit(at cursor, meet func(*Entry)) {
	star, anyChar := bitOf('*'), bitOf('?')
	for {
		if n.starts != 0 {
			n.visitEntries(at.window(), meet)
		}
		if n.chars&star != 0 {
			n.children[n.place(star)].visit(at.fromEnd(), meet)
		}
		if !at.hasMore() {
			return
		}
		char := bitOf(at.party[at.i]) &^ (star | anyChar)
		at.i += at.step
		if n.chars&anyChar != 0 {
			n.children[n.place(anyChar)].visit(at, meet)
		}
		if n.chars&char == 0 {
			return
		}
		n = &n.children[n.place(char)]
	}
}

func (n *node) visitEntries(ahead window, meet func(*Entry)) {
	if n.starts&ahead.starts() == 0 {
		return
	}
	for _, f := range n.entries {
		if f.ahead.admits(ahead) {
			meet(f.Entry)
		}
	}
}

// cursor reads a party along a path: forwards, and behind the * backwards from its end.
type cursor struct {
	party   string
	i, step int
}

func (c cursor) fromEnd() cursor { return cursor{c.party, len(c.party) - 1, -1} }
func (c cursor) hasMore() bool   { return 0 <= c.i && c.i < len(c.party) }

// window is the next eight characters of a party or a path, a byte each. In a path's, zero stands for any character or none.
type window uint64

func (c cursor) window() (w window) {
	for shift := 0; shift < 64 && c.hasMore(); shift += 8 {
		w |= window(c.party[c.i]) << shift
		c.i += c.step
	}
	return w
}

// admits compares all eight at once.
func (w window) admits(party window) bool { return w.nonZero()&(w^party).nonZero() == 0 }

// starts has a bit for the first two characters, or every bit if it leaves one of them open.
func (w window) starts() uint64 {
	first, second := byte(w), byte(w>>8)
	if first == 0 || second == 0 {
		return math.MaxUint64
	}
	return 1 << ((first*10 + second) % 64)
}

// nonZero has the high bit of each byte that is not zero.
func (w window) nonZero() window {
	const low = 0x7f7f7f7f7f7f7f7f
	return (w&low + low | w) &^ low
}
