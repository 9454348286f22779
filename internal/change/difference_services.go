package change

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
)

// Differences says in words what the edit has done so far.
func (e *Edit) Differences() []Difference {
	c := Entry{Before: e.Before, After: e.Subscriber}
	for _, w := range e.Written {
		c.Items = append(c.Items, w.ItemChange)
	}
	return Differences(c)
}

const programActive = "active for "

// serviceDifferences covers own barring, groups and the network's settings.
func serviceDifferences(c Entry) []Difference {
	before, after := serviceSettings(c.Before), serviceSettings(c.After)
	for _, it := range c.Items {
		before = append(before, ItemSettings(it.Before).of(it.AliasSet)...)
		after = append(after, ItemSettings(it.After).of(it.AliasSet)...)
	}
	all := Compare(before, after)
	for i, d := range all {
		// Without a word of its own, a program that is switched off would read as if it were active.
		if c.After != nil && d.After == "" && strings.HasPrefix(d.Before, programActive) {
			all[i].After = "off"
		}
	}
	if c.Before != nil && c.After != nil {
		was, is := c.Before.CallBarring.PasswordSalt, c.After.CallBarring.PasswordSalt
		if len(was) > 0 && len(is) > 0 && !bytes.Equal(was, is) {
			all = append(all, Difference{Name: "barring password", Before: "set", After: "changed"})
		}
	}
	if len(c.GSMSCFs) > 0 {
		all = append(all, Difference{Name: "event for the gsmSCFs", After: Joined(c.GSMSCFs)})
	}
	return all
}

func (s Description) of(set uint16) Description {
	for i := range s {
		s[i].name += ofSet(set)
	}
	return s
}

func serviceSettings(s *shprofile.Subscriber) (all Description) {
	if s == nil {
		return nil
	}
	state := s.CallBarring
	if len(state.PasswordSalt) > 0 {
		all.Add("barring password", "set")
	}
	if state.WrongAttempts > 0 {
		all.Add("wrong passwords", fmt.Sprint(state.WrongAttempts))
	}
	all.Add("locked out", Yes(state.LockedOut()))
	all.Add("withdrawn programs", state.Withdrawn.String())
	all.Add("notification to CSE", Yes(state.NotifyCSE))
	all.Add("gsmSCFs", Joined(state.GSMSCFs))
	for _, l := range s.Context.Lists {
		all.Add("list "+l.Name, "exists")
		for _, id := range l.Identities {
			all.Add(fmt.Sprintf("%s on the list %s", id.Key(), l.Name), "yes")
		}
	}
	for _, set := range s.AliasSets {
		all = append(all, subscriptionSettings(set.CUG).of(set.Index)...)
	}
	return all
}

func subscriptionSettings(s cug.Subscription) (all Description) {
	if s.IsZero() {
		return nil
	}
	for _, m := range s.Memberships {
		place := fmt.Sprintf("index %d, interlock %s, restriction %s, services %s", m.Index, m.Interlock, m.Restriction, m.Services)
		all.Add("group "+string(m.Group), place)
	}
	all.Add("preferential group", string(s.Preferential))
	all.Add("outgoing access", s.Outgoing.String())
	all.Add("incoming access", s.Incoming.String())
	return all
}

// ItemSettings describes the content of an item that Shush interprets.
func ItemSettings(it shprofile.Item) (all Description) {
	switch it.ServiceIndication {
	case shprofile.MMTelServices:
		return ruleSettings(it.Document())
	case shprofile.DynamicBarringItem:
		d, _ := shprofile.ParseDynamicBarring(it.Document()) // it was checked when it was written
		for _, b := range d.Bars {
			all.Add(fmt.Sprintf("dynamic bar on %s since %s", b.Caller.Key(), b.Start.Format(time.RFC3339)), barring.Period{Until: b.End}.String())
		}
	case shprofile.NetworkItem:
		n, _ := shprofile.ParseNetwork(it.Document()) // likewise
		for _, s := range shprofile.NetworkSettings() {
			all.Add(s.Name, s.Get(n))
		}
		for _, c := range n.Criteria.List().Summaries() {
			all.Add(fmt.Sprint("criterion ", c.Priority), c.String())
		}
	}
	return all
}

func ruleSettings(doc []byte) (all Description) {
	p, err := barring.Parse(doc)
	if err != nil {
		all.Add("barring document", "unreadable")
		return all
	}
	for _, d := range []barring.Direction{barring.Outgoing, barring.Incoming} {
		switch {
		case !p.Authorized(d):
			all.Add(d.String()+" barring", "not provisioned")
		case !p.Enabled(d):
			all.Add(d.String()+" barring", "switched off")
		}
		for program := range d.Programs().All() {
			if services := p.Active(program); services != 0 {
				all.Add(program.String(), programActive+services.String())
			}
		}
		for _, r := range p.Rules(d) {
			if program, _ := r.Program(); program == 0 && !r.Deactivated() {
				all.Add("rule "+r.ID()+" ("+d.String()+")", r.String())
			}
		}
	}
	all.Add("OIP override category", Yes(p.Override()))
	return all
}
