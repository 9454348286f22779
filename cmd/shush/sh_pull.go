package main

import (
	"context"
	"fmt"
	"strings"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
)

func shPullCommand() command {
	return command{
		name: "pull", args: "WHO [ITEM...]", summary: "read data with a UDR, and print the Sh-Data document",
		details: "WHO is a number, a SIP or tel URI, or extid:LOCAL@DOMAIN. ITEM is a Service-Indication; with\n" +
			"neither that nor --ref, it is IMS-ODB-Information.",
		examples: []string{
			"shush sh pull +4930123456",
			"shush sh pull sip:alice@ims.example MMTEL-Services --ref 10,11,12 --hss 192.0.2.7:3868",
			"shush sh pull +4930123456 --by-msisdn --ref LocationInformation --nodes mme,amf",
		},
		flags: shFlags(selectionFlags(
			text("domain", "for references 14 and 15, the `DOMAIN`: cs, or ps, which --nodes implies (default: cs)"),
			text("nodes", "in the PS domain, the `NODES`: mme, sgsn, twan, amf"),
			text("location", "for reference 14, `OPTIONS`: current, only-nodes, only-time-zone, time-zone, eps-cell, rat-type"),
			toggle("brief", "print a line for each item and element, and not the XML"),
		)...),
		run: shPull,
	}
}

// pullSelection is selection with the keys that only a UDR has.
func (r *run) pullSelection() sh.Selection {
	s := r.selection()
	s.Domain, s.Nodes = parsed(r, "domain", shprofile.ParseDomain), parsed(r, "nodes", maskOf(shprofile.ParseNode))
	s.Location = parsed(r, "location", maskOf(shprofile.ParseLocationOption))
	if s.Nodes != 0 && !r.IsSet("domain") {
		s.Domain = shprofile.PSDomain
	}
	return s
}

func shPull(r *run) error {
	request, link := sh.PullRequest{Selection: r.pullSelection()}, r.shLink()
	client, err := r.dial(link)
	if err != nil {
		return r.shFailure(err)
	}
	defer client.Close()
	answer, err := within(r, link, func(ctx context.Context) (sh.PullAnswer, error) { return client.Pull(ctx, request) })
	if err != nil && answer.UserData == nil {
		return r.shFailure(err)
	}
	if err != nil { // what cannot be read is still worth seeing
		r.notef("warning: %v", err)
	}
	type pulled struct {
		shResult
		shData
	}
	return show(r, pulled{shSuccess, shDataOf(answer.UserData, answer.Data)}, func(p pulled) {
		switch {
		case p.Document == "":
			r.notef("the HSS answered with success and no User-Data: it has none of that for %s", userText(request.User))
		case r.Bool("brief"):
			for _, line := range p.lines() {
				r.sayf("%s", line)
			}
		case isTerminal(r.stdout):
			fmt.Fprintln(r.stdout, printableLines(strings.NewReplacer("\t", "  ", "\r\n", "\n").Replace(p.Document)))
		default:
			fmt.Fprintln(r.stdout, p.Document)
		}
	})
}
