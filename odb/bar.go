package odb

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Bar holds one category in force for one reason.
type Bar struct {
	Category Category  `stored:"category"`
	Reason   Reason    `stored:"reason"`
	Note     string    `stored:"note"`
	Author   string    `stored:"author"`
	Since    time.Time `stored:"since"`
	Until    time.Time `stored:"until"` // zero: until it is lifted

	EarlierNotes []Note `stored:"earlier_notes"` // the last of each other author, the oldest first
	// ByHand says that a command named this subscriber alone, so undoing a job leaves the bar.
	ByHand bool `stored:"by_hand"`
}

// Note is what one author wrote on a bar.
type Note struct {
	Author string `json:"author" stored:"author"`
	Text   string `json:"text" stored:"text"`
}

const maxEarlierNotes = 10

// Signed returns the bar under another author, with any new note. A note that it had keeps its author.
func (b Bar) Signed(author, note string) Bar {
	if author == b.Author {
		b.Note = cmp.Or(note, b.Note)
		return b
	}
	notes := slices.Clone(b.EarlierNotes)
	if b.Note != "" {
		notes = append(notes, Note{b.Author, b.Note})
	}
	if own := slices.IndexFunc(notes, func(n Note) bool { return n.Author == author }); own >= 0 {
		note = cmp.Or(note, notes[own].Text)
		notes = slices.Delete(notes, own, own+1)
	}
	b.Author, b.Note = author, note
	b.EarlierNotes = append([]Note(nil), notes[max(0, len(notes)-maxEarlierNotes):]...)
	return b
}

// Ended reports whether the bar's end has come.
func (b Bar) Ended(now time.Time) bool { return !b.Until.IsZero() && !b.Until.After(now) }

// Is reports whether two bars are versions of one: they have the same category and reason.
func (b Bar) Is(other Bar) bool { return b.compare(other) == 0 }

func (b Bar) compare(other Bar) int {
	return cmp.Or(cmp.Compare(b.Category, other.Category), cmp.Compare(b.Reason, other.Reason))
}

// Bars are one subscriber's bars, in order of category and reason.
type Bars []Bar

// ClashError is returned by Add for two categories of one reason and one family, neither of
// which covers the other.
type ClashError struct {
	New   Category
	Held  Bar
	Cover Category // what would be served if both were kept
}

func (e *ClashError) Error() string {
	return fmt.Sprintf("%s clashes with the bar %s (reason %s): an AS can be told only one, and neither covers the other",
		e.New, e.Held.Category, e.Held.Reason)
}

// Add sets a bar. If its category already stands for its reason, that bar keeps its start and
// ends at the later of the two ends. A new note signs it, and so does one set by hand if it was not.
// Bars of different reasons never clash. With widen, nor do those of one: both are kept.
func (bs Bars) Add(bar Bar, widen bool) (Bars, error) {
	i, found := slices.BinarySearchFunc(bs, bar, Bar.compare)
	if found {
		bs = slices.Clone(bs)
		held := &bs[i]
		newNote := bar.Note != "" && bar.Note != held.Note && !slices.Contains(held.EarlierNotes, Note{bar.Author, bar.Note})
		if newNote || bar.ByHand && !held.ByHand {
			*held = held.Signed(bar.Author, bar.Note)
			held.ByHand = held.ByHand || bar.ByHand
		}
		if bar.Until.IsZero() || held.Ended(bar.Until) {
			held.Until = bar.Until
		}
		return bs, nil
	}
	if c := bar.Category; !widen {
		for _, held := range bs {
			if h := held.Category; held.Reason == bar.Reason && h.family() == c.family() && !h.Covers(c) && !c.Covers(h) {
				return nil, &ClashError{New: c, Held: held, Cover: c.cover(h)}
			}
		}
	}
	return slices.Insert(slices.Clone(bs), i, bar), nil
}

// With is Add, widening where it must.
func (bs Bars) With(bar Bar) Bars {
	bs, _ = bs.Add(bar, true) // only a clash fails
	return bs
}

// Split parts the bars that match from the rest.
func (bs Bars) Split(match func(Bar) bool) (matching, rest Bars) {
	for _, b := range bs {
		if match(b) {
			matching = append(matching, b)
		} else {
			rest = append(rest, b)
		}
	}
	return matching, rest
}

// Held returns every category that has a bar.
func (bs Bars) Held() (s Set) {
	for _, b := range bs {
		s |= SetOf(b.Category)
	}
	return s
}

// InForce returns what an AS is told. Where the XML allows one value of a family,
// that is the narrowest category which covers all its bars.
func (bs Bars) InForce() Set { return bs.Held().served() }

// Widened returns the categories of InForce that no bar has. By them, an AS that reads
// only IMS-ODB-Information refuses more than the bars do.
func (bs Bars) Widened() Set { return bs.InForce() &^ bs.Held() }

// WidenedSince returns those of Widened that were not so under earlier bars.
func (bs Bars) WidenedSince(before Bars) Set { return bs.Widened() &^ before.Widened() }

// Behind returns the bars that put a category of InForce there.
func (bs Bars) Behind(c Category) Bars {
	exact, _ := bs.Split(func(b Bar) bool { return b.Category == c })
	if len(exact) > 0 {
		return exact
	}
	widened, _ := bs.Split(func(b Bar) bool { return c.Covers(b.Category) })
	return widened
}

// NextEnd returns the earliest end among the bars, or zero if none has one.
func (bs Bars) NextEnd() (next time.Time) {
	for _, b := range bs {
		if !b.Until.IsZero() && (next.IsZero() || b.Until.Before(next)) {
			next = b.Until
		}
	}
	return next
}

// Rewrite sets and lifts the bars of own.Reason so that want, the content of a
// document that someone wrote, is in force. New bars are copies of own. It fails if
// that would lift or narrow another's bar. A document has one value of a family, so one that is neither
// wider nor narrower than another's bar is set beside it. What was merely written back changes no hands.
func (bs Bars) Rewrite(own Bar, want Set) (Bars, error) {
	reason := own.Reason
	changed := bs.InForce() ^ want
	_, kept := bs.Split(func(b Bar) bool { return b.Reason == reason && changed.of(b.Category) != 0 })
	for own.Category = range (want &^ kept.InForce()).Categories() {
		kept = kept.With(own)
	}
	_, others := bs.Split(func(b Bar) bool { return b.Reason == reason })
	for c := range (others.InForce() &^ want).Categories() {
		narrower := want.of(c) == 0
		for wanted := range want.of(c).Categories() {
			narrower = c.Covers(wanted)
		}
		if narrower {
			behind := others.Behind(c)
			held := behind[max(0, slices.IndexFunc(behind, func(b Bar) bool { return !want.Has(b.Category) }))]
			return nil, fmt.Errorf(
				"it would lift the bar %s, which is held for the reason %s; keep it in the document, or ask the operator to lift it", held.Category,
				held.Reason)
		}
	}
	return kept, nil
}
