package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
)

// followContext is how many past changes --follow begins with.
const followContext = 10

func historyCommand() command {
	return command{
		name: "history", args: "[WHO]", summary: "show who changed what, when and why",
		details: "The history of an identity is that of the subscriber who has it, or while nobody does, had it last.\n" +
			"With --json it has the whole content of each item, before and after.",
		examples: []string{"shush history +4930123456", "shush history --since 24h --reason debt --author billing", "shush history --follow"},
		flags: []cli.Flag{
			text("since", "only changes from this `TIME`: RFC 3339, a date, or how long ago, such as 24h"),
			text("until", "only changes up to this `TIME`; a date counts whole"),
			text("reason", "only changes that concern the bars of this `KEY`"),
			text("author", "only changes by this `NAME`: a Unix user, a token or an AS"),
			text("job", "only the bulk job that this `CHANGE` opens"),
			text("last", "only the last `N` changes"),
			toggle("follow", "show the last few changes, and then each as it is made"),
			toggle("former", "also the subscribers who had the identity before; a token needs the role admin"),
			toggle("replaced", "read the store that the last restore has replaced"),
		},
		run: showHistory,
	}
}

func showHistory(r *run) error {
	filter, last := r.historyFilter(), parsed(r, "last", parseCount)
	if r.exclusive("follow", "replaced"); r.Bool("replaced") {
		folder, err := r.folder()
		if err == nil && r.flagErr == nil {
			r.session, err = node.ReachReplaced(folder, author())
		}
		if err != nil {
			return err
		}
	}
	if r.Bool("follow") {
		r.fallback = node.NeedServer
		if last == 0 {
			last = followContext
		}
	}
	if last > 0 {
		if err := r.skipAllBut(last, &filter); err != nil {
			return err
		}
	}
	if r.Bool("follow") {
		return follow(r, api.FollowHistory, filter, r.sayChange)
	}
	return showList(r, pages(r, api.ListHistory, api.HistoryRequest{HistoryFilter: filter}), "No changes.", func(page []api.Change, _ bool) {
		for _, c := range page {
			r.sayChange(c)
		}
	})
}

func (r *run) historyFilter() api.HistoryFilter {
	orAgo := func(parse func(string) (time.Time, error)) func(string) (time.Time, error) {
		return func(s string) (time.Time, error) {
			if ago, err := parseDuration(s); err == nil {
				return time.Now().Add(-ago), nil
			}
			return parse(s)
		}
	}
	filter := api.HistoryFilter{
		Who: r.subject(0).Who, Since: parsed(r, "since", orAgo(parseTime)), Until: parsed(r, "until", orAgo(parseEnd)),
		Author: strings.TrimSpace(r.String("author")), Job: change.Revision(parsed(r, "job", parseCount)), Former: r.Bool("former"),
	}
	if r.IsSet("reason") {
		filter.Reason = string(r.reason())
	}
	if r.IsSet("author") && filter.Author == "" {
		r.misused("--author is empty; name one, or leave the flag out")
	}
	if !filter.Until.IsZero() && !filter.Since.Before(filter.Until) {
		r.misused("--since is not before --until; swap them")
	}
	return filter
}

// skipAllBut narrows the filter to its last n changes.
func (r *run) skipAllBut(n int, filter *api.HistoryFilter) error {
	for page, err := range pages(r, api.ListHistory, api.HistoryRequest{HistoryFilter: *filter, NewestFirst: true}) {
		if err != nil {
			return err
		}
		if n < len(page) {
			filter.After = page[n].Change
			break
		}
		n -= len(page)
	}
	return nil
}

func (r *run) sayChange(c api.Change) {
	line := fmt.Sprintf("%d  %s  %s (%s)  %s %s", c.Change, when(c.Time), c.Author, c.Door, c.Action, c.Subject)
	if c.Reason != "" {
		line += ", reason " + string(c.Reason)
	}
	if c.Job != 0 && c.Job != c.Change {
		line += fmt.Sprintf(", in job %d", c.Job)
	}
	if c.Note != "" {
		line += ": " + c.Note
	}
	r.sayf("%s", line)
	differences := slices.Clone(c.Differences)
	for _, it := range c.Items {
		differences = append(differences, api.Difference{Name: string(it.Name), Before: itemVersion(it.Before), After: itemVersion(it.After)})
	}
	r.sayDifferences(differences)
}

func itemVersion(it *api.Item) string {
	if it == nil {
		return ""
	}
	return fmt.Sprintf("#%d, %s", it.SequenceNumber, count(it.Bytes, "byte"))
}

func (r *run) sayDifferences(differences []api.Difference) {
	for _, d := range differences {
		switch {
		case d.Before == "":
			r.sayf("    + %s: %s", d.Name, d.After)
		case d.After == "":
			r.sayf("    - %s: %s", d.Name, d.Before)
		default:
			r.sayf("    ~ %s: %s -> %s", d.Name, d.Before, d.After)
		}
	}
}
