package provision

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// ListingRequest is a request to block or allow calls from or to one party.
type ListingRequest struct {
	Direction barring.Direction
	Party     string // as barring.ParseParty reads it, in the subscriber's home country
	Allow     bool
	Period    barring.Period
	Replace   bool // in place of the party's earlier periods, also longer ones
}

// ListParty blocks or allows a party.
func (svc *Service) ListParty(ctx context.Context, order change.Order, who change.Who, l ListingRequest) (BarringEdited, error) {
	action, state := storage.Action("barring block"), "blocked"
	if l.Allow {
		action, state = "barring allow", "allowed"
	}
	var party barring.Party
	out, err := svc.editBarring(ctx, order, who, action, func(e *change.Edit) (err error) {
		party, err = parseParty(e, l.Party)
		if err != nil {
			return err
		}
		if err := checkParty(e, party, l); err != nil {
			return err
		}
		if end := l.Period.Until; !end.IsZero() && !end.After(e.Tx.Now) {
			return refusal.Invalid.Errorf("the end %s has passed; give a time in the future", end.Format(time.RFC3339))
		}
		if name, isList := party.List(); isList {
			if err := needList(e, name); err != nil {
				return err
			}
		}
		return changeBarring(e, func(doc []byte) ([]byte, error) { return l.apply(doc, party) })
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
func checkParty(e *change.Edit, party barring.Party, l ListingRequest) error {
	if err := party.Validate(); err != nil {
		return refusal.Invalid.Wrap(err)
	}
	network, err := change.NetworkOf(e.Tx)
	if err != nil {
		return err
	}
	callee, _ := e.AliasSet().Situation(network).WithRoamingIn("").ReadParty(party.String()) // a domain or a list is no emergency number
	if _, steered := callee.Ordinary(); callee.Emergency && !steered && l.Direction == barring.Outgoing && !l.Allow {
		return refusal.Invalid.Errorf("%s is an emergency number, and calls to it pass every bar", party)
	}
	return nil
}

func (l ListingRequest) apply(doc []byte, party barring.Party) ([]byte, error) {
	switch {
	case l.Replace:
		return barring.Replace(doc, l.Direction, party, l.Allow, l.Period)
	case l.Allow:
		return barring.Allow(doc, l.Direction, party, l.Period)
	}
	return barring.Block(doc, l.Direction, party, l.Period)
}

// homeCountry is that in which a subscriber's numbers are read.
func homeCountry(r storage.Reader, s *shprofile.Subscriber) (identity.Country, error) {
	network, err := change.NetworkOf(r)
	return cmp.Or(change.ContextOf(s).HomeCountry, network.Country), err
}

func parseParty(e *change.Edit, text string) (barring.Party, error) {
	home, err := homeCountry(e.Tx, e.Subscriber)
	if err != nil {
		return barring.Party{}, err
	}
	party, err := barring.ParseParty(text, home)
	return party, refusal.Invalid.Wrap(err)
}

// UnlistParty takes a party out of the rules that block or allow it by name, and a caller
// also out of the dynamic bars.
func (svc *Service) UnlistParty(
	ctx context.Context, order change.Order, who change.Who, d barring.Direction, text string,
) (BarringEdited, error) {
	var party barring.Party
	out, err := svc.editBarring(ctx, order, who, "barring unblock", func(e *change.Edit) (err error) {
		party, err = parseParty(e, text)
		if err == nil && d == barring.Incoming {
			err = liftDynamicBars(e, party)
		}
		if err != nil {
			return err
		}
		return changeBarring(e, func(doc []byte) ([]byte, error) { return barring.Unlist(doc, d, party) })
	})
	if err == nil && out.Revision == 0 {
		out.Notes = []string{fmt.Sprintf("no %s rule names %s itself", d, party)}
	}
	return out, err
}

func liftDynamicBars(e *change.Edit, caller barring.Party) error {
	d, err := change.DynamicBarring(e.Document)
	if err != nil {
		return err
	}
	kept := slices.DeleteFunc(slices.Clone(d.Bars), func(b shprofile.DynamicBar) bool { return caller.Is(b.Caller) })
	if len(kept) == len(d.Bars) {
		return nil
	}
	return e.PutDocument(shprofile.DynamicBarringItem, shprofile.DynamicBarring{Bars: kept}.Document())
}

// RemoveRule takes out one rule, whatever its conditions.
func (svc *Service) RemoveRule(
	ctx context.Context, order change.Order, who change.Who, d barring.Direction, id string,
) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring remove", func(e *change.Edit) error {
		return changeBarring(e, func(doc []byte) ([]byte, error) { return barring.RemoveRule(doc, d, id) })
	})
}

// ChangeList adds members to a named list and removes others. It creates the list unless
// it only removes. A member is a URI, or a number as it is typed in the home country.
func (svc *Service) ChangeList(
	ctx context.Context, order change.Order, who change.Who, name string, add, remove []string,
) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring list", func(e *change.Edit) error {
		e.Concerns = shprofile.ContextItem
		home, err := homeCountry(e.Tx, e.Subscriber)
		if err != nil {
			return err
		}
		members, err := parseMembers(slices.Concat(add, remove), home)
		if err != nil {
			return refusal.Invalid.Wrap(err)
		}
		err = refusal.Invalid.Wrap(checkMembers(members[:len(add)], home))
		if err == nil && len(add) == 0 && len(remove) > 0 {
			err = needList(e, name)
		}
		if err != nil {
			return err
		}
		e.Subscriber.Context, err = e.Subscriber.Context.AddToList(name, members[:len(add)]...)
		e.Subscriber.Context = e.Subscriber.Context.RemoveFromList(name, members[len(add):]...)
		return refusal.Invalid.Wrap(err)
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
func (svc *Service) DeleteList(ctx context.Context, order change.Order, who change.Who, name string) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring list", func(e *change.Edit) error {
		e.Concerns = shprofile.ContextItem
		for _, set := range e.Subscriber.AliasSets {
			it, err := e.Committed(set.Index, shprofile.MMTelServices)
			if err != nil {
				return err
			}
			rules, _ := barring.Parse(it.Document()) // an unreadable document refers to nothing
			if slices.ContainsFunc(rules.Lists(), func(used string) bool { return strings.EqualFold(used, name) }) {
				err := refusal.Conflict.Errorf("a rule of %s refers to the list %s", set.Identities[0].Key(), name)
				return refusal.Advise(err, refusal.Unblock)
			}
		}
		err := needList(e, name)
		e.Subscriber.Context = e.Subscriber.Context.DeleteList(name)
		return err
	})
}

func needList(e *change.Edit, name string) error {
	if _, ok := e.Subscriber.Context.List(name); !ok {
		return refusal.Advise(refusal.NotFound.Errorf("%s has no list %.80q", e.Subscriber.Number, name), refusal.CreateList)
	}
	return nil
}
