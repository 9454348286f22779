package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile/barring"
)

const partyForms = "A party is a number, a short code, a SIP URI, domain:NAME, list:NAME, or others for everyone\n" +
	"whom no rule names. A national number is one of the subscriber's home country."

func partyCommands() []command {
	who := []cli.Flag{text("from", "calls from this `CALLER`"), text("to", "calls to this `CALLEE`")}
	since := text("since", "start the rule at this `TIME`: RFC 3339, or the start of a date, local time")
	replace := toggle("replace", "in place of the party's earlier periods, also longer ones")
	flags := withWait(slices.Concat(who, []cli.Flag{since}, endFlags("rule"), []cli.Flag{replace})...)
	return []command{{
		name: "block", args: "WHO", summary: "bar calls from or to one party",
		details: partyForms + " Blocking again shortens a block only with --replace.",
		examples: []string{
			"shush barring block +4930123456 --from +33123456789",
			"shush barring block +4930123456 --from domain:spam.example --for 30d",
			"shush barring block +4930123456 --to 118",
		},
		flags: flags, run: func(r *run) error { return listParty(r, false) },
	}, {
		name: "allow", args: "WHO", summary: "let calls from or to one party through, whatever else the subscriber bars",
		details:  partyForms + " The operator's bars still apply.",
		examples: []string{"shush barring allow +4930123456 --to +33123456789", "shush barring allow +4930123456 --from list:family"},
		flags:    flags, run: func(r *run) error { return listParty(r, true) },
	}, {
		name: "unblock", args: "WHO", summary: "undo a block or an allow, and lift a caller's dynamic bar",
		details:  partyForms,
		examples: []string{"shush barring unblock +4930123456 --from +33123456789"},
		flags:    withWait(who...),
		run: func(r *run) error {
			party, rules := r.party()
			return submit(r, api.UnlistParty, api.UnlistPartyRequest{RuleSet: rules, Party: party}, r.sayBarringEdited)
		},
	}, {
		name: "remove", args: "WHO incoming|outgoing RULE", summary: "remove any rule by its id",
		examples: []string{"shush barring remove +4930123456 outgoing rule0"},
		flags:    withWait(), run: removeRule,
	}, listCommand()}
}

// party reads --from or --to, and then the target.
func (r *run) party() (string, api.RuleSet) {
	r.exclusive("from", "to")
	party, direction := r.String("to"), barring.Outgoing
	if r.IsSet("from") {
		party, direction = r.String("from"), barring.Incoming
	}
	if party == "" {
		r.misused("name the party with --from CALLER or --to CALLEE")
	}
	return party, api.RuleSet{Direction: direction, Target: r.target(0)}
}

func listParty(r *run, allow bool) error {
	in := api.ListPartyRequest{Allow: allow, Since: parsed(r, "since", parseTime), Until: r.end(), Replace: r.Bool("replace")}
	if r.IsSet("for") && r.IsSet("since") {
		in.Until = in.Since.Add(parsed(r, "for", parseDuration))
	}
	in.Party, in.RuleSet = r.party()
	return submit(r, api.ListParty, in, func(out api.BarringEdited) {
		r.sayBarringEdited(out)
		if out.LongerStays {
			r.sayf("To shorten it, repeat the command with --replace.")
		}
	})
}

func removeRule(r *run) error {
	direction, err := barring.ParseDirection(r.arg(1))
	if err != nil {
		return usageErrorf("%w", err)
	}
	in := api.RemoveRuleRequest{RuleSet: api.RuleSet{Direction: direction, Target: r.target(0)}, Rule: r.arg(2)}
	return submit(r, api.RemoveRule, in, r.sayBarringEdited)
}

func listCommand() command {
	name := func(r *run) api.ListName { return api.ListName{List: r.arg(1), Target: r.target(0)} }
	return command{name: "list", summary: "keep the named lists to which rules refer as list:NAME", subcommands: []command{{
		name: "add", args: "WHO LIST [MEMBER...]", summary: "add numbers or SIP URIs to a list, which is created if need be",
		examples: []string{"shush barring list add +4930123456 family +33123456789 sip:mum@ims.example"},
		flags:    withWait(),
		run: func(r *run) error {
			return submit(r, api.ChangeList, api.ChangeListRequest{ListName: name(r), Add: r.Args().Slice()[2:]}, r.sayBarringEdited)
		},
	}, {
		name: "remove", args: "WHO LIST MEMBER...", summary: "take members off a list",
		examples: []string{"shush barring list remove +4930123456 family +33123456789"},
		flags:    withWait(),
		run: func(r *run) error {
			return submit(r, api.ChangeList, api.ChangeListRequest{ListName: name(r), Remove: r.Args().Slice()[2:]}, r.sayBarringEdited)
		},
	}, {
		name: "delete", args: "WHO LIST", summary: "delete a list to which no rule refers",
		examples: []string{"shush barring list delete +4930123456 family"},
		flags:    withWait(),
		run:      func(r *run) error { return submit(r, api.DeleteList, name(r), r.sayBarringEdited) },
	}}}
}
