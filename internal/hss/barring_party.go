package hss

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Listing is a request to block or allow calls from or to one party.
type Listing struct {
	Direction barring.Direction
	Party     string // as barring.ParseParty reads it, in the subscriber's home country
	Allow     bool
	Period    barring.Period
	Replace   bool // in place of the party's earlier periods, also longer ones
}

// ListParty blocks or allows a party.
func (h *HSS) ListParty(ctx context.Context, order Order, who Who, l Listing) (BarringEdited, error) {
	action, state := storage.Action("barring block"), "blocked"
	if l.Allow {
		action, state = "barring allow", "allowed"
	}
	var party barring.Party
	out, err := h.editBarring(ctx, order, who, action, func(e *edit) (_ []string, err error) {
		party, err = inHomeCountry(e, l.Party, barring.ParseParty)
		if err != nil {
			return nil, err
		}
		if err := e.checkParty(party, l); err != nil {
			return nil, err
		}
		if end := l.Period.Until; !end.IsZero() && !end.After(e.now) {
			return nil, Invalid.Errorf("the end %s has passed; give a time in the future", end.Format(time.RFC3339))
		}
		if name, isList := party.List(); isList {
			if err := e.needList(name); err != nil {
				return nil, err
			}
		}
		return nil, e.changeBarring(func(doc []byte) ([]byte, error) { return l.apply(doc, party) })
	})
	if err != nil {
		return out, err
	}
	if until, stays := out.Barring.Rules.Outlasting(l.Direction, party, l.Allow, l.Period); stays {
		out.Longer = &barring.Period{Until: until}
		end := "for good"
		if !until.IsZero() {
			end = out.Longer.String()
		}
		out.Notes = append(out.Notes, fmt.Sprintf("%s stays %s %s, since the longer rule holds unless it is replaced", party, state, end))
	}
	return out, nil
}

// checkParty refuses a rule that could never apply.
func (e *edit) checkParty(party barring.Party, l Listing) error {
	if err := party.Validate(); err != nil {
		return Invalid.Wrap(err)
	}
	network, err := networkOf(e.Tx)
	if err != nil {
		return err
	}
	callee, _ := e.situation(network).WithRoamingIn("").ReadParty(party.String()) // a domain or a list is no emergency number
	if _, steered := callee.Ordinary(); callee.Emergency && !steered && l.Direction == barring.Outgoing && !l.Allow {
		return Invalid.Errorf("%s is an emergency number, and calls to it pass every bar", party)
	}
	return nil
}

func (l Listing) apply(doc []byte, party barring.Party) ([]byte, error) {
	switch {
	case l.Replace:
		return barring.Replace(doc, l.Direction, party, l.Allow, l.Period)
	case l.Allow:
		return barring.Allow(doc, l.Direction, party, l.Period)
	}
	return barring.Block(doc, l.Direction, party, l.Period)
}

func inHomeCountry[T any](e *edit, text string, parse func(string, identity.Country) (T, error)) (T, error) {
	network, err := networkOf(e.Tx)
	if err != nil {
		return *new(T), err
	}
	value, err := parse(text, cmp.Or(contextOf(e.Subscriber).HomeCountry, network.Country))
	return value, Invalid.Wrap(err)
}

// UnlistParty takes a party out of the rules that block or allow it by name, and a caller
// also out of the dynamic bars.
func (h *HSS) UnlistParty(ctx context.Context, order Order, who Who, d barring.Direction, text string) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring unblock", func(e *edit) ([]string, error) {
		party, err := inHomeCountry(e, text, barring.ParseParty)
		if err == nil && d == barring.Incoming {
			err = e.liftDynamicBars(party)
		}
		if err == nil {
			err = e.changeBarring(func(doc []byte) ([]byte, error) { return barring.Unlist(doc, d, party) })
		}
		if err == nil && len(e.written) == 0 {
			return []string{fmt.Sprintf("no %s rule names %s itself; `shush barring show` lists the rules", d, party)}, nil
		}
		return nil, err
	})
}

func (e *edit) liftDynamicBars(caller barring.Party) error {
	d, err := dynamicBarring(e.document)
	if err != nil {
		return err
	}
	kept := slices.DeleteFunc(slices.Clone(d.Bars), func(b shprofile.DynamicBar) bool { return caller.Is(b.Caller) })
	if len(kept) == len(d.Bars) {
		return nil
	}
	return e.putDocument(shprofile.DynamicBarringItem, shprofile.DynamicBarring{Bars: kept}.Document())
}

// RemoveRule takes out one rule, whatever its conditions.
func (h *HSS) RemoveRule(ctx context.Context, order Order, who Who, d barring.Direction, id string) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring remove", func(e *edit) ([]string, error) {
		return nil, e.changeBarring(func(doc []byte) ([]byte, error) { return barring.RemoveRule(doc, d, id) })
	})
}

// ChangeList adds members to a named list and removes others. It creates the list unless
// it only removes. A member is a URI, or a number as it is typed in the home country.
func (h *HSS) ChangeList(ctx context.Context, order Order, who Who, name string, add, remove []string) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring list", func(e *edit) ([]string, error) {
		e.concerns = shprofile.ContextItem
		members, err := inHomeCountry(e, "", func(_ string, home identity.Country) ([]identity.Public, error) {
			members, err := parseMembers(slices.Concat(add, remove), home)
			if err != nil {
				return nil, err
			}
			return members, checkMembers(members[:len(add)], home)
		})
		if err == nil && len(add) == 0 && len(remove) > 0 {
			err = e.needList(name)
		}
		if err != nil {
			return nil, err
		}
		e.Context, err = e.Context.AddToList(name, members[:len(add)]...)
		e.Context = e.Context.RemoveFromList(name, members[len(add):]...)
		return nil, Invalid.Wrap(err)
	})
}

func parseMembers(texts []string, home identity.Country) (members []identity.Public, _ error) {
	for _, text := range texts {
		n, err := home.ParseDialled(text)
		member := n.URI()
		if strings.Contains(text, "@") {
			member, err = identity.ParsePublic(text)
		}
		if err != nil {
			return nil, err
		}
		members = append(members, member)
	}
	return members, nil
}

// checkMembers refuses those that no call can have.
func checkMembers(members []identity.Public, home identity.Country) error {
	for _, member := range members {
		party, err := barring.ParseParty(string(member), home)
		if err = cmp.Or(err, party.Validate()); err != nil {
			return err
		}
	}
	return nil
}

// DeleteList deletes a named list, unless a rule would then silently stop matching.
func (h *HSS) DeleteList(ctx context.Context, order Order, who Who, name string) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring list", func(e *edit) ([]string, error) {
		e.concerns = shprofile.ContextItem
		for _, set := range e.AliasSets {
			it, err := e.committed(set.Index, shprofile.MMTelServices)
			if err != nil {
				return nil, err
			}
			rules, _ := barring.Parse(it.Document()) // an unreadable document refers to nothing
			if slices.ContainsFunc(rules.Lists(), func(used string) bool { return strings.EqualFold(used, name) }) {
				return nil, Conflict.Errorf("a rule of %s refers to the list %s; take it out first with `shush barring unblock`", set.Identities[0].Key(), name)
			}
		}
		err := e.needList(name)
		e.Context = e.Context.DeleteList(name)
		return nil, err
	})
}

func (e *edit) needList(name string) error {
	if _, ok := e.Context.List(name); !ok {
		return NotFound.Errorf("%s has no list %.80q; make it with `shush barring list add`", e.Number, name)
	}
	return nil
}
