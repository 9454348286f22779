package describe

import (
	"fmt"
	"slices"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

// Barring prints all of a subscriber's own barring.
func Barring(r *cli.Run, b view.Barring) {
	t := r.Table("")
	for _, p := range b.Programs {
		t.Row(p.Program.String(), programState(p))
	}
	if b.Unreadable == "" {
		t.Fields("Rules", cli.OrNone(cli.Each(b.Rules, Rule)))
	}
	t.Fields("Lists", cli.Each(b.Lists, func(l view.NamedList) string {
		return l.Name + ": " + cli.Joined(cli.OrNone(cli.Each(l.Identities, func(id identity.Public) string { return id.Key().String() })))
	}))
	t.Fields("Dynamic", cli.Each(b.DynamicBars, dynamicBarInFull))
	t.Row("Control", control(b))
	barringOptions(t, b)
	t.Flush()
	for _, line := range barringWarnings(b) {
		r.Sayf("%s", line)
	}
}

// BarringInBrief adds what differs from a new subscriber's barring, in a few lines.
func BarringInBrief(t *cli.Table, b view.Barring) {
	var lines []string
	if b.Unreadable != "" {
		lines = append(lines, "unreadable")
	}
	for _, p := range b.Programs {
		if !p.Provisioned || len(p.Active) > 0 || p.Induced {
			lines = append(lines, fmt.Sprintf("%s is %s", p.Program, p.State))
		}
	}
	rules := slices.DeleteFunc(slices.Clone(b.Rules), func(r view.Rule) bool { return r.Program != 0 || r.Deactivated })
	t.Fields("Own barring", cli.OrNone(append(lines, firstFew(cli.Each(rules, Rule))...)))
	t.Field("Lists", cli.Joined(cli.Each(b.Lists, func(l view.NamedList) string { return fmt.Sprintf("%s (%d)", l.Name, len(l.Identities)) })))
	t.Fields("Dynamic", firstFew(cli.Each(b.DynamicBars, dynamicBarInFull)))
	if b.Control != "provider" || b.LockedOut {
		t.Row("Control", control(b))
	}
	barringOptions(t, b)
}

func firstFew(lines []string) []string {
	const few = 5
	if len(lines) <= few {
		return lines
	}
	return append(lines[:few-1], fmt.Sprintf("and %d more, which `shush barring show` lists", len(lines)-few+1))
}

func barringOptions(t *cli.Table, b view.Barring) {
	if b.Override {
		t.Row("Override", "has the OIP override category")
	}
	switch {
	case b.NotifyCSE:
		t.Row("CSE", "changes are recorded for "+cli.Joined(b.GSMSCFs))
	case len(b.GSMSCFs) > 0:
		t.Row("CSE", "off, with the gsmSCFs "+cli.Joined(b.GSMSCFs))
	}
}

func programState(p view.Program) string {
	if p.Note == "" {
		return p.State
	}
	return p.State + " (" + p.Note + ")"
}

// Rule words a barring rule.
func Rule(r view.Rule) string {
	if r.Deactivated {
		return fmt.Sprintf("%s (deactivated): %s", r.ID, r.Text)
	}
	return r.ID + ": " + r.Text
}

func dynamicBarInFull(b view.DynamicBar) string {
	full := fmt.Sprintf("%s since %s", b.Caller.Key(), cli.When(b.Since))
	if !b.Until.IsZero() {
		full += ", until " + cli.When(b.Until)
	}
	if b.Restricted {
		full += " (withheld: do not tell the subscriber)"
	}
	if b.Reason != "" {
		full += ": " + b.Reason
	}
	return full
}

func control(b view.Barring) string {
	switch {
	case b.LockedOut:
		return "by the provider: locked out by wrong passwords, until `shush barring password` sets a new one"
	case b.Control == "provider":
		return "by the provider"
	case b.WrongAttempts > 0:
		return "by the subscriber with a password, after " + cli.Count(b.WrongAttempts, "wrong attempt")
	}
	return "by the subscriber with a password"
}

func barringWarnings(b view.Barring) []string {
	if b.Unreadable != "" {
		return []string{"Warning: " + b.Unreadable +
			". It is served as it is, and no call can be judged by it; replace it with `shush barring put`."}
	}
	return cli.Each(b.Warnings, func(w barring.Warning) string { return "Warning: " + w.Text + "." })
}

// Warnings prints the first few warnings about a subscriber's own barring.
func Warnings(r *cli.Run, b view.Barring) {
	for _, line := range firstFew(barringWarnings(b)) {
		r.Sayf("%s", line)
	}
}
