package console

import (
	"slices"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
)

type subscriberPage struct {
	view.SubscriberDetail
	Member  view.Member // the alias set that was named
	Servers []asProgress
	Groups  []view.GroupSummary // to choose from
	Reasons []api.Reason        // likewise
	Plans   []api.Plan          // likewise
	History []view.Change
	Trial   trial
}

// trial is a call that was tried, if one was.
type trial struct {
	Verdict *view.Verdict
	Problem *rest.Problem
	Call    string // in words
	// Confined says that the call may reach only a member of its group, and that another network judges the callee.
	Confined bool
	Time     time.Time
}

// Tone is the class of the verdict's notice.
func (t trial) Tone() string {
	switch {
	case t.Confined, t.Verdict.Redirect != "":
		return "warn"
	case t.Verdict.Allowed:
		return "good"
	}
	return "bad"
}

func showSubscriber(v *visit) (p subscriberPage, err error) {
	subject := api.Subject{Who: change.Who(v.Query("who"))}
	if p.SubscriberDetail, err = api.ShowSubscriber.Do(v, v.Caller, subject); err != nil {
		return p, err
	}
	pushes := slices.Clone(p.Outstanding)
	for _, s := range p.Subscriptions {
		pushes = append(pushes, view.Push{Topic: s.Topic, Status: view.UpToDate})
	}
	p.Servers = progressByAS(pushes)
	if v.r.Header.Get(liveHeader) != "" {
		return p, nil // the rest is not live
	}
	if p.Member, err = api.ShowMember.Do(v, v.Caller, subject); err != nil {
		return p, err
	}
	groups, err := api.ListGroups.Do(v, v.Caller, rest.Paging{})
	if err != nil {
		return p, err
	}
	if p.Reasons, err = declaredReasons(v); err != nil {
		return p, err
	}
	if p.Plans, err = allPlans(v); err != nil {
		return p, err
	}
	history, err := api.ListHistory.Do(v, v.Caller,
		api.HistoryRequest{HistoryFilter: api.HistoryFilter{Who: subject.Who}, NewestFirst: true, Paging: rest.Paging{Limit: 5}})
	p.Groups, p.History, p.Trial = groups.Items, history.Items, try(v, subject)
	return p, err
}

// try reads its form from the page's address, so that after a change the call is tried again.
func try(v *visit, subject api.Subject) trial {
	f := &form{visit: v, values: v.r.URL.Query()}
	if !f.values.Has("try") {
		return trial{}
	}
	in := api.CheckRequest{Subject: subject, Anonymous: f.flag("anonymous"), Diverted: f.flag("diverted")}
	in.Group, in.OutgoingAccess = f.text("group"), f.flag("outgoing-access")
	if f.flag("service") {
		in.Service = parsed(f, "service", barring.ParseService)
	}
	if f.text("roaming-in") != "" {
		in.RoamingIn = new(f.text("roaming-in"))
	}
	switch party := f.text("party"); {
	case party == "":
		f.err = refusal.Invalid.Errorf("the other party is missing; give a number or a SIP URI")
	case f.text("try") == "from":
		in.From = party
	default:
		in.To = party
	}
	verdict, err := submit(f, api.Check, in)
	if err != nil {
		return trial{Problem: v.problem(err)}
	}
	confined := verdict.Allowed && in.To != "" && verdict.Callee == "" && verdict.CUG.Outcome == cug.CUG
	return trial{Verdict: &verdict, Confined: confined, Call: f.text("try") + " " + f.text("party"), Time: time.Now()}
}
