package view

import (
	"slices"
	"time"

	"example.com/shush/internal/convert"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

// Barring is a subscriber's own barring.
type Barring struct {
	// Unreadable says why MMTEL-Services cannot be read. There are then no programs or rules.
	Unreadable string            `json:"unreadable,omitempty"`
	Programs   []Program         `json:"programs"`
	Rules      []Rule            `json:"rules"`
	Warnings   []barring.Warning `json:"warnings"`
	Override   bool              `json:"override"` // the OIP override category

	Control       string `json:"control"` // "provider" or "subscriber"
	WrongAttempts int    `json:"wrong_attempts"`
	LockedOut     bool   `json:"locked_out"`

	NotifyCSE   bool              `json:"notify_cse"`
	GSMSCFs     []identity.Number `json:"gsm_scfs,omitempty"`
	Lists       []NamedList       `json:"lists"`
	DynamicBars []DynamicBar      `json:"dynamic_bars"`
}

// Program is the logical state of a program of TS 23.088.
type Program struct {
	Program     barring.Program   `json:"program"`
	Provisioned bool              `json:"provisioned"`
	Active      []barring.Service `json:"active"` // operative or quiescent
	Quiescent   []barring.Service `json:"quiescent,omitempty"`
	Induced     bool              `json:"induced,omitempty"`
	State       string            `json:"text"` // all that in words
	Note        string            `json:"note,omitempty"`
}

// Rule is a rule of TS 24.611.
type Rule struct {
	ID          string            `json:"id"`
	Direction   barring.Direction `json:"direction"`
	Allows      bool              `json:"allows"`
	Deactivated bool              `json:"deactivated,omitempty"`
	Ended       bool              `json:"ended,omitempty"`   // its last period is over
	Program     barring.Program   `json:"program,omitempty"` // that its conditions amount to
	Text        string            `json:"text"`
}

func ruleOf(r *barring.Rule) Rule {
	program, _ := r.Program()
	return Rule{ID: r.ID(), Direction: r.Direction(), Allows: r.Allows(), Deactivated: r.Deactivated(), Program: program, Text: r.String()}
}

// NamedList is a list of identities to which rules can refer.
type NamedList struct {
	Name       string            `json:"name"`
	Identities []identity.Public `json:"identities"`
}

// DynamicBar bars a caller whom the subscriber refused during a call.
type DynamicBar struct {
	Caller     identity.Public `json:"caller"`
	Since      time.Time       `json:"since"`
	Until      time.Time       `json:"until,omitzero"`
	Reason     string          `json:"reason,omitempty"`
	Restricted bool            `json:"restricted,omitempty"` // the subscriber must not be told who it is
}

func dynamicBarOf(b shprofile.DynamicBar) DynamicBar {
	return DynamicBar{Caller: b.Caller, Since: b.Start, Until: b.End, Reason: b.Reason, Restricted: b.Restricted}
}

// BarringOf gives the JSON form.
func BarringOf(b provision.OwnBarring) Barring {
	out := Barring{
		Programs: convert.Each(b.Programs, func(s barring.Status) Program {
			return Program{
				Program: s.Program, Provisioned: s.Provisioned, Active: slices.AppendSeq([]barring.Service{}, s.Active.All()),
				Quiescent: slices.Collect(s.Quiescent.All()), Induced: s.Induced != 0, State: s.String(), Note: s.Note,
			}
		}),
		Rules: convert.Each(slices.Concat(b.Rules.Rules(barring.Outgoing), b.Rules.Rules(barring.Incoming)), func(r *barring.Rule) Rule {
			rule := ruleOf(r)
			rule.Ended = r.EndedBy(b.At)
			return rule
		}),
		Warnings: append([]barring.Warning{}, b.Warnings...), Override: b.Rules.Override(),
		Control: "provider", WrongAttempts: b.State.WrongAttempts, LockedOut: b.State.LockedOut(),
		NotifyCSE: b.State.NotifyCSE, GSMSCFs: b.State.GSMSCFs,
		Lists: convert.Each(b.Lists, func(l shprofile.NamedList) NamedList {
			return NamedList{l.Name, append([]identity.Public{}, l.Identities...)}
		}),
		DynamicBars: convert.Each(b.Dynamic, dynamicBarOf),
	}
	if b.State.SubscriberControl {
		out.Control = "subscriber"
	}
	if b.Unreadable != nil {
		out.Unreadable = b.Unreadable.Error()
	}
	return out
}

// BarringEdited is the answer to a change to a subscriber's own barring.
type BarringEdited struct {
	Differences []Difference `json:"differences"`
	Notes       []string     `json:"notes,omitempty"` // on what was adjusted, or not done
	Barring     Barring      `json:"barring"`
	// LongerStays says that a party stays blocked, or allowed, beyond the end that was given: until LongerUntil, or for good.
	LongerStays bool      `json:"longer_stays,omitempty"`
	LongerUntil time.Time `json:"longer_until,omitzero"`
	Edited
}

// BarringEditedOf gives the JSON form, and passes an error on.
func BarringEditedOf(e provision.BarringEdited, err error) (BarringEdited, error) {
	edited, err := EditedOf(e.Edited, err)
	out := BarringEdited{Differences: DifferencesOf(e.Differences), Notes: e.Notes, Barring: BarringOf(e.Barring), Edited: edited}
	if e.Longer != nil {
		out.LongerStays, out.LongerUntil = true, e.Longer.Until
	}
	return out, err
}
