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
	"example.com/shush/shprofile"
)

// Fault is `shush fault`.
func Fault() cli.Command {
	return cli.Command{Name: "fault", Summary: "make a lab misbehave", Subcommands: []cli.Command{{
		Name: "add", Summary: "make the lab misbehave on one command",
		Details: "Give one effect. A message suffers the first fault that matches it, and a request that is\n" +
			"refused, dropped or disconnected is not carried out. A PNR that is lost is sent again as usual.",
		Examples: []string{
			"shush fault add --command udr --result 5012 --times 1",
			"shush fault add --command pur --who +4930123456 --delay 2s",
			"shush fault add --command pnr --stale --times 1",
			"shush fault add --command udr --item MMTEL-Services --drop",
			"shush fault add --command uar --result 5004",
		},
		Flags: []cli.Flag{
			cli.Text("command", "the `COMMAND` to strike: "+lab.CommandNames),
			cli.Text("who", "only messages about this subscriber, as `WHO`"),
			cli.Text("peer", "only those of this `HOST`: an AS, a CSCF or a relay"),
			cli.Text("ref", "only those about this Data-Reference of Sh, as a `NUMBER` or a name"),
			cli.Text("item", "only those about the item of repository data with this `NAME`"),
			cli.Text("times", "strike `N` times (default: until cleared)"),
			cli.Text("result",
				"answer with this `CODE`, which is Sh's or Cx's if that has it (0:5001 is the base protocol's); "+
					"a push is not sent, and counts as so answered"),
			cli.Text("delay", "hold the message back for this `DURATION`"),
			cli.Toggle("drop", "lose the message"),
			cli.Toggle("disconnect", "cut the link instead"),
			cli.Toggle("duplicate", "send the PNR, RTR or PPR twice"),
			cli.Toggle("stale", "after the PNR, send one with the version before it"),
		},
		Fallback: node.NeedServer,
		Run:      addFault,
	}, {
		Name: "list", Summary: "list the faults in force",
		Examples: []string{"shush fault list"},
		Fallback: node.NeedServer,
		Run: func(r *cli.Run) error {
			faults, err := cli.Call(r, api.ListFaults, struct{}{})
			list := cli.OnePage(faults.Items, err)
			return cli.ShowTable(r, list, "No faults.", "FAULT|COMMAND|WHO|PEER|EFFECT|STRUCK", func(f api.Fault) []string {
				struck := strconv.Itoa(f.Hits)
				if f.Times > 0 {
					struck += fmt.Sprint(" of ", f.Times)
				}
				return []string{
					strconv.Itoa(f.ID), f.Command + scopeText(f), cmp.Or(f.Who.String(), "anyone"), cmp.Or(string(f.Peer), "any"), effectText(f), struck,
				}
			})
		},
	}, {
		Name: "clear", Summary: "end all faults, and let go of what they are delaying",
		Examples: []string{"shush fault clear"},
		Fallback: node.NeedServer,
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.ClearFaults, struct{}{}, func(ended rest.Page[api.Fault]) {
				r.Sayf("Cleared %s.", cli.Count(len(ended.Items), "fault"))
			})
		},
	}}}
}

func addFault(r *cli.Run) error {
	request := api.FaultRequest{
		Command: r.String("command"), Who: change.Who(r.String("who")), Peer: r.String("peer"), Result: r.String("result"),
		Delay: rest.Duration(cli.Parsed(r, "delay", times.ParseDuration)), Times: cli.Parsed(r, "times", cli.ParseCount),
		Item: cli.Parsed(r, "item", shprofile.ParseServiceIndication),
	}
	if r.IsSet("ref") {
		request.Reference = new(cli.Parsed(r, "ref", shprofile.ParseDataReference))
	}
	for _, effect := range []lab.Effect{lab.Answer, lab.Delay, lab.Drop, lab.Disconnect, lab.Duplicate, lab.Stale} {
		if r.IsSet(string(effect)) {
			r.Exclusive(string(request.Effect), string(effect))
			request.Effect = effect
		}
	}
	if request.Command == "" {
		r.Misused("--command is missing; give %s", lab.CommandNames)
	}
	if request.Effect == "" {
		r.Misused("the effect is missing; give --result CODE, --delay DURATION, --drop, --disconnect, --duplicate or --stale")
	}
	return cli.CallAndShow(r, api.AddFault, request, func(f api.Fault) {
		scope := "each " + strings.ToUpper(f.Command)
		if f.Times > 0 {
			scope = "the next " + strings.TrimPrefix(cli.Count(f.Times, strings.ToUpper(f.Command)), "1 ")
		}
		scope += scopeText(f)
		if f.Who != "" {
			scope += " about " + f.Who.String()
		}
		if f.Peer != "" {
			scope += " of " + string(f.Peer)
		}
		r.Sayf("Fault %d, on %s: %s.", f.ID, scope, effectText(f))
	})
}

func scopeText(f api.Fault) string {
	switch {
	case f.Item != "":
		return " for " + string(f.Item)
	case f.Reference != nil:
		return " for Data-Reference " + f.Reference.String()
	default:
		return ""
	}
}

func effectText(f api.Fault) string {
	switch f.Effect {
	case lab.Answer:
		return "result " + f.Result.String()
	case lab.Delay:
		return "delay " + time.Duration(f.Delay).String()
	default:
		return string(f.Effect)
	}
}
