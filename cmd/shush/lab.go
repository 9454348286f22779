package main

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/rest"
)

func labCommand() command {
	return command{name: "lab", summary: "reset a lab, and see what the ASs sent to it", subcommands: []command{{
		name: "reset", summary: "return to the fixture, with the links up",
		details: "Subscribers, subscriptions, history, faults and the journal go, and no PNR is sent.\n" +
			"Peers and tokens stay. Only the link of `shush as` is ended, so that it connects again and reloads.",
		examples: []string{"shush lab reset", "shush lab reset --load roamers.csv"},
		flags:    []cli.Flag{text("load", "this time, use this `FILE` in place of the one that the server started from")},
		fallback: node.NeedServer,
		run:      resetLab,
	}, {
		name: "requests", summary: "list the requests that the ASs sent, with the results that they got",
		details:  "With --count it exits 1 if fewer have come when the time is up.",
		examples: []string{"shush lab requests", "shush lab requests --command pur --who +4930123456 --count 1 --timeout 5s --json"},
		flags: []cli.Flag{
			text("command", "only this `COMMAND`: udr, pur or snr; or pnr, cer, dwr or dpr, which are otherwise left out"),
			text("who", "only requests about this subscriber, as `WHO`"),
			text("peer", "only those of this `HOST`: an AS or a relay"),
			text("count", "wait until there are `N`"),
			textOr("timeout", api.DefaultJournalTimeout.String(), "wait no longer than this `DURATION`"),
			toggle("full", "show the AVPs of each"),
		},
		fallback: node.NeedServer,
		run:      listRequests,
	}}}
}

func resetLab(r *run) (err error) {
	request := api.ResetRequest{Name: r.String("load")}
	if r.IsSet("load") {
		if request.Fixture, err = r.open(request.Name); err != nil {
			return err
		}
	}
	return ask(r, api.ResetLab, request, func(reset lab.Reset) {
		line := "Reset to " + count(reset.Subscribers, "subscriber")
		if reset.Fixture != "" {
			line += " from " + reset.Fixture
		}
		if reset.EndedSubscriptions > 0 {
			line += "; " + count(reset.EndedSubscriptions, "subscription") + " ended"
		}
		r.sayf("%s.", line)
	})
}

func listRequests(r *run) error {
	query := api.JournalRequest{
		TraceRequest: api.TraceRequest{Who: change.Who(r.String("who")), Peer: r.String("peer")}, Command: r.String("command"),
		Count: parsed(r, "count", parseCount), Timeout: rest.Duration(parsed(r, "timeout", parseDuration)), Limit: wholePages.Limit,
	}
	wanted, listed, discarded := query.Count, 0, 0
	list := func(yield func([]lab.Request, error) bool) {
		for {
			part, err := call(r, api.ListRequests, query)
			listed, discarded = listed+len(part.Items), part.Discarded
			if !yield(part.Items, err) || !part.More {
				return
			}
			query.After, query.Count = part.Items[len(part.Items)-1].Number, 0
		}
	}
	var err error
	if r.Bool("full") {
		err = showList(r, list, "No requests.", func(page []lab.Request, _ bool) {
			for _, request := range page {
				r.sayf("%s", strings.Join(requestRow(request), "  "))
				r.sayAVPs(request.Message)
			}
		})
	} else {
		err = showTable(r, list, "No requests.", "NUMBER|TIME|FROM|COMMAND|USER|RESULT", requestRow)
	}
	if discarded > 0 {
		r.notef("the journal is full, and has let go of its %d oldest; `shush serve --journal SIZE` makes it larger", discarded)
	}
	if err == nil && listed < wanted {
		err = fmt.Errorf("%d of %s came within %s", listed, count(wanted, "request"), time.Duration(query.Timeout))
	}
	return err
}

func requestRow(request lab.Request) []string {
	result := "no answer"
	if request.Result != nil {
		result = request.Result.String()
	}
	return []string{strconv.Itoa(request.Number), request.Time.Local().Format("15:04:05.000"), request.OriginHost, request.Command, cmp.Or(request.User.String(), "-"), result}
}
