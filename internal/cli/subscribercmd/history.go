package subscribercmd

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node"
)

// followContext is how many past changes --follow begins with.
const followContext = 10

// History is `shush history`.
func History() cli.Command {
	return cli.Command{
		Name: "history", Args: "[WHO]", Summary: "show who changed what, when and why",
		Details: "The history of an identity is that of the subscriber who has it, or while nobody does, had it last.\n" +
			"With --json it has the whole content of each item, before and after.",
		Examples: []string{
			"shush history +4930123456", "shush history --since 24h --reason debt --author billing",
			"shush history --action unbar --format csv", "shush history --follow",
		},
		Flags: []cli.Flag{
			cli.Text("since", "only changes from this `TIME`: RFC 3339, a date, or how long ago, such as 24h"),
			cli.Text("until", "only changes up to this `TIME`; a date counts whole"),
			cli.Text("reason", "only changes that concern the bars of this `KEY`"),
			cli.Text("author", "only changes by this `NAME`: a Unix user, a token or an AS"),
			cli.Text("action", "only changes with this `ACTION`, such as bar, unbar or \"subscriber add\""),
			cli.Text("job", "only the bulk job that this `CHANGE` opens"),
			cli.Text("last", "only the last `N` changes"),
			cli.CSVFlag(),
			cli.Toggle("follow", "show the last few changes, and then each as it is made"),
			cli.Toggle("former", "also the subscribers who had the identity before; a token needs the role admin"),
			cli.Toggle("replaced", "read the store that the last restore has replaced"),
		},
		Run: showHistory,
	}
}

func showHistory(r *cli.Run) error {
	filter, last := historyFilter(r), cli.Parsed(r, "last", cli.ParseCount)
	asCSV := r.WantsCSV()
	r.Exclusive("follow", "replaced")
	r.Exclusive("follow", "format")
	if r.Bool("replaced") {
		folder, err := r.Folder()
		if err == nil && r.FlagErr == nil {
			r.Session, err = node.ReachReplaced(folder, cli.Author())
		}
		if err != nil {
			return err
		}
	}
	if r.Bool("follow") {
		r.Fallback = node.NeedServer
		last = cmp.Or(last, followContext)
	}
	if last > 0 {
		if err := skipAllBut(r, last, &filter); err != nil {
			return err
		}
	}
	if r.Bool("follow") {
		return cli.Follow(r, api.FollowHistory, filter, func(v view.Change) { sayChange(r, v) })
	}
	if asCSV {
		return cli.SayCSV(r, api.HistoryCSV, filter)
	}
	changes := cli.Pages(r, api.ListHistory, api.HistoryRequest{HistoryFilter: filter})
	return cli.ShowList(r, changes, "No changes.", func(page []view.Change, _ bool) {
		for _, c := range page {
			sayChange(r, c)
		}
	})
}

func historyFilter(r *cli.Run) api.HistoryFilter {
	named := func(flag string) string {
		name := strings.TrimSpace(r.String(flag))
		if r.IsSet(flag) && name == "" {
			r.Misused("--%s is empty; name one, or leave the flag out", flag)
		}
		return name
	}
	period := r.Period()
	return api.HistoryFilter{
		Who: r.Subject(0).Who, Former: r.Bool("former"), Since: period.Since, Until: period.Until, Reason: string(r.Reason()),
		Author: named("author"), Action: named("action"), Job: change.Revision(cli.Parsed(r, "job", cli.ParseCount)),
	}
}

// skipAllBut narrows the filter to its last n changes.
func skipAllBut(r *cli.Run, n int, filter *api.HistoryFilter) error {
	for page, err := range cli.Pages(r, api.ListHistory, api.HistoryRequest{HistoryFilter: *filter, NewestFirst: true}) {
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

func sayChange(r *cli.Run, c view.Change) {
	if c.Action == history.Erased {
		r.Sayf("%d  %s  erased", c.Change, cli.When(c.Time))
		return
	}
	line := fmt.Sprintf("%d  %s  %s (%s)  %s %s", c.Change, cli.When(c.Time), c.Author, c.Door, c.Action, c.Subject)
	if c.Reason != "" {
		line += ", reason " + string(c.Reason)
	}
	if c.Job != 0 && c.Job != c.Change {
		line += fmt.Sprintf(", in job %d", c.Job)
	}
	if c.Note != "" {
		line += ": " + c.Note
	}
	r.Sayf("%s", line)
	describe.Differences(r, c.AllDifferences())
}
