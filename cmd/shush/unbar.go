package main

import (
	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
)

func unbarCommand() command {
	return command{
		name: "unbar", args: "WHO [CATEGORY...] | --file FILE [CATEGORY...]", summary: "lift the bars of one reason, and say what still bars",
		details: "Without categories it lifts all the bars of the reason. Those of other reasons stay.\n" +
			"WHO may be a block, as in +4930123000..+4930123999.",
		examples: []string{
			"shush unbar +4930123456 --reason debt --wait",
			"shush unbar +4930123456 outgoing --all",
			"shush unbar --file paid.csv --reason debt",
		},
		flags: withWait(append([]cli.Flag{
			text("reason", "lift the bars held under this `KEY` (default: that of a tied token, or else manual)"),
			toggle("all", "lift the bars of every reason"),
			text("note", "free `TEXT` for the history"),
		}, listFlags(toggle("sync", "is refused: shush bar --file --sync makes a reason's bars equal a file"))...)...),
		run: unbar,
	}
}

func unbar(r *run) error {
	r.exclusive("reason", "all")
	if r.isList(0) {
		return unbarList(r)
	}
	if r.NArg() == 0 {
		return unbarCommand().wrongArgs("shush unbar", nil)
	}
	in := api.UnbarRequest{Subject: r.subject(0), Categories: r.categories(r.Args().Tail()), All: r.Bool("all"), Note: r.String("note")}
	if !in.All {
		in.Reason = string(r.reason())
	}
	in.Waiting = r.waiting()
	return submit(r, api.LiftBars, in, func(out api.Unbarred) {
		s := out.Subscriber
		for _, b := range out.Lifted {
			r.sayf("Lifted from %s: %s.", s.Number, barInBrief(b))
		}
		switch {
		case len(out.Lifted) == 0 && len(s.Bars) == 0:
			r.sayf("%s has no bars, so there is nothing to lift.", s.Number)
		case len(out.Lifted) == 0 && in.All:
			r.sayf("%s has no such bar, so nothing was lifted.", s.Number)
		case len(out.Lifted) == 0:
			r.sayf("%s has no such bar with the reason %s, so nothing was lifted.", s.Number, out.Reason)
		case len(s.Bars) == 0:
			r.sayf("No bars are left.")
		}
		for _, b := range s.Bars {
			r.sayf("Still barred: %s. To lift it: shush unbar %s %s --reason %s", barInBrief(b), s.Number, b.Category, shellWord(string(b.Reason)))
		}
	})
}
