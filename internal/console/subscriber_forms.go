package console

import (
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/times"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

var subscriberForms = forms{
	"bar": bar, "lift": lift, "plan": setPlan,
	"activate": activate, "deactivate": deactivate, "password": setPassword,
	"list-party": listParty, "unlist-party": unlistParty, "remove-rule": removeRule,
	"join": join, "membership": editMembership, "leave": leave, "access": setAccess,
}

func bar(f *form) (notice, error) {
	category := parsed(f, "category", odb.ParseCategory)
	in := api.BarRequest{
		Subject: f.target().Subject, Waiting: waiting, Categories: []odb.Category{category},
		Reason: f.text("reason"), Note: f.text("note"), Until: f.end(), Replace: f.flag("replace"), Widen: f.flag("widen"),
		Since: f.time("since", times.Parse),
	}
	later := in.Since.After(time.Now())
	if later && f.flag("for") { // the length of time counts from the start
		in.Until = in.Until.Add(time.Until(in.Since)).Round(time.Second)
	}
	out, err := submit(f, api.SetBars, in)
	if later {
		n := noticeOf(out.Delivery, "From %s this is barred: %s.", when(in.Since), category.Description())
		n.Unheard, n.Unconfirmed = false, false // there is nothing to tell an AS until then
		return n, err
	}
	n := noticeOf(out.Delivery, "Barred: %s.", category.Description())
	for _, served := range out.Widened {
		n.Notes = append(n.Notes, "a vendor's AS can be told only one of these bars, and so bars "+served.Description())
	}
	if len(out.WithoutPatterns) > 0 {
		n.Notes = append(n.Notes, "the network's settings name no numbers for this type, so Shush's own AS refuses no call for it")
	}
	for _, b := range out.Subscriber.Bars {
		if b.Category == category && b.Reason == out.Reason && outlasts(b.Until, in.Until) {
			n.longerStays(f, "bar", b.Until, in.Until)
		}
	}
	return n, err
}

func lift(f *form) (notice, error) {
	category := parsed(f, "category", odb.ParseCategory)
	out, err := submit(f, api.LiftBars, api.UnbarRequest{
		Subject: f.target().Subject, Waiting: waiting, Categories: []odb.Category{category}, Reason: f.text("reason"), Note: f.text("note"),
		Hold: f.text("hold"),
	})
	n := noticeOf(out.Delivery, "Lifted the bar %s (reason %s).", category, f.text("reason"))
	for _, h := range out.Subscriber.Holds {
		if f.flag("hold") && string(h.Reason) == f.text("reason") {
			n.Notes = append(n.Notes, "no list sets this reason's bars again before "+when(h.Until))
		}
	}
	for _, b := range out.Subscriber.Bars {
		if b.Category.Covers(category) {
			n.Notes = append(n.Notes, "the bar "+b.Category.String()+" (reason "+string(b.Reason)+") still covers it")
		}
	}
	return n, err
}

func setPlan(f *form) (notice, error) {
	in := api.SetRequest{Subject: f.target().Subject, Waiting: waiting, Settings: api.Settings{Plan: f.editedText("plan")}}
	out, err := submit(f, api.SetSubscriber, in)
	return noticeOf(out.Delivery, "The plan is now %s.", f.text("plan")), err
}

func ownBarringNotice(out view.BarringEdited, err error) (notice, error) {
	n := noticeOf(out.Delivery, "Changed the subscriber's own barring.")
	n.Differences, n.Notes = out.Differences, out.Notes
	return n, err
}

func activate(f *form) (notice, error) {
	return ownBarringNotice(submit(f, api.ActivateProgram, api.ActivateRequest{
		Target: f.target(), Program: parsed(f, "program", barring.ParseProgram), Services: parsedEach(f, "service", barring.ParseService),
	}))
}

func deactivate(f *form) (notice, error) {
	programs := barring.ProgramsOf(parsed(f, "program", barring.ParseProgram))
	return ownBarringNotice(submit(f, api.DeactivatePrograms,
		api.DeactivateRequest{ProgramsRequest: api.ProgramsRequest{Target: f.target(), Programs: programs}}))
}

func setPassword(f *form) (notice, error) {
	return ownBarringNotice(submit(f, api.SetBarringPassword, api.BarringPasswordRequest{Target: f.target(), Password: f.text("password")}))
}

func (f *form) ruleSet() api.RuleSet {
	return api.RuleSet{Target: f.target(), Direction: parsed(f, "direction", barring.ParseDirection)}
}

func listParty(f *form) (notice, error) {
	in := api.ListPartyRequest{
		RuleSet: f.ruleSet(), Party: f.text("party"), Allow: f.flag("allow"), Until: f.end(), Replace: f.flag("replace"),
	}
	out, err := submit(f, api.ListParty, in)
	n, err := ownBarringNotice(out, err)
	if out.LongerStays {
		n.Notes = nil // they say the same
		n.longerStays(f, "rule for "+in.Party, out.LongerUntil, in.Until)
	}
	return n, err
}

func unlistParty(f *form) (notice, error) {
	return ownBarringNotice(submit(f, api.UnlistParty, api.UnlistPartyRequest{RuleSet: f.ruleSet(), Party: f.text("party")}))
}

func removeRule(f *form) (notice, error) {
	return ownBarringNotice(submit(f, api.RemoveRule, api.RemoveRuleRequest{RuleSet: f.ruleSet(), Rule: f.text("rule")}))
}
