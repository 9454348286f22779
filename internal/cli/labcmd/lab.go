// Package labcmd has the commands that watch a server and make a lab misbehave.
package labcmd

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/times"
)

// Lab is `shush lab`.
func Lab() cli.Command {
	return cli.Command{Name: "lab", Summary: "reset a lab, and see what its peers sent to it", Subcommands: []cli.Command{{
		Name: "reset", Summary: "return to the fixture, with the links up",
		Details: "Subscribers, subscriptions, registrations, history, faults and the journal go, and no PNR or RTR is sent.\n" +
			"Peers and tokens stay. Only the link of `shush as` is ended, so that it connects again and reloads.",
		Examples: []string{"shush lab reset", "shush lab reset --load roamers.csv"},
		Flags:    []cli.Flag{cli.Texts("load", "this time, use this `FILE` in place of those that the server started from")},
		Fallback: node.NeedServer,
		Run:      resetLab,
	}, {
		Name: "requests", Summary: "list the requests that the ASs and CSCFs sent, with the results that they got",
		Details:  "With --count it exits 1 if fewer have come when the time is up.",
		Examples: []string{"shush lab requests", "shush lab requests --command pur --who +4930123456 --count 1 --timeout 5s --json"},
		Flags: []cli.Flag{
			cli.Text("command", "only this `COMMAND`: udr, pur, snr, uar, mar, sar or lir; "+
				"or pnr, rtr, ppr, cer, dwr or dpr, which are otherwise left out"),
			cli.Text("who", "only requests about this subscriber, as `WHO`"),
			cli.Text("peer", "only those of this `HOST`: an AS, a CSCF or a relay"),
			cli.Text("count", "wait until there are `N`"),
			cli.TextOr("timeout", api.DefaultJournalTimeout.String(), "wait no longer than this `DURATION`"),
			cli.Toggle("full", "show the AVPs of each"),
		},
		Fallback: node.NeedServer,
		Run:      listRequests,
	}}}
}

// ReadFixtures reads the files of --load.
func ReadFixtures(r *cli.Run) (fixtures []lab.Fixture, _ error) {
	for _, name := range r.StringSlice("load") {
		file, err := r.Open(name)
		if err != nil {
			return nil, err
		}
		fixture, err := lab.ReadFixture(name, file)
		if err != nil {
			return nil, err
		}
		fixtures = append(fixtures, fixture)
	}
	return fixtures, nil
}

func resetLab(r *cli.Run) error {
	fixtures, err := ReadFixtures(r)
	if err != nil {
		return err
	}
	return cli.CallAndShow(r, api.ResetLab, api.ResetTo(fixtures), func(reset lab.Reset) {
		line := "Reset to " + cli.Count(reset.Subscribers, "subscriber")
		if reset.Fixture != "" {
			line += " from " + reset.Fixture
		}
		if reset.EndedSubscriptions > 0 {
			line += "; " + cli.Count(reset.EndedSubscriptions, "subscription") + " ended"
		}
		r.Sayf("%s.", line)
	})
}

func listRequests(r *cli.Run) error {
	query := api.JournalRequest{
		TraceRequest: api.TraceRequest{Who: change.Who(r.String("who")), Peer: r.String("peer")}, Command: r.String("command"),
		Count:   cli.Parsed(r, "count", cli.ParseCount),
		Timeout: rest.Duration(cli.Parsed(r, "timeout", times.ParseDuration)), Limit: cli.WholePages.Limit,
	}
	wanted, listed, discarded := query.Count, 0, 0
	list := func(yield func([]lab.Request, error) bool) {
		for {
			part, err := cli.Call(r, api.ListRequests, query)
			listed, discarded = listed+len(part.Items), part.Discarded
			if !yield(part.Items, err) || !part.More {
				return
			}
			query.After, query.Count = part.Items[len(part.Items)-1].Number, 0
		}
	}
	var err error
	if r.Bool("full") {
		err = cli.ShowList(r, list, "No requests.", func(page []lab.Request, _ bool) {
			for _, request := range page {
				r.Sayf("%s", strings.Join(requestRow(request), "  "))
				sayAVPs(r, request.Message)
			}
		})
	} else {
		err = cli.ShowTable(r, list, "No requests.", "NUMBER|TIME|FROM|COMMAND|USER|RESULT", requestRow)
	}
	if discarded > 0 {
		r.Notef("the journal is full, and has let go of its %d oldest; `shush serve --journal SIZE` makes it larger", discarded)
	}
	if err == nil && listed < wanted {
		err = fmt.Errorf("%d of %s came within %s", listed, cli.Count(wanted, "request"), time.Duration(query.Timeout))
	}
	return err
}

func requestRow(request lab.Request) []string {
	result := "no answer"
	if request.Result != nil {
		result = request.Result.String()
	}
	return []string{strconv.Itoa(request.Number), request.Time.Local().Format("15:04:05.000"),
		request.OriginHost, request.Command, cmp.Or(request.User.String(), "-"), result}
}
