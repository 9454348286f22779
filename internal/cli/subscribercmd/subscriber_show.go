package subscribercmd

import (
	"fmt"
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/shprofile/identity"
)

func showSubscriber(r *cli.Run) error {
	return cli.CallAndShow(r, api.ShowSubscriber, r.Subject(0), func(p view.SubscriberDetail) {
		t := r.Table("")
		t.Field("Number", string(p.Number))
		t.Field("IMSI", string(p.IMSI))
		if p.AliasSets == nil {
			t.Field("Identities", cli.Joined(p.Identities))
		}
		t.Fields("Alias sets", cli.Each(p.AliasSets, cli.Joined[identity.Public]))
		t.Field("Private", cli.Joined(p.PrivateIdentities))
		t.Field("State", p.State)
		t.Field("S-CSCF", string(p.SCSCF))
		t.Fields("Registered", cli.Each(p.Registrations, registration))
		t.Field("Secrets", cli.Joined(p.Secrets))
		t.Field("Home country", string(p.HomeCountry))
		t.Field("Roaming in", string(p.RoamingIn))
		t.Field("Ut username", p.UtUsername)
		profile(t, p.Profile)
		t.Field("Plan", p.Plan)
		t.Fields("Bars", cli.OrNone(cli.Each(p.Bars, describe.BarInFull)))
		t.Field("In force", cli.Joined(p.InForce))
		t.Fields("Scheduled", cli.Each(p.Scheduled, describe.ScheduledInFull))
		t.Fields("Holds", cli.Each(p.Holds, describe.Hold))
		describe.BarringInBrief(t, p.Barring)
		if len(p.CUG) == 0 {
			t.Row("Groups", "none")
		}
		for _, m := range p.CUG {
			name := "Groups"
			if p.AliasSets != nil {
				name += " of " + string(m.Who)
			}
			t.Fields(name, describe.Member(m))
		}
		t.Field("Items", cli.Joined(cli.Each(p.Items, func(it view.ItemSummary) string {
			return fmt.Sprintf("%s #%d", it.Name, it.SequenceNumber)
		})))
		t.Fields("Subscribed", cli.OrNone(cli.Each(p.Subscriptions, func(s view.Subscription) string {
			return subscriptionState(s, p.Outstanding)
		})))
		t.Flush()
		describe.Warnings(r, p.Barring)
	})
}

func registration(r view.Registration) string {
	if r.Since.IsZero() {
		return fmt.Sprintf("not %s, but the S-CSCF holds its profile", r.Public)
	}
	text := fmt.Sprintf("%s as %s since %s, refreshed %s", r.Public, r.Private, cli.When(r.Since), cli.When(r.Refreshed))
	if r.Emergency {
		text += ", for emergency calls only"
	}
	return text
}

func subscriptionState(s view.Subscription, outstanding []view.Push) string {
	state := "up to date"
	if i := slices.IndexFunc(outstanding, func(p view.Push) bool { return p.Topic == s.Topic }); i >= 0 {
		state = describe.PushState(outstanding[i])
	}
	return fmt.Sprintf("%s to %s of %s, %s", s.Host, describe.Topic(s.Topic), s.Identity, state)
}
