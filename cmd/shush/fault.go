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

func faultCommand() command {
	return command{name: "fault", summary: "make a lab misbehave", subcommands: []command{{
		name: "add", summary: "make the lab misbehave on one command",
		details: "Give one effect. A message suffers the first fault that matches it, and a request that is\n" +
			"refused, dropped or disconnected is not carried out. A PNR that is lost is sent again as usual.",
		examples: []string{
			"shush fault add --command udr --result 5012 --times 1",
			"shush fault add --command pur --who +4930123456 --delay 2s",
			"shush fault add --command pnr --stale --times 1",
		},
		flags: []cli.Flag{
			text("command", "the `COMMAND` to strike: udr, pur, snr or pnr"),
			text("who", "only messages about this subscriber, as `WHO`"),
			text("peer", "only those of this `HOST`: an AS or a relay"),
			text("times", "strike `N` times (default: until cleared)"),
			text("result", "answer with this `CODE`, which is Sh's if Sh has it (0:5001 is the base protocol's); a PNR is not sent, and counts as so answered"),
			text("delay", "hold the message back for this `DURATION`"),
			toggle("drop", "lose the message"),
			toggle("disconnect", "cut the link instead"),
			toggle("duplicate", "send the PNR twice"),
			toggle("stale", "after the PNR, send one with the version before it"),
		},
		fallback: node.NeedServer,
		run:      addFault,
	}, {
		name: "list", summary: "list the faults in force",
		examples: []string{"shush fault list"},
		fallback: node.NeedServer,
		run: func(r *run) error {
			faults, err := call(r, api.ListFaults, struct{}{})
			return showTable(r, onePage(faults.Items, err), "No faults.", "FAULT|COMMAND|WHO|PEER|EFFECT|STRUCK", func(f api.Fault) []string {
				struck := strconv.Itoa(f.Hits)
				if f.Times > 0 {
					struck += fmt.Sprint(" of ", f.Times)
				}
				return []string{strconv.Itoa(f.ID), f.Command, cmp.Or(f.Who.String(), "anyone"), cmp.Or(string(f.Peer), "any"), effectText(f), struck}
			})
		},
	}, {
		name: "clear", summary: "end all faults, and let go of what they are delaying",
		examples: []string{"shush fault clear"},
		fallback: node.NeedServer,
		run: func(r *run) error {
			return ask(r, api.ClearFaults, struct{}{}, func(ended api.Page[api.Fault]) { r.sayf("Cleared %s.", count(len(ended.Items), "fault")) })
		},
	}}}
}

func addFault(r *run) error {
	request := api.FaultRequest{
		Command: r.String("command"), Who: change.Who(r.String("who")), Peer: r.String("peer"), Result: r.String("result"),
		Delay: rest.Duration(parsed(r, "delay", parseDuration)), Times: parsed(r, "times", parseCount),
	}
	for _, effect := range []lab.Effect{lab.Answer, lab.Delay, lab.Drop, lab.Disconnect, lab.Duplicate, lab.Stale} {
		if r.IsSet(string(effect)) {
			r.exclusive(string(request.Effect), string(effect))
			request.Effect = effect
		}
	}
	if request.Command == "" {
		r.misused("--command is missing; give udr, pur, snr or pnr")
	}
	if request.Effect == "" {
		r.misused("the effect is missing; give --result CODE, --delay DURATION, --drop, --disconnect, --duplicate or --stale")
	}
	return ask(r, api.AddFault, request, func(f api.Fault) {
		scope := "each " + strings.ToUpper(f.Command)
		if f.Times > 0 {
			scope = "the next " + strings.TrimPrefix(count(f.Times, strings.ToUpper(f.Command)), "1 ")
		}
		if f.Who != "" {
			scope += " about " + f.Who.String()
		}
		if f.Peer != "" {
			scope += " of " + string(f.Peer)
		}
		r.sayf("Fault %d, on %s: %s.", f.ID, scope, effectText(f))
	})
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
