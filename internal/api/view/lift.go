package view

import (
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/screen"
)

// remedies returns the commands that together lift what refused a request.
func remedies(c provision.Checked) (commands [][]string) {
	who := string(c.Member.Who)
	add := func(words ...string) {
		command := append([]string{"shush"}, words...)
		if len(words) > 0 && !slices.ContainsFunc(commands, func(other []string) bool { return slices.Equal(other, command) }) {
			commands = append(commands, command)
		}
	}
	for _, e := range c.Entries {
		words := []string{"blocklist", "remove", string(e.Pattern), "--reason", string(e.Reason)}
		if e.Incoming {
			words = append(words, "--incoming")
		}
		add(words...)
	}
	for _, b := range c.Bars {
		if b.Reason.IsPlan() { // it is not lifted by hand
			add("subscriber", "set", who, "--plan", "none")
		} else {
			add("unbar", who, b.Category.String(), "--reason", string(b.Reason))
		}
	}
	for _, r := range c.BarringRules() {
		add(ruleRemedy(who, r)...)
	}
	switch {
	case c.DynamicBar != nil:
		add("barring", "unblock", who, "--from", c.DynamicBar.Caller.Key().String())
	case c.Unreadable != nil && c.Unreadable.Item == shprofile.MMTelServices:
		add("barring", "put", who, "FILE")
	case c.DecidedBy == screen.StageCUG:
		add(groupRemedy(who, c)...)
	}
	return commands
}

func ruleRemedy(who string, r *barring.Rule) []string {
	if program, services := r.Program(); services == barring.AllServices {
		return []string{"barring", "off", who, program.String()}
	} else if program != 0 {
		return []string{"barring", "off", who, program.String(), "--service", strings.ReplaceAll(services.String(), " ", "")}
	}
	// A document may spell a party in a way that a command would read differently.
	party, named := r.Party()
	if typed, _ := barring.ParseParty(party.String(), ""); !named || typed != party {
		return []string{"barring", "remove", who, r.Direction().String(), r.ID()}
	}
	if r.Direction() == barring.Incoming {
		return []string{"barring", "unblock", who, "--from", party.String()}
	}
	return []string{"barring", "unblock", who, "--to", party.String()}
}

// groupRemedy has none for a call that asks for a group which the subscriber is not in.
func groupRemedy(who string, c provision.Checked) []string {
	switch m := c.CUG.Membership; c.CUG.Obstacle {
	case cug.NoOutgoingAccess:
		return []string{"cug", "access", who, "--outgoing", cug.OutgoingPermanent.String()}
	case cug.NoIncomingAccess:
		return []string{"cug", "access", who, "--incoming", cug.IncomingAllowed.String()}
	case cug.IntraCUGRestriction:
		words := []string{"cug", "join", string(m.Group), who, "--index", fmt.Sprint(m.Index), "--restriction", cug.Unrestricted.String()}
		if m.Services != 0 {
			words = append(words, "--service", strings.ReplaceAll(m.Services.String(), " ", ","))
		}
		if c.Member.Preferential == m.Group {
			words = append(words, "--preferential")
		}
		return words
	}
	return nil
}
