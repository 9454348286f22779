package barringcmd

import (
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/convert"
	"example.com/shush/odb"
)

// Unbar is `shush unbar`.
func Unbar() cli.Command {
	return cli.Command{
		Name: "unbar", Args: "WHO [CATEGORY...] | --file FILE [CATEGORY...]", Summary: "lift the bars of one reason, and say what still bars",
		Details: "Without categories it lifts all the bars of the reason, also those that have yet to start. Those of other reasons stay.\n" +
			"WHO may be a block, as in +4930123000..+4930123999.",
		Usual: []string{"reason", "all", "hold", "note", "wait", "file", "dry-run"},
		Examples: []string{
			"shush unbar +4930123456 --reason debt --wait",
			"shush unbar +4930123456 outgoing --all",
			"shush unbar +4930123456 --reason debt --hold 72h",
			"shush unbar --file paid.csv --reason debt",
		},
		Flags: submit.WithWait(append([]cli.Flag{
			cli.Text("reason", "lift the bars held under this `KEY` (default: that of a tied token, or else manual)"),
			cli.Toggle("all", "lift the bars of every reason"),
			cli.Text("hold", "keep every list from setting this reason's bars again for this `DURATION`, such as 72h"),
			cli.Text("note", "free `TEXT` for the history"),
			cli.HiddenToggle("sync"), // so that its refusal can name bar --sync
		}, submit.ListFlags()...)...),
		Run: unbar,
	}
}

func unbar(r *cli.Run) error {
	r.Exclusive("reason", "all")
	r.Exclusive("hold", "all")
	if submit.IsList(r, 0) {
		return unbarList(r)
	}
	if r.NArg() == 0 {
		return r.WrongArgs()
	}
	in := api.UnbarRequest{Subject: r.Subject(0), Categories: readCategories(r, r.Args().Tail()), All: r.Bool("all"), Note: r.String("note")}
	in.Reason, in.Hold, in.Waiting = string(r.Reason()), duration(r, "hold"), submit.Waiting(r)
	return submit.Change(r, api.LiftBars, in, func(out api.Unbarred) {
		s := out.Subscriber
		for _, b := range out.Lifted {
			r.Sayf("Lifted from %s: %s.", s.Number, describe.Bar(b))
		}
		if slices.ContainsFunc(out.Lifted, func(b view.Bar) bool { return b.Reason.IsPlan() }) {
			r.Notef("warning: the next `shush plan set` puts the plan's bars back; to lift them for good: shush subscriber set %s --plan none",
				s.Number)
		}
		for _, b := range out.Cancelled {
			r.Sayf("Cancelled for %s: %s.", s.Number, describe.Scheduled(b))
		}
		switch {
		case len(out.Lifted) == 0 && len(out.Cancelled) > 0:
		case len(out.Lifted) == 0 && len(s.Bars) == 0:
			r.Sayf("%s has no bars, so there is nothing to lift.", s.Number)
		case len(out.Lifted) == 0 && in.All:
			r.Sayf("%s has no such bar, so nothing was lifted.", s.Number)
		case len(out.Lifted) == 0:
			r.Sayf("%s has no such bar with the reason %s, so nothing was lifted.", s.Number, out.Reason)
		case len(s.Bars) == 0:
			r.Sayf("No bars are left.")
		}
		if len(out.Lifted) == 0 && len(out.Cancelled) == 0 {
			describe.Slip(r, convert.Each(slices.Concat(s.Bars, s.Scheduled), func(b view.Bar) odb.Reason { return b.Reason }))
		}
		for _, b := range s.Bars {
			if b.Reason.IsPlan() {
				r.Sayf("Still barred: %s. To lift it: shush subscriber set %s --plan none", describe.Bar(b), s.Number)
				continue
			}
			r.Sayf("Still barred: %s. To lift it: shush unbar %s %s --reason %s",
				describe.Bar(b), s.Number, b.Category, cli.ShellWord(string(b.Reason)))
		}
		for _, b := range s.Scheduled {
			r.Sayf("Still scheduled: %s.", describe.Scheduled(b))
		}
		for _, h := range s.Holds {
			r.Sayf("Hold: %s.", describe.Hold(h))
		}
	})
}
