// Package barringcmd has the commands that decide which calls go through: ODB, a subscriber's own barring, closed user
// groups, the network's settings, and check.
package barringcmd

import (
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/cli/submit"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/times"
	"example.com/shush/odb"
)

// Bar is `shush bar`.
func Bar() cli.Command {
	return cli.Command{
		Name: "bar", Args: "WHO CATEGORY... | --file FILE [CATEGORY...] | --list",
		Summary: "set operator determined barring, and tell the ASs",
		Details: "A bar is held by its reason, and a category stands until its last reason is lifted.\n" +
			"Barring again shortens a bar only with --replace. WHO may be a block, as in +4930123000..+4930123999.\n" +
			"With a file and no category, each row's are those of its column bars.",
		Usual: []string{"reason", "note", "since", "for", "until", "wait", "file", "sync", "dry-run", "list"},
		Examples: []string{
			"shush bar +4930123456 outgoing --reason debt --wait",
			"shush bar +4930123456 outgoing-international premium-entertainment --reason fraud --for 48h --note 'ticket 4711'",
			"shush bar --file debtors.csv outgoing --reason debt --sync",
			"shush bar --file steps.csv --reason debt --sync",
			"shush bar --list",
		},
		Flags: submit.WithWait(slices.Concat([]cli.Flag{
			cli.Text("reason", "hold the bar under this `KEY`, such as debt or fraud (default: that of a tied token, or else manual)"),
			cli.Text("note", "free `TEXT` for the bar and the history"),
			cli.Text("since", "start the bar at this `TIME`, from which --for then counts: RFC 3339, or a date, which begins at midnight"),
		}, cli.EndFlags("bar"), []cli.Flag{
			cli.Toggle("replace", "give one subscriber's bar this end, even if it had a later one, and a scheduled bar this start"),
			cli.Toggle("widen", "keep two bars of one reason of which neither covers the other, and serve the category that covers both"),
			cli.Toggle("list", "explain each category"),
		}, submit.ListFlags(), shareFlags())...),
		Run: bar,
	}
}

func bar(r *cli.Run) error {
	if r.Bool("list") {
		return cli.ShowTable(r, cli.OnePage(api.Categories(), nil), "", "CATEGORY|BARS", func(c api.Category) []string {
			return []string{c.Name.String(), c.Bars}
		})
	}
	if submit.IsList(r, 0) {
		if r.Bool("replace") {
			r.Misused("--replace is for one subscriber; for a list, `shush unbar` it and bar it again")
		}
		return barList(r)
	}
	if r.NArg() < 2 {
		return r.WrongArgs()
	}
	in := api.BarRequest{
		Subject: r.Subject(0), Categories: readCategories(r, r.Args().Tail()),
		Reason: string(r.Reason()), Note: r.String("note"), Since: cli.Parsed(r, "since", cli.ParseTime), Until: r.End(),
		Replace: r.Bool("replace"), Widen: r.Bool("widen"), Waiting: submit.Waiting(r),
	}
	if length := cli.Parsed(r, "for", times.ParseDuration); length > 0 {
		in.Until = provision.EndAfter(length, in.Since, time.Now())
	}
	return submit.Change(r, api.SetBars, in, func(out view.Edited) { sayBarred(r, in, out) })
}

func sayBarred(r *cli.Run, in api.BarRequest, out view.Edited) {
	s, verb := out.Subscriber, "is now"
	if !out.Changed {
		verb = "was already"
	}
	isOther := func(b view.Bar) bool { return b.Reason != out.Reason || !slices.Contains(in.Categories, b.Category) }
	sayEnd := func(b view.Bar) {
		if !in.Until.IsZero() && (b.Until.IsZero() || b.Until.Sub(in.Until) > time.Millisecond) {
			r.Sayf("That bar keeps its later end; to shorten it, add --replace.")
		}
	}
	standing := slices.DeleteFunc(slices.Clone(s.Bars), isOther)
	for _, b := range standing {
		if slices.Contains(out.TakenOver, b.Category) {
			r.Sayf("%s was already barred: %s. The bar is now yours, and undoing a job leaves it.", s.Number, describe.Bar(b))
		} else {
			r.Sayf("%s %s barred: %s.", s.Number, verb, describe.Bar(b))
		}
		sayEnd(b)
	}
	for _, b := range slices.DeleteFunc(slices.Clone(s.Scheduled), isOther) {
		r.Sayf("%s will be barred: %s.", s.Number, describe.Scheduled(b))
		if in.Since.Sub(b.Since) > time.Millisecond {
			r.Sayf("That bar keeps its earlier start; to move it, add --replace.")
		} else if !in.Since.IsZero() {
			sayEnd(b)
		}
	}
	if out.EndedHold {
		r.Sayf("That ends the hold for the reason %s.", out.Reason)
	}
	if out.Changed && len(standing) > 0 && !slices.Equal(s.InForce, in.Categories) {
		r.Sayf("In force: %s.", cli.Joined(s.InForce))
	}
	for _, c := range out.Widened {
		r.Notef("warning: for %s a vendor's AS is told %s, which covers these bars and refuses more than they do; "+
			"`shush as` enforces each exactly", s.Number, c)
	}
	for _, c := range out.WithoutPatterns {
		r.Notef("warning: %s has no patterns, so `shush as` has nothing to refuse; set them with `shush network set --%[1]s PATTERN`", c)
	}
}

func readCategories(r *cli.Run, args []string) []odb.Category {
	named, err := cli.ListOf(odb.ParseCategory)(strings.Join(args, " "))
	if err != nil {
		r.Misused("%w", err)
	}
	set := odb.SetOf(named...)
	if set == 0 && len(args) > 0 {
		r.Misused("the category is empty; `shush bar --list` explains them all")
	}
	return slices.Collect(set.Categories())
}
