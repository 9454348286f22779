package mmi

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/shprofile/barring"
)

// Result is what is left after a code has been dialled.
type Result struct {
	Document []byte // the one that was given, unless barring changed
	State    barring.State
	Text     string // what the handset shows
}

// Dial carries out a code as the subscriber. The Result is valid with an error too, and
// its State must then be stored all the same, since it counts wrong passwords. A refusal
// wraps a MAPError; the only other error of note wraps ErrUnreadable.
func Dial(doc []byte, state barring.State, code Code, facts barring.Facts) (Result, error) {
	r := Result{Document: doc, State: state}
	err := r.carryOut(code, facts)
	if refused, ok := errors.AsType[barring.MAPError](err); ok {
		r.Text = sentence(refused.Error())
	} else if err != nil {
		r.Text = "The request could not be completed."
	}
	return r, err
}

func (r *Result) carryOut(c Code, facts barring.Facts) (err error) {
	switch {
	case c.procedure == 0:
		return ErrNotACode
	case facts.ManagementBarred:
		return barring.ErrOperatorBarred.Because("the operator has barred the management of services; lift the bar service-management first")
	case c.procedure == passwordChange:
		r.State, err = r.State.ChangePassword(c.passwords[0], c.passwords[1], c.passwords[2])
		r.Text = "The barring password is changed."
		return err
	}
	list := slices.Collect(c.programs.All())
	if len(list) > 1 && c.procedure != deactivation { // TS 23.088 §6.1.3 and §7.1.3
		return barring.ErrIllegalOperation.Because("a group code can only deactivate; dial the code of one program")
	}
	profile, err := barring.Parse(r.Document)
	if err != nil {
		return err
	}
	// A request that could never succeed costs no attempt at the password.
	if err := profile.Offers(r.State, c.programs); err != nil {
		return err
	}
	if c.needsPassword() {
		if r.State, err = r.State.CheckPassword(c.passwords[0]); err != nil {
			return err
		}
	}
	subject, result := groupTitle(c.programs), "deactivated for "+c.services.String()
	if len(list) == 1 {
		subject = list[0].Title()
	}
	switch c.procedure {
	case activation:
		r.Document, err = barring.Activate(r.Document, r.State, list[0], c.services, facts)
		result = "activated for " + c.services.String()
	case deactivation:
		r.Document, err = barring.Deactivate(r.Document, r.State, c.programs, c.services)
	default:
		result = answer(profile.Active(list[0]), c.services)
	}
	r.Text = sentence(subject + " is " + result)
	return err
}

func groupTitle(set barring.Programs) string {
	for _, d := range []barring.Direction{barring.Outgoing, barring.Incoming} {
		if set&^d.Programs() == 0 {
			return fmt.Sprintf("barring of %s calls", d)
		}
	}
	return "all call barring"
}

// answer lists the groups for which a program is active, of those that were asked about.
func answer(active, asked barring.Services) string {
	switch {
	case active&asked != 0:
		return "active for " + (active & asked).String()
	case asked != barring.AllServices:
		return "not active for " + asked.String()
	}
	return "not active"
}

func sentence(text string) string { return strings.ToUpper(text[:1]) + text[1:] + "." }
