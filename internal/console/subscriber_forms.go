package console

import (
	"slices"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

var subscriberForms = forms{
	"bar": bar, "lift": lift,
	"activate": activate, "deactivate": deactivate, "password": setPassword,
	"list-party": listParty, "unlist-party": unlistParty, "remove-rule": removeRule,
	"join": join, "membership": editMembership, "leave": leave, "access": setAccess,
}

func bar(f *form) (notice, error) {
	category := parsed(f, "category", odb.ParseCategory)
	in := api.BarRequest{
		Subject: f.target().Subject, Waiting: waiting, Categories: []odb.Category{category},
		Reason: f.text("reason"), Note: f.text("note"), Until: f.end(), Replace: f.flag("replace"), Widen: f.flag("widen"),
	}
	out, err := submit(f, api.SetBars, in)
	n := noticeOf(out.Delivery, "Barred: %s.", category.Description())
	for _, served := range out.Subscriber.InForce {
		widened := !slices.ContainsFunc(out.Subscriber.Bars, func(b view.Bar) bool { return b.Category == served })
		if out.Changed && widened && served.Covers(category) {
			n.Text = "Barred: " + served.Description() + "."
			n.Notes = append(n.Notes, "that is wider than "+category.String()+", which clashes with another bar; an AS can be told only one")
		}
	}
	if len(out.WithoutPatterns) > 0 {
		n.Notes = append(n.Notes, "the network's settings name no numbers for this type, so Shush's own AS refuses no call for it")
	}
	for _, b := range out.Subscriber.Bars {
		longer := b.Until.IsZero() || b.Until.Sub(in.Until) > time.Second // a stored end is rounded
		if b.Category == category && b.Reason == out.Reason && !in.Until.IsZero() && longer {
			n.longerStays(f, "bar", b.Until, in.Until)
		}
	}
	return n, err
}

func lift(f *form) (notice, error) {
	category := parsed(f, "category", odb.ParseCategory)
	out, err := submit(f, api.LiftBars, api.UnbarRequest{
		Subject: f.target().Subject, Waiting: waiting, Categories: []odb.Category{category}, Reason: f.text("reason"), Note: f.text("note"),
	})
	n := noticeOf(out.Delivery, "Lifted the bar %s (reason %s).", category, f.text("reason"))
	for _, b := range out.Subscriber.Bars {
		if b.Category.Covers(category) {
			n.Notes = append(n.Notes, "the bar "+b.Category.String()+" (reason "+string(b.Reason)+") still covers it")
		}
	}
	return n, err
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
