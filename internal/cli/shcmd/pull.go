package shcmd

import (
	"context"
	"fmt"
	"strings"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/cli"
	"example.com/shush/shprofile"
)

func pullCommand() cli.Command {
	return cli.Command{
		Name: "pull", Args: "WHO [ITEM...]", Summary: "read data with a UDR, and print the Sh-Data document",
		Details: "WHO is a number, a SIP or tel URI, or extid:LOCAL@DOMAIN. ITEM is a Service-Indication; with\n" +
			"neither that nor --ref, it is IMS-ODB-Information.",
		Usual: []string{"hss", "origin-host", "ref", "brief"}, Ignores: cli.StoreFlags,
		Examples: []string{
			"shush sh pull +4930123456",
			"shush sh pull sip:alice@ims.example MMTEL-Services --ref 10,11,12 --hss 192.0.2.7:3868",
			"shush sh pull +4930123456 --by-msisdn --ref LocationInformation --nodes mme,amf",
		},
		Flags: LinkFlags(selectionFlags(
			cli.Text("domain", "for references 14 and 15, the `DOMAIN`: cs, or ps, which --nodes implies (default: cs)"),
			cli.Text("nodes", "in the PS domain, the `NODES`: mme, sgsn, twan, amf"),
			cli.Text("location", "for reference 14, `OPTIONS`: current, only-nodes, only-time-zone, time-zone, eps-cell, rat-type"),
			cli.Toggle("brief", "print a line for each item and element, and not the XML"),
		)...),
		Run: shPull,
	}
}

// pullSelection is selection with the keys that only a UDR has.
func pullSelection(r *cli.Run) sh.Selection {
	s := selection(r)
	s.Domain, s.Nodes = cli.Parsed(r, "domain", shprofile.ParseDomain), cli.Parsed(r, "nodes", maskOf(shprofile.ParseNode))
	s.Location = cli.Parsed(r, "location", maskOf(shprofile.ParseLocationOption))
	if s.Nodes != 0 && !r.IsSet("domain") {
		s.Domain = shprofile.PSDomain
	}
	return s
}

func shPull(r *cli.Run) error {
	request, link := sh.PullRequest{Selection: pullSelection(r)}, ReadLink(r)
	client, err := dial(r, link)
	if err != nil {
		return shFailure(r, err)
	}
	defer client.Close()
	answer, err := within(r, link, func(ctx context.Context) (sh.PullAnswer, error) { return client.Pull(ctx, request) })
	if err != nil && answer.UserData == nil {
		return shFailure(r, err)
	}
	if err != nil { // what cannot be read is still worth seeing
		r.Notef("warning: %v", err)
	}
	return cli.Show(r, shAnswer{shSuccess, shDataOf(answer.UserData, answer.Data)}, func(p shAnswer) {
		switch {
		case p.Document == "":
			r.Notef("the HSS answered with success and no User-Data: it has none of that for %s", userText(request.User))
		case r.Bool("brief"):
			for _, line := range p.lines() {
				r.Sayf("%s", line)
			}
		case cli.IsTerminal(r.Stdout):
			fmt.Fprintln(r.Stdout, cli.PrintableLines(strings.NewReplacer("\t", "  ", "\r\n", "\n").Replace(p.Document)))
		default:
			fmt.Fprintln(r.Stdout, p.Document)
		}
	})
}
