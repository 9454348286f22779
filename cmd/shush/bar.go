package main

import (
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/odb"
)

func barCommand() command {
	return command{
		name: "bar", args: "WHO CATEGORY... | --file FILE CATEGORY... | --list", summary: "set operator determined barring, and tell the ASs",
		details: "A bar is held by its reason, and a category stands until its last reason is lifted.\n" +
			"Barring again shortens a bar only with --replace. WHO may be a block, as in +4930123000..+4930123999.",
		examples: []string{
			"shush bar +4930123456 outgoing --reason debt --wait",
			"shush bar +4930123456 outgoing-international premium-entertainment --reason fraud --for 48h --note 'ticket 4711'",
			"shush bar --file debtors.csv outgoing --reason debt --sync",
			"shush bar --list",
		},
		flags: withWait(slices.Concat([]cli.Flag{
			text("reason", "hold the bar under this `KEY`, such as debt or fraud (default: that of a tied token, or else manual)"),
			text("note", "free `TEXT` for the bar and the history"),
		}, endFlags("bar"), []cli.Flag{
			toggle("replace", "give one subscriber's standing bar this end, even if it had a later one"),
			toggle("widen", "keep two bars of which neither covers the other, and serve the category that covers both"),
			toggle("list", "explain each category"),
		}, listFlags(
			toggle("sync", "make the reason's bars equal the file, and free those who are not in it"),
		), shareFlags())...),
		run: bar,
	}
}

func bar(r *run) error {
	if r.Bool("list") {
		return showTable(r, onePage(api.Categories(), nil), "", "CATEGORY|BARS", func(c api.Category) []string { return []string{c.Name.String(), c.Bars} })
	}
	if r.isList(0) {
		if r.Bool("replace") {
			r.misused("--replace is for one subscriber; for a list, `shush unbar` it and bar it again")
		}
		return barList(r)
	}
	if r.NArg() < 2 {
		return barCommand().wrongArgs("shush bar", r.Args().Slice())
	}
	in := api.BarRequest{
		Subject: r.subject(0), Categories: r.categories(r.Args().Tail()),
		Reason: string(r.reason()), Note: r.String("note"), Until: r.end(), Replace: r.Bool("replace"), Widen: r.Bool("widen"), Waiting: r.waiting(),
	}
	return submit(r, api.SetBars, in, func(out api.Edited) {
		verb := "is now"
		if !out.Changed {
			verb = "was already"
		}
		for _, b := range out.Subscriber.Bars {
			if b.Reason != out.Reason || !slices.Contains(in.Categories, b.Category) {
				continue
			}
			if slices.Contains(out.TakenOver, b.Category) {
				r.sayf("%s was already barred: %s. The bar is now yours, and undoing a job leaves it.", out.Subscriber.Number, barInBrief(b))
			} else {
				r.sayf("%s %s barred: %s.", out.Subscriber.Number, verb, barInBrief(b))
			}
			if !in.Until.IsZero() && (b.Until.IsZero() || b.Until.Sub(in.Until) > time.Millisecond) {
				r.sayf("That bar keeps its later end; to shorten it, add --replace.")
			}
		}
		if out.Changed && !slices.Equal(out.Subscriber.InForce, in.Categories) {
			r.sayf("In force: %s.", joined(out.Subscriber.InForce))
		}
		for _, c := range out.WithoutPatterns {
			r.notef("warning: %s has no patterns, so `shush as` has nothing to refuse; set them with `shush network set --%[1]s PATTERN`", c)
		}
	})
}

// reason is "" without the flag, and the server then chooses. It refuses an empty --reason, which in a
// script would stand for the wrong desk's bars.
func (r *run) reason() odb.Reason {
	if !r.IsSet("reason") {
		return ""
	}
	if len(words(r.String("reason"))) == 0 {
		r.misused("--reason is empty; name one, such as debt, or leave the flag out")
	}
	return parsed(r, "reason", odb.ParseReason)
}

func (r *run) categories(args []string) []odb.Category {
	var set odb.Set
	for _, name := range words(args...) {
		c, err := odb.ParseCategory(name)
		if err != nil {
			r.misused("%w", err)
		}
		set |= odb.SetOf(c)
	}
	if set == 0 && len(args) > 0 {
		r.misused("the category is empty; `shush bar --list` explains them all")
	}
	return slices.Collect(set.Categories())
}

func barInBrief(b api.Bar) string {
	brief := b.Category.String() + " (reason " + string(b.Reason)
	if !b.Until.IsZero() {
		brief += ", until " + when(b.Until)
	}
	return brief + ")"
}
