package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/rest"
	"example.com/shush/shprofile/identity"
)

// withWait adds the flags of every command that changes a subscriber.
func withWait(flags ...cli.Flag) []cli.Flag {
	return append(flags,
		toggle("wait", "return when each subscribed AS has confirmed; exit 3 if one has not, or if there is none"),
		textOr("timeout", "10s", "give up --wait after this `DURATION`"))
}

// waiting reads the flags of withWait. It connects, so the command's other flags are read
// before it, and is zero if there is no server to push anything.
func (r *run) waiting() api.Waiting {
	timeout := parsed(r, "timeout", parseDuration)
	if r.IsSet("timeout") && !r.Bool("wait") {
		r.misused("--timeout is the limit for --wait; give that too")
	}
	if !r.Bool("wait") {
		return api.Waiting{}
	}
	if _, r.flagErr = r.client(); r.offline() {
		return api.Waiting{}
	}
	return api.Waiting{Wait: rest.Duration(timeout)}
}

// delivered is an answer that embeds an api.Delivery.
type delivered interface{ Delivered() api.Delivery }

// submit is ask for a change to a subscriber. It goes on to say who has been told.
func submit[In any, Out delivered](r *run, e api.Endpoint[In, Out], in In, inWords func(Out)) error {
	out, err := call(r, e, in)
	if err != nil {
		return err
	}
	return report(r, out, inWords)
}

// report prints the answer to a change, and who has been told.
func report[Out delivered](r *run, out Out, inWords func(Out)) error {
	d := out.Delivered()
	if err := show(r, out, func(Out) { inWords(out); r.sayPushes(d.Pushes) }); err != nil {
		return err
	}
	if !r.Bool("wait") && d.Changed && len(d.Pushes) == 0 {
		r.notef("warning: no AS is subscribed to this data, so none is being told")
	}
	return r.checkConfirmed(d)
}

func (r *run) checkConfirmed(d api.Delivery) error {
	if !r.Bool("wait") || d.Confirmed {
		return nil
	}
	why := fmt.Sprintf("%s did not confirm; `shush outbox` shows what is still owed", joined(hostsOf(d.Pushes, func(p api.Push) bool { return !hasData(p) })))
	switch {
	case len(d.Pushes) == 0:
		why = "no AS is subscribed to this data"
	case r.offline():
		why = "the pushes wait in the outbox until `shush serve` runs"
	}
	return exitError{exitUnconfirmed, errors.New("stored, but not confirmed: " + why)}
}

func hasData(p api.Push) bool { return p.Status == api.Confirmed || p.Status == api.UpToDate }

func hostsOf(pushes []api.Push, match func(api.Push) bool) (hosts []identity.Host) {
	for _, p := range pushes {
		if match(p) && !slices.Contains(hosts, p.Host) {
			hosts = append(hosts, p.Host)
		}
	}
	return hosts
}

func (r *run) sayPushes(pushes []api.Push) {
	const fewPushes = 20
	if r.Bool("wait") && len(pushes) > fewPushes {
		for _, host := range hostsOf(pushes, func(api.Push) bool { return true }) {
			own := slices.DeleteFunc(slices.Clone(pushes), func(p api.Push) bool { return p.Host != host })
			all := len(own)
			r.sayf("  %s has confirmed %d of %d.", host, all-len(slices.DeleteFunc(own, hasData)), all)
		}
		return
	}
	if r.Bool("wait") {
		t := r.table("  ")
		for _, p := range pushes {
			t.row(string(p.Host), pushState(p), pushContent(p), string(p.Identity))
		}
		t.flush()
		return
	}
	told := hostsOf(pushes, func(p api.Push) bool { return p.Status != api.UpToDate })
	away := hostsOf(pushes, func(p api.Push) bool { return p.Detail == "not connected" })
	switch {
	case len(away) > 0:
		r.sayf("Telling %s: %s. The push to %s waits in the outbox until it connects.", count(len(told), "AS"), joined(told), joined(away))
	case len(told) > 0:
		r.sayf("Telling %s: %s.", count(len(told), "AS"), joined(told))
	case len(pushes) > 0:
		r.sayf("No AS needs telling.")
	}
}

func pushState(p api.Push) string {
	switch p.Status {
	case api.Confirmed:
		return fmt.Sprintf("confirmed in %.1f ms", p.DelayMS)
	case api.UpToDate:
		return "already up to date"
	}
	return fmt.Sprintf("%s: %s", p.Status, p.Detail)
}

func pushContent(p api.Push) string {
	switch p.Deletes {
	case "identity":
		return "deletion of the identity"
	case "item":
		return "deletion of " + string(p.Item)
	}
	return topicData(p.Topic)
}

func topicData(t api.Topic) string {
	if t.Item != "" {
		return string(t.Item)
	}
	return strings.Join(strings.Fields(fmt.Sprint(t.Reference, " ", t.IdentitySet, " ", t.DSAITag, " ", t.ServerName, " ", t.Private)), " ")
}
