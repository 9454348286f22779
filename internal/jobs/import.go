package jobs

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/keys"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

// Row is what the rows of a table say of one subscriber. What is nil stays as it is, and
// a list takes the place of the one there was. All of it concerns the first alias set.
type Row struct {
	provision.Settings // only those that assign a value
	Identities         *[]identity.Public
	Private            *[]identity.Private
	Further            []identity.Number // beside its own; the first is its additional number
	Bars               []RowBars
	Widen              bool
	Programs           *change.ActivePrograms
	Groups             *[]Place
	provision.Access
	Card      keys.Card
	Password  auth.Secret // for SIP
	MustBeNew bool        // the number was free when it was handed out
}

// RowBars is some of a reason's bars.
type RowBars struct {
	Categories odb.Set
	Reason     odb.Reason
	Only       bool // the reason keeps no other bars than those of the Row's RowBars
	Note       *string
	Since      time.Time // zero: at once
	Until      *time.Time
}

// Place is a JoinRequest that may leave the index open, or create the group.
type Place struct {
	provision.JoinRequest
	AnyIndex     bool // keep the index, or take the lowest free one
	HasInterlock bool // the group must have that interlock, and is created if need be
	MayCreate    bool // a group that does not exist is created with that interlock
}

// Part is a part of a Row. In a refusal it says which was at fault.
type Part string

// The parts.
const (
	PartIdentities Part = "identities"
	PartBars       Part = "bars"
	PartNote       Part = "note"
	PartPrograms   Part = "programs"
	PartPlan       Part = "plan"
	PartGroups     Part = "groups"
	PartCard       Part = "k"
	PartPassword   Part = "sip-password"
)

// PartError is in the refusal of one part of a Row.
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

// ImportTask makes the subscriber with a number as a row says, adding it if need be.
func ImportTask(n identity.Number, row Row) Task {
	return numberTask(n, importAction, func(j *Job, e *change.Edit, result *Result) error {
		if row.MustBeNew && e.Before != nil {
			return refusal.Conflict.Errorf("%s has just been given to somebody else; import the file again", n)
		}
		if err := provision.Apply(e, row.settingsFor(e.Subscriber)); err != nil {
			return PartIdentities.wrap(err)
		}
		if err := importKeys(e, row); err != nil {
			return err
		}
		if err := importBars(e, row, result); err != nil {
			return err
		}
		if err := importGroups(e, row, j.Network.GroupsPerUser); err != nil {
			return PartGroups.wrap(err)
		}
		if row.Programs != nil {
			if err := j.setPrograms(e, *row.Programs); err != nil {
				return PartPrograms.wrap(err)
			}
		}
		if row.Plan != nil && (e.Before == nil || *row.Plan != e.Before.Plan.Name) { // last, since it gives way to the row's programs
			if err := e.JoinPlan(*row.Plan); err != nil {
				return PartPlan.wrap(err)
			}
		}
		e.Concerns = ""
		return nil
	})
}

func (row Row) settingsFor(s *shprofile.Subscriber) provision.Settings {
	settings := row.Settings
	settings.Plan = nil
	if row.Identities != nil {
		settings.AddIdentities = slices.Clone(*row.Identities)
	}
	for _, n := range row.Further {
		settings.AddIdentities, settings.AdditionalNumber = append(settings.AddIdentities, n.URI()), new(string(row.Further[0]))
	}
	if row.Identities != nil {
		settings.RemoveIdentities = without(without(s.AliasSets[0].Identities, settings.AddIdentities), []identity.Public{s.Number.URI()})
	}
	if row.Private != nil {
		settings.AddPrivate, settings.RemovePrivate = *row.Private, without(s.PrivateIdentities, *row.Private)
	}
	return settings
}

func importKeys(e *change.Edit, row Row) error {
	if err := keys.SetCard(e, row.Card); err != nil || row.Password == "" {
		return PartCard.wrap(err)
	}
	return PartPassword.wrap(keys.SetPassword(e, "", row.Password.Reveal()))
}

// importBars lifts before it sets, so that a bar on its way out clashes with nothing.
func importBars(e *change.Edit, row Row, result *Result) error {
	if len(row.Bars) == 0 {
		return nil
	}
	row.Bars = slices.DeleteFunc(slices.Clone(row.Bars), func(b RowBars) bool {
		held := b.Categories != 0 && provision.OnHold(e, b.Reason)
		result.Held = result.Held || held
		return held
	})
	had, listed, only := slices.Concat(e.Subscriber.Bars, e.Subscriber.Scheduled), map[odb.Reason]odb.Set{}, map[odb.Reason]bool{}
	for _, b := range row.Bars {
		listed[b.Reason] |= b.Categories
		only[b.Reason] = only[b.Reason] || b.Only
	}
	_, e.Subscriber.Bars = e.Subscriber.Bars.Split(func(b odb.Bar) bool { return only[b.Reason] && !listed[b.Reason].Has(b.Category) })
	_, e.Subscriber.Scheduled = e.Subscriber.Scheduled.Split(func(b odb.Bar) bool { return only[b.Reason] && listed[b.Reason] == 0 })
	for _, b := range row.Bars {
		if !b.Since.IsZero() {
			if err := scheduleBars(e, b, row.Widen); err != nil {
				return PartBars.wrap(err)
			}
			continue
		}
		for c := range b.Categories.Categories() {
			if err := importBar(e, b, c, row.Widen, result); err != nil {
				return err
			}
		}
	}
	if len(listed) == 1 && !change.Same(had, slices.Concat(e.Subscriber.Bars, e.Subscriber.Scheduled)) {
		e.Entry.Reason = row.Bars[0].Reason
	}
	return nil
}

func scheduleBars(e *change.Edit, b RowBars, widen bool) error {
	request := provision.BarRequest{Categories: b.Categories, Reason: b.Reason, Since: b.Since, Widen: widen}
	provision.Assign(&request.Note, b.Note)
	provision.Assign(&request.Until, b.Until)
	entry := e.Entry
	err := provision.SetBars(e, request)
	e.Entry.Reason, e.Entry.Note = entry.Reason, entry.Note // the entry is about more than these bars
	return err
}

func importBar(e *change.Edit, b RowBars, c odb.Category, widen bool, result *Result) error {
	bar := odb.Bar{Category: c, Reason: b.Reason, Author: e.Tx.Actor.Author, Since: e.Tx.Now}
	held := indexOfBar(e.Subscriber.Bars, bar)
	if held >= 0 {
		bar.Until = e.Subscriber.Bars[held].Until
	}
	provision.Assign(&bar.Note, b.Note)
	provision.Assign(&bar.Until, b.Until)
	if err := change.CheckNote(bar.Note); err != nil {
		return PartNote.wrap(err)
	}
	bar.Until = change.StoredTime(bar.Until)
	if held < 0 && bar.Ended(e.Tx.Now) { // an old file is not wrong for being old
		return nil
	}
	if err := provision.AddBar(e, bar, widen); err != nil {
		return PartBars.wrap(err)
	}
	if held >= 0 {
		if b.Note != nil && *b.Note == "" && e.Subscriber.Bars[held].Author == bar.Author { // another's note is not this row's to clear
			e.Subscriber.Bars[held].Note = ""
		}
		result.KeptEnd = result.KeptEnd || !e.Subscriber.Bars[held].Until.Equal(bar.Until)
	}
	return nil
}

func importGroups(e *change.Edit, row Row, limit int) (err error) {
	if row.Groups != nil {
		set := e.AliasSet().Record()
		old := set.CUG
		limit = max(cmp.Or(limit, cug.DefaultLimit), len(old.Memberships)) // a lowered limit expels nobody
		set.CUG = cug.Subscription{}
		for _, p := range withIndexes(*row.Groups, old) {
			if p.Interlock, err = interlockOf(e.Tx, p); err != nil {
				return err
			}
			if set.CUG, err = set.CUG.Join(p.Membership, p.Preferential, limit); err != nil {
				return refusal.Conflict.Wrap(err)
			}
		}
		if !set.CUG.IsZero() {
			set.CUG.Outgoing, set.CUG.Incoming = old.Outgoing, old.Incoming
		}
	}
	if row.Groups == nil && row.Access == (provision.Access{}) {
		return nil
	}
	return provision.SetAccess(e, row.Access)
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

func interlockOf(t *change.Tx, p Place) (cug.Interlock, error) {
	g, err := change.FindGroup(t, p.Group)
	switch {
	case (p.HasInterlock || p.MayCreate) && refusal.CauseOf(err) == refusal.NotFound:
		_, err = provision.CreateGroup(t, cug.Group{Name: p.Group, Interlock: p.Interlock})
		return p.Interlock, err
	case p.HasInterlock && err == nil && g.Interlock != p.Interlock:
		err = change.OtherInterlock(g, p.Interlock)
	}
	return g.Interlock, err
}

// programEdit is all that decides what setPrograms makes of a document without diversions.
type programEdit struct {
	document  string
	withdrawn barring.Programs
	byPlan    barring.Programs
	want      change.ActivePrograms
}

// setPrograms remembers some of its results: editing XML would otherwise be most of the
// work of an import, in which most subscribers have one of a few documents.
func (j *Job) setPrograms(e *change.Edit, want change.ActivePrograms) error {
	const mostEdits, largest = 256, 8 << 10
	if e.Before == nil && want == (change.ActivePrograms{}) {
		return nil
	}
	doc, err := e.Document(shprofile.MMTelServices)
	if err != nil {
		return err
	}
	key := programEdit{string(doc), e.Subscriber.CallBarring.Withdrawn, e.Subscriber.Plan.Programs, want}
	if result, known := j.edited[key]; known {
		return e.PutDocument(shprofile.MMTelServices, result)
	}
	if err := setPrograms(e, doc, want); err != nil {
		return err
	}
	if len(j.edited) < mostEdits && len(doc) < largest && !bytes.Contains(doc, []byte("forward-to")) {
		j.edited[key], err = e.Document(shprofile.MMTelServices)
	}
	return err
}

// setPrograms leaves on a program of the plan that the row does not name.
func setPrograms(e *change.Edit, doc []byte, want change.ActivePrograms) error {
	had := change.ProgramsIn(doc)
	for p := range barring.AllPrograms.All() {
		if off := had[p] &^ want[p]; off != 0 && (want[p] != 0 || !e.Subscriber.Plan.Programs.Has(p)) {
			if err := provision.Deactivate(e, barring.ProgramsOf(p), off); err != nil {
				return err
			}
		}
	}
	for p := range barring.AllPrograms.All() {
		if on := want[p] &^ had[p]; on != 0 {
			if err := provision.Activate(e, p, on); err != nil {
				return err
			}
		}
	}
	doc, err := e.Document(shprofile.MMTelServices)
	has := change.ProgramsIn(doc)
	for p := range barring.AllPrograms.All() {
		if err == nil && has[p]&want[p] != want[p] {
			err = refusal.Conflict.Errorf("%s is displaced by another of these programs (TS 23.088 §6.1.2.2, §7.1.2.2); "+
				"list only one of them for a service", p)
		}
	}
	return err
}

func without[T comparable](all, some []T) []T {
	return slices.DeleteFunc(slices.Clone(all), func(v T) bool { return slices.Contains(some, v) })
}
