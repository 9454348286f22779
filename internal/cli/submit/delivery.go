// Package submit sends a change or a bulk job for a command, and reports what was stored and which ASs have it.
package submit

import (
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/times"
	"example.com/shush/shprofile/identity"
)

// WithWait adds the flags of every command that changes a subscriber.
func WithWait(flags ...cli.Flag) []cli.Flag {
	return append(flags,
		cli.Toggle("wait", "return when each subscribed AS has confirmed; exit 3 if one has not, or if there is none"),
		cli.TextOr("timeout", "10s", "give up --wait after this `DURATION`"))
}

// Waiting reads the flags of WithWait. It connects, so the command's other flags are read
// before it, and is zero if there is no server to push anything.
func Waiting(r *cli.Run) api.Waiting {
	timeout := cli.Parsed(r, "timeout", times.ParseDuration)
	if r.IsSet("timeout") && !r.Bool("wait") {
		r.Misused("--timeout is the limit for --wait; give that too")
	}
	if !r.Bool("wait") {
		return api.Waiting{}
	}
	_, r.FlagErr = r.Client()
	if r.Offline() {
		return api.Waiting{}
	}
	return api.Waiting{Wait: rest.Duration(timeout)}
}

// delivered is an answer that embeds an view.Delivery.
type delivered interface{ Delivered() view.Delivery }

// Change is cli.CallAndShow for a change to a subscriber. It goes on to say who has been told.
func Change[In any, Out delivered](r *cli.Run, e api.Endpoint[In, Out], in In, inWords func(Out)) error {
	out, err := cli.Call(r, e, in)
	if err != nil {
		return err
	}
	return Report(r, out, inWords)
}

// Edit is Change for an answer of which it is enough to say whether anything changed.
func Edit[In any](r *cli.Run, e api.Endpoint[In, view.Edited], in In) error {
	return Change(r, e, in, func(out view.Edited) { describe.Edited(r, out) })
}

// Report prints the answer to a change, and who has been told.
func Report[Out delivered](r *cli.Run, out Out, inWords func(Out)) error {
	d := out.Delivered()
	if err := cli.Show(r, out, func(Out) { inWords(out); sayPushes(r, d.Pushes) }); err != nil {
		return err
	}
	if !r.Bool("wait") && d.Changed && len(d.Pushes) == 0 {
		r.Notef("warning: no AS is subscribed to this data, so none is being told")
	}
	return CheckConfirmed(r, d)
}

// CheckConfirmed returns the error of a --wait that not every AS has confirmed.
func CheckConfirmed(r *cli.Run, d view.Delivery) error {
	if !r.Bool("wait") || d.Confirmed {
		return nil
	}
	behind := hostsOf(d.Pushes, func(p view.Push) bool { return !isUpToDate(p) })
	why := cli.Joined(behind) + " did not confirm; `shush outbox` shows what is still pending"
	switch {
	case len(d.Pushes) == 0:
		why = "no AS is subscribed to this data"
	case r.Offline():
		why = "the pushes wait in the outbox until `shush serve` runs"
	}
	return cli.Unconfirmed(why)
}

func isUpToDate(p view.Push) bool { return p.Status == view.Confirmed || p.Status == view.UpToDate }

func hostsOf(pushes []view.Push, match func(view.Push) bool) (hosts []identity.Host) {
	for _, p := range pushes {
		if match(p) && !slices.Contains(hosts, p.Host) {
			hosts = append(hosts, p.Host)
		}
	}
	return hosts
}

func sayPushes(r *cli.Run, pushes []view.Push) {
	const fewPushes = 20
	if r.Bool("wait") && len(pushes) > fewPushes {
		for _, host := range hostsOf(pushes, func(view.Push) bool { return true }) {
			own := slices.DeleteFunc(slices.Clone(pushes), func(p view.Push) bool { return p.Host != host })
			all := len(own)
			r.Sayf("  %s has confirmed %d of %d.", host, all-len(slices.DeleteFunc(own, isUpToDate)), all)
		}
		return
	}
	if r.Bool("wait") {
		t := r.Table("  ")
		for _, p := range pushes {
			t.Row(string(p.Host), describe.PushState(p), describe.PushContent(p), string(p.Identity))
		}
		t.Flush()
		return
	}
	told := hostsOf(pushes, func(p view.Push) bool { return p.Status != view.UpToDate })
	away := hostsOf(pushes, func(p view.Push) bool { return p.Unreachable })
	switch {
	case len(away) > 0:
		r.Sayf("Telling %s: %s. The push to %s waits in the outbox until it connects.",
			cli.Count(len(told), "AS"), cli.Joined(told), cli.Joined(away))
	case len(told) > 0:
		r.Sayf("Telling %s: %s.", cli.Count(len(told), "AS"), cli.Joined(told))
	case len(pushes) > 0:
		r.Sayf("No AS needs telling.")
	}
}

// Target connects, as Waiting does, so the command's other flags are read before it.
func Target(r *cli.Run, i int) api.Target {
	return api.Target{Subject: r.Subject(i), Waiting: Waiting(r)}
}
