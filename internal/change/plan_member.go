package change

import (
	"cmp"
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/policy"
)

// JoinPlan puts the subscriber on a plan, or for "" on none. On the same plan as before, it only sets the plan's bars again.
func (e *Edit) JoinPlan(name policy.PlanName) error {
	p, err := e.Tx.planNamed(name)
	if err != nil {
		return err
	}
	fresh := p.Programs
	if name == e.Subscriber.Plan.Name {
		fresh = 0
	}
	_, err = e.FollowPlan(p, fresh)
	return err
}

// FollowPlan gives the subscriber a plan's bars, and switches off the programs that a plan switched on and this one lacks.
// Of its programs it switches on only the fresh ones, since a member may have switched another off. It returns those
// of them that the subscriber's own barring stands in the way of.
func (e *Edit) FollowPlan(p policy.Plan, fresh barring.Programs) (passedOver barring.Programs, err error) {
	s, wanted := e.Subscriber, odb.SetOf(p.Categories...)
	s.Plan.Name, e.PlanChosen, e.followsPlan = p.Name, true, true
	_, s.Bars = s.Bars.Split(func(b odb.Bar) bool {
		return b.Reason.IsPlan() && (b.Reason != p.Name.Reason() || !wanted.Has(b.Category))
	})
	for c := range wanted.Categories() {
		bar := odb.Bar{Category: c, Reason: p.Name.Reason(), Author: e.Tx.Actor.Author, Since: e.Tx.Now}
		s.Bars, _ = s.Bars.Add(bar, true) // widening cannot fail
	}
	e.releasePrograms()
	off, on := s.Plan.Programs&^p.Programs, fresh&^s.Plan.Programs
	if off|on == 0 {
		return 0, nil
	}
	defer func(named uint16, concerns shprofile.ServiceIndication) { e.SetIndex, e.Concerns = named, concerns }(e.SetIndex, e.Concerns)
	e.SetIndex = 0
	doc, err := e.Document(shprofile.MMTelServices)
	if err != nil {
		return 0, err
	}
	// It fails only where none of them is active.
	if without, err := barring.Deactivate(doc, s.CallBarring, off, 0); off != 0 && err == nil {
		doc = without
	}
	s.Plan.Programs &^= off
	facts, err := e.AliasSet().Facts(e.Tx, e.Tx.Now)
	if err != nil {
		return 0, err
	}
	for program := range on.All() {
		if with, ok := e.switchedOn(doc, program, facts); ok {
			doc, s.Plan.Programs = with, s.Plan.Programs|barring.ProgramsOf(program)
		} else if ProgramsIn(doc)[program] != barring.AllServices {
			passedOver |= barring.ProgramsOf(program)
		}
	}
	return passedOver, e.PutDocument(shprofile.MMTelServices, doc)
}

// switchedOn activates a program, unless that would alter what the subscriber has chosen, or cannot be done.
func (e *Edit) switchedOn(doc []byte, program barring.Program, facts barring.Facts) (_ []byte, ok bool) {
	own, err := barring.Parse(doc)
	if err != nil || !own.Enabled(program.Direction()) {
		return nil, false
	}
	for other := range (program.Displaces() | barring.ProgramsOf(program)).All() {
		if own.Active(other) != 0 {
			return nil, false
		}
	}
	doc, err = barring.Activate(doc, e.Subscriber.CallBarring, program, 0, facts)
	return doc, err == nil && len(doc) <= e.Tx.Core.Config.MaxItem
}

// releasePrograms takes from the plan the programs that this edit has switched, by whatever door: they are the subscriber's choice.
func (e *Edit) releasePrograms() {
	i := e.WriteIndex(0, shprofile.MMTelServices)
	if i < 0 || e.Before == nil || e.Before.Plan.Programs == 0 {
		return
	}
	was, is := ProgramsIn(e.Written[i].Before.Document()), ProgramsIn(e.Written[i].After.Document())
	for program := range e.Before.Plan.Programs.All() {
		if was[program] != is[program] {
			e.Subscriber.Plan.Programs &^= barring.ProgramsOf(program)
		}
	}
}

// settlePlan is choosePlan, after which the items that came with a record follow from its bars again.
func (e *Edit) settlePlan() error {
	had := *e.Subscriber
	if err := e.choosePlan(); err != nil {
		return err
	}
	for i, w := range e.Written {
		was, is := AliasSet{&had, w.AliasSet}, AliasSet{e.Subscriber, w.AliasSet}
		if name := w.After.ServiceIndication; Follows(name) && !Same(had.Bars, is.Bars) && StandardOf(name).Differs(was, is) {
			e.Written[i].After.ServiceData, e.Written[i].After.Namespaces = StandardOf(name).Document(is, w.After.Document()), nil
		}
	}
	return nil
}

// choosePlan gives a new subscriber the default plan. A plan or its bars that came by an undo are made to agree
// with that plan as it is by now. An export's record keeps those of its own plan as they are, and so any exception.
func (e *Edit) choosePlan() error {
	switch {
	case e.Deleted:
		return nil
	case e.AliasSet().IsNetwork():
		return e.checkDefaultPlan()
	}
	before := cmp.Or(e.Before, &shprofile.Subscriber{})
	due, name := before.Plan.Name, e.Subscriber.Plan.Name
	if e.Before == nil {
		var err error
		if due, err = e.Tx.defaultPlan(); err != nil {
			return err
		}
	}
	if e.created && !e.PlanChosen && name == "" {
		err := e.JoinPlan(due)
		if i := e.WriteIndex(0, shprofile.MMTelServices); i >= 0 && e.Subscriber.Plan.Programs != 0 {
			e.Written[i].Before.ServiceData = nil // there was nothing before, and the history need not hold the default
		}
		return err
	}
	if by := e.Tx.Actor; by.OnlyReason != "" && name != due {
		return refusal.Forbidden.Errorf("the token %s is tied to the reason %s, and this would choose the plan of %s; use another token",
			by.Author, by.OnlyReason, e.Subscriber.Number)
	}
	// Lifting a bar leaves one of these items. A record without them may only name the plan, as one that a script wrote does.
	hasItems := e.WriteIndex(0, shprofile.ODBInformation) >= 0 || e.WriteIndex(0, shprofile.BarsItem) >= 0
	if e.Verbatim && e.Tx.Actor.OnlyReason == "" && (hasItems || name == before.Plan.Name) {
		_, e.Subscriber.Bars = e.Subscriber.Bars.Split(func(b odb.Bar) bool { return b.Reason.IsPlan() && b.Reason != name.Reason() })
		e.releasePrograms()
		_, err := e.Tx.planNamed(name)
		return err
	}
	isGained := func(b odb.Bar) bool {
		return b.Reason.IsPlan() && !slices.ContainsFunc(before.Bars, func(held odb.Bar) bool { return Same(held, b) })
	}
	if !e.followsPlan && (name != before.Plan.Name || slices.ContainsFunc(e.Subscriber.Bars, isGained)) {
		return e.JoinPlan(name)
	}
	e.releasePrograms()
	return nil
}

// checkReasonBesidePlan is checkReason, except that the bars of a new subscriber's plan are nobody's doing.
func (e *Edit) checkReasonBesidePlan() error {
	if s := e.Subscriber; e.Before == nil && s.Plan.Name != "" {
		defer func(all odb.Bars) { s.Bars = all }(s.Bars)
		_, s.Bars = s.Bars.Split(func(b odb.Bar) bool { return b.Reason.IsPlan() })
	}
	return e.checkReason()
}
