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
)

const maxNote = 1000

// Barring is a request to set bars.
type Barring struct {
	Categories odb.Set
	Reason     odb.Reason
	Note       string
	Until      time.Time // zero: until they are lifted
	Widen      bool      // keep two bars of which neither covers the other
}

// Bar sets operator determined barring.
func (h *HSS) Bar(ctx context.Context, order Order, who Who, b Barring) (Edited, error) {
	return h.edit(ctx, order, who, "bar", func(e *edit) error { return e.bar(b) })
}

func (e *edit) bar(b Barring) error {
	if err := b.check(e.now); err != nil {
		return err
	}
	e.concerns, e.entry.Reason, e.entry.Note = shprofile.ODBInformation, b.Reason, b.Note
	for c := range b.Categories.Categories() {
		bars, err := e.Bars.Add(odb.Bar{Category: c, Reason: b.Reason, Note: b.Note, Author: e.actor.Author, Since: e.now, Until: stored(b.Until)}, b.Widen)
		if clash, ok := errors.AsType[*odb.ClashError](err); ok {
			return Conflict.Errorf("%w; add --widen to keep both and serve %s", err, clash.Cover)
		}
		e.Bars = bars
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
