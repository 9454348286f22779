package hss

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// Entry is what the rows of a table say of one subscriber. What is nil stays as it is, and
// a list takes the place of the one there was. All of it concerns the first alias set.
type Entry struct {
	Settings   // only those that assign a value
	Identities *[]identity.Public
	Private    *[]identity.Private
	Further    []identity.Number // beside its own; the first is its additional number
	Bars       []EntryBars
	Widen      bool
	Programs   *ActivePrograms
	Groups     *[]Place
	Access
}

// EntryBars is some of a reason's bars.
type EntryBars struct {
	Categories odb.Set
	Reason     odb.Reason
	Only       bool // the reason keeps no other bars than those of its EntryBars
	Note       *string
	Until      *time.Time
}

// ActivePrograms has the services for which each program is active.
type ActivePrograms [barring.ACR + 1]barring.Services

// Place is a Joining that may leave the index open, or create the group.
type Place struct {
	Joining
	AnyIndex     bool // keep the index, or take the lowest free one
	HasInterlock bool // the group must have that interlock, and is created if need be
	MayCreate    bool // a group that does not exist is created with that interlock
}

// Part is a part of an Entry. In a refusal it says which was at fault.
type Part string

// The parts.
const (
	PartIdentities Part = "identities"
	PartBars       Part = "bars"
	PartNote       Part = "note"
	PartPrograms   Part = "programs"
	PartGroups     Part = "groups"
)

// PartError is in the refusal of one part of an Entry.
type PartError struct {
	Part Part
	error
}

func (e *PartError) Unwrap() error { return e.error }

func (p Part) wrap(err error) error {
	if err == nil {
		return nil
	}
	return &PartError{p, err}
}

// ImportTask makes the subscriber with a number as an entry says, adding it if need be.
func ImportTask(n identity.Number, entry Entry) Task {
	return numberTask(n, importAction, func(j *Job, e *edit, result *Result) error {
		if err := e.apply(entry.settingsFor(e.Subscriber)); err != nil {
			return PartIdentities.wrap(err)
		}
		if err := e.importBars(entry, result); err != nil {
			return err
		}
		if err := e.importGroups(entry, j.Network.GroupsPerUser); err != nil {
			return PartGroups.wrap(err)
		}
		if entry.Programs != nil {
			if err := j.setPrograms(e, *entry.Programs); err != nil {
				return PartPrograms.wrap(err)
			}
		}
		e.concerns = ""
		return nil
	})
}

func (entry Entry) settingsFor(s *shprofile.Subscriber) Settings {
	settings := entry.Settings
	if entry.Identities != nil {
		settings.AddIdentities = slices.Clone(*entry.Identities)
	}
	for _, n := range entry.Further {
		settings.AddIdentities, settings.AdditionalNumber = append(settings.AddIdentities, n.URI()), new(string(entry.Further[0]))
	}
	if entry.Identities != nil {
		settings.RemoveIdentities = without(without(s.AliasSets[0].Identities, settings.AddIdentities), []identity.Public{s.Number.URI()})
	}
	if entry.Private != nil {
		settings.AddPrivate, settings.RemovePrivate = *entry.Private, without(s.PrivateIdentities, *entry.Private)
	}
	return settings
}

func without[T comparable](all, some []T) []T {
	return slices.DeleteFunc(slices.Clone(all), func(v T) bool { return slices.Contains(some, v) })
}

// importBars lifts before it sets, so that a bar on its way out clashes with nothing.
func (e *edit) importBars(entry Entry, result *Result) error {
	if len(entry.Bars) == 0 {
		return nil
	}
	had, listed, only := e.Bars, map[odb.Reason]odb.Set{}, map[odb.Reason]bool{}
	for _, b := range entry.Bars {
		listed[b.Reason] |= b.Categories
		only[b.Reason] = only[b.Reason] || b.Only
	}
	_, e.Bars = e.Bars.Split(func(b odb.Bar) bool { return only[b.Reason] && !listed[b.Reason].Has(b.Category) })
	for _, b := range entry.Bars {
		for c := range b.Categories.Categories() {
			if err := e.importBar(b, c, entry.Widen, result); err != nil {
				return err
			}
		}
	}
	if len(listed) == 1 && !same(had, e.Bars) {
		e.entry.Reason = entry.Bars[0].Reason
	}
	return nil
}

func (e *edit) importBar(b EntryBars, c odb.Category, widen bool, result *Result) error {
	bar := odb.Bar{Category: c, Reason: b.Reason, Author: e.actor.Author, Since: e.now}
	held := indexOfBar(e.Bars, bar)
	if held >= 0 {
		bar.Until = e.Bars[held].Until
	}
	assign(&bar.Note, b.Note)
	assign(&bar.Until, b.Until)
	if err := checkNote(bar.Note); err != nil {
		return PartNote.wrap(err)
	}
	if bar.Until = stored(bar.Until); held < 0 && bar.Ended(e.now) { // an old file is not wrong for being old
		return nil
	}
	bars, err := e.Bars.Add(bar, widen)
	if clash, ok := errors.AsType[*odb.ClashError](err); ok {
		return PartBars.wrap(Conflict.Errorf("%w; add --widen to keep both and serve %s", err, clash.Cover))
	}
	if e.Bars = bars; held >= 0 {
		if b.Note != nil && *b.Note == "" && e.Bars[held].Author == bar.Author { // another's note is not this row's to clear
			e.Bars[held].Note = ""
		}
		result.KeptEnd = result.KeptEnd || !e.Bars[held].Until.Equal(bar.Until)
	}
	return nil
}

func (e *edit) importGroups(entry Entry, limit int) (err error) {
	if entry.Groups != nil {
		set := e.aliasSet()
		old := set.CUG
		limit = max(cmp.Or(limit, cug.DefaultLimit), len(old.Memberships)) // a lowered limit expels nobody
		set.CUG = cug.Subscription{}
		for _, p := range withIndexes(*entry.Groups, old) {
			if p.Interlock, err = e.interlockOf(p); err != nil {
				return err
			}
			if set.CUG, err = set.CUG.Join(p.Membership, p.Preferential, limit); err != nil {
				return Conflict.Wrap(err)
			}
		}
		if !set.CUG.IsZero() {
			set.CUG.Outgoing, set.CUG.Incoming = old.Outgoing, old.Incoming
		}
	}
	if entry.Groups == nil && entry.Access == (Access{}) {
		return nil
	}
	return e.setAccess(entry.Access)
}

// withIndexes settles the indexes that were left open.
func withIndexes(places []Place, old cug.Subscription) []Place {
	places = slices.Clone(places)
	free := func(index cug.Index) bool {
		return !slices.ContainsFunc(places, func(p Place) bool { return !p.AnyIndex && p.Index == index })
	}
	for i, p := range places {
		if m, member := old.Membership(p.Group); p.AnyIndex && member && free(m.Index) {
			places[i].Index, places[i].AnyIndex = m.Index, false
		}
	}
	for i := range places {
		for index := cug.Index(1); places[i].AnyIndex; index++ {
			places[i].Index, places[i].AnyIndex = index, !free(index)
		}
	}
	return places
}

func (t *txn) interlockOf(p Place) (cug.Interlock, error) {
	g, err := findGroup(t, p.Group)
	switch {
	case (p.HasInterlock || p.MayCreate) && CauseOf(err) == NotFound:
		_, err = t.createGroup(cug.Group{Name: p.Group, Interlock: p.Interlock})
		return p.Interlock, err
	case p.HasInterlock && err == nil && g.Interlock != p.Interlock:
		err = otherInterlock(g, p.Interlock)
	}
	return g.Interlock, err
}

func otherInterlock(g cug.Group, given cug.Interlock) error {
	return Conflict.Errorf("the group %s has the interlock %s, not %s; `shush cug set %[1]s` changes it", g.Name, g.Interlock, given)
}

// programEdit is all that decides what setPrograms makes of a document without diversions.
type programEdit struct {
	document  string
	withdrawn barring.Programs
	want      ActivePrograms
}

// setPrograms remembers some of its results: editing XML would otherwise be most of the
// work of an import, in which most subscribers have one of a few documents.
func (j *Job) setPrograms(e *edit, want ActivePrograms) error {
	const mostEdits, largest = 256, 8 << 10
	if e.before == nil && want == (ActivePrograms{}) {
		return nil
	}
	doc, err := e.document(shprofile.MMTelServices)
	if err != nil {
		return err
	}
	key := programEdit{string(doc), e.CallBarring.Withdrawn, want}
	if result, known := j.edited[key]; known {
		return e.putDocument(shprofile.MMTelServices, result)
	}
	if err := e.setPrograms(doc, want); err != nil {
		return err
	}
	if len(j.edited) < mostEdits && len(doc) < largest && !bytes.Contains(doc, []byte("forward-to")) {
		j.edited[key], err = e.document(shprofile.MMTelServices)
	}
	return err
}

func (e *edit) setPrograms(doc []byte, want ActivePrograms) error {
	had := ProgramsIn(doc)
	for p := range barring.AllPrograms.All() {
		if off := had[p] &^ want[p]; off != 0 {
			if err := e.deactivate(barring.ProgramsOf(p), off); err != nil {
				return err
			}
		}
	}
	for p := range barring.AllPrograms.All() {
		if on := want[p] &^ had[p]; on != 0 {
			if err := e.activate(p, on); err != nil {
				return err
			}
		}
	}
	doc, err := e.document(shprofile.MMTelServices)
	has := ProgramsIn(doc)
	for p := range barring.AllPrograms.All() {
		if err == nil && has[p]&want[p] != want[p] {
			err = Conflict.Errorf("%s is displaced by another of these programs (TS 23.088 §6.1.2.2, §7.1.2.2); list only one of them for a service", p)
		}
	}
	return err
}

// ProgramsIn returns those of an MMTEL-Services document. One that cannot be read has none.
func ProgramsIn(doc []byte) (active ActivePrograms) {
	if profile, err := barring.Parse(doc); err == nil {
		for p := range barring.AllPrograms.All() {
			active[p] = profile.Active(p)
		}
	}
	return active
}
