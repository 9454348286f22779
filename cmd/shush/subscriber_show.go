package main

import (
	"fmt"
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile/identity"
)

func showSubscriber(r *run) error {
	return ask(r, api.ShowSubscriber, r.subject(0), func(p api.Picture) {
		t := r.table("")
		t.field("Number", string(p.Number))
		t.field("IMSI", string(p.IMSI))
		if p.AliasSets == nil {
			t.field("Identities", joined(p.Identities))
		}
		t.fields("Alias sets", each(p.AliasSets, joined[identity.Public]))
		t.field("Private", joined(p.PrivateIdentities))
		t.field("State", p.State)
		t.field("S-CSCF", string(p.SCSCF))
		t.field("Home country", string(p.HomeCountry))
		t.field("Roaming in", string(p.RoamingIn))
		t.field("Ut username", p.UtUsername)
		t.profile(p.Profile)
		t.fields("Bars", orNone(each(p.Bars, barInFull)))
		t.field("In force", joined(p.InForce))
		t.barringInBrief(p.Barring)
		if len(p.CUG) == 0 {
			t.row("Groups", "none")
		}
		for _, m := range p.CUG {
			name := "Groups"
			if p.AliasSets != nil {
				name += " of " + string(m.Who)
			}
			t.fields(name, memberLines(m))
		}
		t.field("Items", joined(each(p.Items, func(it api.ItemSummary) string { return fmt.Sprintf("%s #%d", it.Name, it.SequenceNumber) })))
		t.fields("Subscribed", orNone(each(p.Subscriptions, func(s api.Subscription) string { return subscriptionState(s, p.Outstanding) })))
		t.flush()
		r.sayBarringWarnings(p.Barring)
	})
}

func orNone(values []string) []string {
	if len(values) == 0 {
		return []string{"none"}
	}
	return values
}

func barInFull(b api.Bar) string {
	full := fmt.Sprintf("%s, set by %s on %s", barInBrief(b), b.Author, when(b.Since))
	if b.Note != "" {
		full += ": " + b.Note
	}
	for _, n := range slices.Backward(b.EarlierNotes) {
		full += "; earlier, " + n.Author + " noted: " + n.Text
	}
	return full
}

func subscriptionState(s api.Subscription, outstanding []api.Push) string {
	state := "up to date"
	if i := slices.IndexFunc(outstanding, func(p api.Push) bool { return p.Topic == s.Topic }); i >= 0 {
		state = pushState(outstanding[i])
	}
	return fmt.Sprintf("%s to %s of %s, %s", s.Host, topicData(s.Topic), s.Identity, state)
}
