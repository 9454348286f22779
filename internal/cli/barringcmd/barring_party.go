package barringcmd

import (
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/times"
	"example.com/shush/shprofile/barring"
)

const partyForms = "A party is a number, a short code, a SIP URI, domain:NAME, list:NAME, or others for everyone\n" +
	"whom no rule names. A national number is one of the subscriber's home country."

func partyCommands() []cli.Command {
	who := []cli.Flag{cli.Text("from", "calls from this `CALLER`"), cli.Text("to", "calls to this `CALLEE`")}
	since := cli.Text("since", "start the rule at this `TIME`: RFC 3339, or the start of a date, local time")
	replace := cli.Toggle("replace", "in place of the party's earlier periods, also longer ones")
	flags := submit.WithWait(slices.Concat(who, []cli.Flag{since}, cli.EndFlags("rule"), []cli.Flag{replace})...)
	return []cli.Command{{
		Name: "block", Args: "WHO", Summary: "bar calls from or to one party",
		Details: partyForms + " Blocking again shortens a block only with --replace.",
		Examples: []string{
			"shush barring block +4930123456 --from +33123456789",
			"shush barring block +4930123456 --from domain:spam.example --for 30d",
			"shush barring block +4930123456 --to 118",
		},
		Flags: flags, Run: func(r *cli.Run) error { return listParty(r, false) },
	}, {
		Name: "allow", Args: "WHO", Summary: "let calls from or to one party through, whatever else the subscriber bars",
		Details:  partyForms + " The operator's bars still apply.",
		Examples: []string{"shush barring allow +4930123456 --to +33123456789", "shush barring allow +4930123456 --from list:family"},
		Flags:    flags, Run: func(r *cli.Run) error { return listParty(r, true) },
	}, {
		Name: "unblock", Args: "WHO", Summary: "undo a block or an allow, and lift a caller's dynamic bar",
		Details:  partyForms,
		Examples: []string{"shush barring unblock +4930123456 --from +33123456789"},
		Flags:    submit.WithWait(who...),
		Run: func(r *cli.Run) error {
			party, rules := party(r)
			return editBarring(r, api.UnlistParty, api.UnlistPartyRequest{RuleSet: rules, Party: party})
		},
	}, {
		Name: "remove", Args: "WHO incoming|outgoing RULE", Summary: "remove any rule by its id",
		Examples: []string{"shush barring remove +4930123456 outgoing rule0"},
		Flags:    submit.WithWait(), Run: removeRule,
	}, listCommand()}
}

// party reads --from or --to, and then the target.
func party(r *cli.Run) (string, api.RuleSet) {
	r.Exclusive("from", "to")
	party, direction := r.String("to"), barring.Outgoing
	if r.IsSet("from") {
		party, direction = r.String("from"), barring.Incoming
	}
	if party == "" {
		r.Misused("name the party with --from CALLER or --to CALLEE")
	}
	return party, api.RuleSet{Direction: direction, Target: submit.Target(r, 0)}
}

func listParty(r *cli.Run, allow bool) error {
	in := api.ListPartyRequest{Allow: allow, Since: cli.Parsed(r, "since", cli.ParseTime), Until: r.End(), Replace: r.Bool("replace")}
	if r.IsSet("for") && r.IsSet("since") {
		in.Until = in.Since.Add(cli.Parsed(r, "for", times.ParseDuration))
	}
	in.Party, in.RuleSet = party(r)
	return submit.Change(r, api.ListParty, in, func(out view.BarringEdited) {
		sayBarringEdited(r, out)
		if out.LongerStays {
			r.Sayf("To shorten it, repeat the command with --replace.")
		}
	})
}

func removeRule(r *cli.Run) error {
	direction, err := barring.ParseDirection(r.Arg(1))
	if err != nil {
		return cli.UsageErrorf("%w", err)
	}
	in := api.RemoveRuleRequest{RuleSet: api.RuleSet{Direction: direction, Target: submit.Target(r, 0)}, Rule: r.Arg(2)}
	return editBarring(r, api.RemoveRule, in)
}

func listCommand() cli.Command {
	name := func(r *cli.Run) api.ListName { return api.ListName{List: r.Arg(1), Target: submit.Target(r, 0)} }
	return cli.Command{Name: "list", Summary: "keep the named lists to which rules refer as list:NAME", Subcommands: []cli.Command{{
		Name: "add", Args: "WHO LIST [MEMBER...]", Summary: "add numbers or SIP URIs to a list, which is created if need be",
		Examples: []string{"shush barring list add +4930123456 family +33123456789 sip:mum@ims.example"},
		Flags:    submit.WithWait(),
		Run: func(r *cli.Run) error {
			return editBarring(r, api.ChangeList, api.ChangeListRequest{ListName: name(r), Add: r.Args().Slice()[2:]})
		},
	}, {
		Name: "remove", Args: "WHO LIST MEMBER...", Summary: "take members off a list",
		Examples: []string{"shush barring list remove +4930123456 family +33123456789"},
		Flags:    submit.WithWait(),
		Run: func(r *cli.Run) error {
			return editBarring(r, api.ChangeList, api.ChangeListRequest{ListName: name(r), Remove: r.Args().Slice()[2:]})
		},
	}, {
		Name: "delete", Args: "WHO LIST", Summary: "delete a list to which no rule refers",
		Examples: []string{"shush barring list delete +4930123456 family"},
		Flags:    submit.WithWait(),
		Run:      func(r *cli.Run) error { return editBarring(r, api.DeleteList, name(r)) },
	}}}
}
