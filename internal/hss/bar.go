package hss

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

const maxNote = 1000

// Barring is a request to set bars.
type Barring struct {
	Categories odb.Set
	Reason     odb.Reason
	Note       string
	Until      time.Time // zero: until they are lifted
	Replace    bool      // a bar that stands takes that end even if it is the earlier
	Widen      bool      // keep two bars of which neither covers the other

	byHand bool
}

// Bar sets operator determined barring by hand.
func (h *HSS) Bar(ctx context.Context, order Order, who Who, b Barring) (Edited, error) {
	b.byHand = true
	var (
		taken odb.Bars
		idle  odb.Set
	)
	edited, err := h.edit(ctx, order, who, "bar", func(e *edit) (err error) {
		taken, _ = e.Bars.Split(func(held odb.Bar) bool { return b.names(held) && !held.ByHand })
		if idle, err = withoutPatterns(e.Tx, b.Categories); err != nil {
			return err
		}
		return e.bar(b)
	})
	edited.TakenOver, edited.WithoutPatterns = taken.Held(), idle
	return edited, err
}

func (b Barring) names(held odb.Bar) bool {
	return held.Reason == b.Reason && b.Categories.Has(held.Category)
}

func withoutPatterns(r storage.Reader, categories odb.Set) (odb.Set, error) {
	categories &= odb.SetOf(odb.Operator1, odb.Operator2, odb.Operator3, odb.Operator4)
	if categories == 0 {
		return 0, nil
	}
	network, err := networkOf(r)
	for i, patterns := range network.OperatorTypes {
		if len(patterns) > 0 {
			categories &^= odb.SetOf(odb.Operator1 + odb.Category(i))
		}
	}
	return categories, err
}

func (e *edit) bar(b Barring) error {
	if err := b.check(e.now); err != nil {
		return err
	}
	e.concerns, e.entry.Reason, e.entry.Note = shprofile.ODBInformation, b.Reason, b.Note
	for c := range b.Categories.Categories() {
		bar := odb.Bar{Category: c, Reason: b.Reason, Note: b.Note, Author: e.actor.Author, Since: e.now, Until: stored(b.Until), ByHand: b.byHand}
		bars, err := e.Bars.Add(bar, b.Widen)
		if clash, ok := errors.AsType[*odb.ClashError](err); ok {
			return Conflict.Errorf("%w; add --widen to keep both and serve %s", err, clash.Cover)
		}
		e.Bars = bars
	}
	for i, held := range e.Bars {
		if b.Replace && b.names(held) {
			e.Bars[i].Until = stored(b.Until)
		}
	}
	return nil
}

func (b Barring) check(now time.Time) error {
	switch {
	case b.Categories == 0:
		return Invalid.Errorf("no category is named; `shush bar --list` explains them all")
	case b.Reason.IsAS():
		return Invalid.Errorf("the reason %s is kept for the bars which that AS sets over Sh; choose another", b.Reason)
	case !b.Until.IsZero() && !b.Until.After(now):
		return Invalid.Errorf("the end %s has passed; give a time in the future", b.Until.Format(time.RFC3339))
	}
	return checkNote(b.Note)
}

func checkNote(note string) error {
	if n := utf8.RuneCountInString(note); n > maxNote {
		return Invalid.Errorf("the note has %d characters, and the limit is %d; shorten it", n, maxNote)
	}
	if !utf8.ValidString(note) || strings.ContainsFunc(note, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }) {
		return Invalid.Errorf("the note %.80q holds a control character or is not UTF-8; write plain text", note)
	}
	return nil
}

// Lifting is a request to lift bars.
type Lifting struct {
	Categories odb.Set    // 0: any
	Reason     odb.Reason // "": any
	Note       string
}

// Lifted is the outcome of Unbar.
type Lifted struct {
	Edited
	Bars odb.Bars // those that were lifted
}

// Unbar lifts the bars that match. It is no error if none does.
func (h *HSS) Unbar(ctx context.Context, order Order, who Who, l Lifting) (lifted Lifted, err error) {
	lifted.Edited, err = h.edit(ctx, order, who, "unbar", func(e *edit) error {
		lifted.Bars = e.unbar(l)
		return checkNote(l.Note)
	})
	return lifted, err
}

func (e *edit) unbar(l Lifting) odb.Bars {
	e.entry.Note = l.Note
	return e.lift(func(b odb.Bar) bool {
		return (l.Categories == 0 || l.Categories.Has(b.Category)) && (l.Reason == "" || b.Reason == l.Reason)
	})
}

func (e *edit) lift(match func(odb.Bar) bool) (lifted odb.Bars) {
	e.concerns = shprofile.ODBInformation
	lifted, e.Bars = e.Bars.Split(match)
	if len(lifted) > 0 && !slices.ContainsFunc(lifted, func(b odb.Bar) bool { return b.Reason != lifted[0].Reason }) {
		e.entry.Reason = lifted[0].Reason
	}
	return lifted
}
