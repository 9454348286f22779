package main

import (
	"fmt"
	"slices"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

func showBarring(r *run) error {
	return ask(r, api.ShowBarring, r.subject(0), func(b api.Barring) {
		t := r.table("")
		for _, p := range b.Programs {
			t.row(p.Program.String(), programState(p))
		}
		if b.Unreadable == "" {
			t.fields("Rules", orNone(each(b.Rules, ruleInFull)))
		}
		t.fields("Lists", each(b.Lists, func(l api.NamedList) string {
			return l.Name + ": " + joined(orNone(each(l.Identities, func(id identity.Public) string { return id.Key().String() })))
		}))
		t.fields("Dynamic", each(b.DynamicBars, dynamicBarInFull))
		t.row("Control", control(b))
		t.barringOptions(b)
		t.flush()
		for _, line := range barringWarnings(b) {
			r.sayf("%s", line)
		}
	})
}

// barringInBrief adds what differs from a new subscriber's barring, in a few lines.
func (t *table) barringInBrief(b api.Barring) {
	var lines []string
	if b.Unreadable != "" {
		lines = append(lines, "unreadable")
	}
	for _, p := range b.Programs {
		if !p.Provisioned || len(p.Active) > 0 || p.Induced {
			lines = append(lines, fmt.Sprintf("%s is %s", p.Program, p.State))
		}
	}
	rules := slices.DeleteFunc(slices.Clone(b.Rules), func(r api.Rule) bool { return r.Program != 0 || r.Deactivated })
	t.fields("Own barring", orNone(append(lines, firstFew(each(rules, ruleInFull))...)))
	t.field("Lists", joined(each(b.Lists, func(l api.NamedList) string { return fmt.Sprintf("%s (%d)", l.Name, len(l.Identities)) })))
	t.fields("Dynamic", firstFew(each(b.DynamicBars, dynamicBarInFull)))
	if b.Control != "provider" || b.LockedOut {
		t.row("Control", control(b))
	}
	t.barringOptions(b)
}

func firstFew(lines []string) []string {
	const few = 5
	if len(lines) <= few {
		return lines
	}
	return append(lines[:few-1], fmt.Sprintf("and %d more, which `shush barring show` lists", len(lines)-few+1))
}

func (t *table) barringOptions(b api.Barring) {
	if b.Override {
		t.row("Override", "has the OIP override category")
	}
	switch {
	case b.NotifyCSE:
		t.row("CSE", "changes are recorded for "+joined(b.GSMSCFs))
	case len(b.GSMSCFs) > 0:
		t.row("CSE", "off, with the gsmSCFs "+joined(b.GSMSCFs))
	}
}

func programState(p api.Program) string {
	if p.Note == "" {
		return p.State
	}
	return p.State + " (" + p.Note + ")"
}

func ruleInFull(r api.Rule) string {
	if r.Deactivated {
		return fmt.Sprintf("%s (deactivated): %s", r.ID, r.Text)
	}
	return r.ID + ": " + r.Text
}

func dynamicBarInFull(b api.DynamicBar) string {
	full := fmt.Sprintf("%s since %s", b.Caller.Key(), when(b.Since))
	if !b.Until.IsZero() {
		full += ", until " + when(b.Until)
	}
	if b.Restricted {
		full += " (withheld: do not tell the subscriber)"
	}
	if b.Reason != "" {
		full += ": " + b.Reason
	}
	return full
}

func control(b api.Barring) string {
	switch {
	case b.LockedOut:
		return "by the provider: locked out by wrong passwords, until `shush barring password` sets a new one"
	case b.Control == "provider":
		return "by the provider"
	case b.WrongAttempts > 0:
		return "by the subscriber with a password, after " + count(b.WrongAttempts, "wrong attempt")
	}
	return "by the subscriber with a password"
}

func barringWarnings(b api.Barring) []string {
	if b.Unreadable != "" {
		return []string{"Warning: " + b.Unreadable + ". It is served as it is, and no call can be judged by it; replace it with `shush barring put`."}
	}
	return each(b.Warnings, func(w barring.Warning) string { return "Warning: " + w.Text + "." })
}

func (r *run) sayBarringWarnings(b api.Barring) {
	for _, line := range firstFew(barringWarnings(b)) {
		r.sayf("%s", line)
	}
}
