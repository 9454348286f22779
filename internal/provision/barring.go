package provision

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/storage"
)

// BarringEdited is the outcome of a change to a subscriber's own barring.
type BarringEdited struct {
	change.Edited
	Barring     OwnBarring // as it is now
	Differences []change.Difference
	Notes       []string // on what was adjusted, or not done
	// Longer is set if a party stays blocked, or allowed, beyond the end that was given.
	Longer *barring.Period
}

// editBarring is EditSubscriber for the subscriber's own barring.
func (svc *Service) editBarring(
	ctx context.Context, order change.Order, who change.Who, action storage.Action, fn func(*change.Edit) error,
) (out BarringEdited, err error) {
	out.Edited, err = svc.EditSubscriber(ctx, order, who, action, func(e *change.Edit) (err error) {
		if err := e.AliasSet().NeedSubscriber(); err != nil {
			return err
		}
		e.Concerns = shprofile.MMTelServices
		if err := fn(e); err != nil {
			return err
		}
		out.Differences = e.Differences()
		out.Barring, err = ownBarring(e.AliasSet(), e.Tx, e.Document, e.Tx.Now)
		return err
	})
	return out, err
}

// changeBarring passes the named alias set's MMTEL-Services through an edit of package barring.
func changeBarring(e *change.Edit, edit func(doc []byte) ([]byte, error)) error {
	doc, err := e.Document(shprofile.MMTelServices)
	if err != nil {
		return err
	}
	if doc, err = edit(doc); err != nil {
		return barringRefusal(err)
	}
	return e.PutDocument(shprofile.MMTelServices, doc)
}

func barringRefusal(err error) error {
	switch {
	case errors.Is(err, barring.ErrNoSuchRule):
		return refusal.Advise(refusal.NotFound.Wrap(err), refusal.ShowRules)
	case errors.Is(err, barring.ErrNotProvisioned):
		return refusal.Advise(refusal.Conflict.Wrap(err), refusal.ProvisionBarring)
	case errors.Is(err, barring.ErrUnreadable):
		return refusal.Advise(refusal.Conflict.Wrap(err), refusal.PutBarring)
	}
	return refusal.Conflict.Wrap(err)
}

// Activate switches a barring program on for some basic services; none means all.
func (svc *Service) Activate(
	ctx context.Context, order change.Order, who change.Who, program barring.Program, services barring.Services,
) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring on", func(e *change.Edit) error { return Activate(e, program, services) })
}

// Activate is Service.Activate within an edit.
func Activate(e *change.Edit, program barring.Program, services barring.Services) error {
	facts, err := e.AliasSet().Facts(e.Tx, e.Tx.Now)
	if err != nil {
		return err
	}
	if e.SetIndex == 0 { // even if a plan has it on already, it is the subscriber's choice from here on
		e.Subscriber.Plan.Programs &^= barring.ProgramsOf(program)
	}
	return changeBarring(e, func(doc []byte) ([]byte, error) {
		return barring.Activate(doc, e.Subscriber.CallBarring, program, services, facts)
	})
}

// Deactivate switches barring programs off for some basic services; none means all.
func (svc *Service) Deactivate(
	ctx context.Context, order change.Order, who change.Who, programs barring.Programs, services barring.Services,
) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring off", func(e *change.Edit) error { return Deactivate(e, programs, services) })
}

// Deactivate is Service.Deactivate within an edit.
func Deactivate(e *change.Edit, programs barring.Programs, services barring.Services) error {
	return changeBarring(e, func(doc []byte) ([]byte, error) {
		return barring.Deactivate(doc, e.Subscriber.CallBarring, programs, services)
	})
}

// Provision provides barring programs.
func (svc *Service) Provision(ctx context.Context, order change.Order, who change.Who, programs barring.Programs) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring provision", func(e *change.Edit) error {
		return reprovision(e, programs, barring.Provision)
	})
}

// Withdraw deactivates barring programs and takes them away.
func (svc *Service) Withdraw(ctx context.Context, order change.Order, who change.Who, programs barring.Programs) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring withdraw", func(e *change.Edit) error {
		return reprovision(e, programs, barring.Withdraw)
	})
}

// reprovision changes every alias set, since provision is per subscriber (TS 23.088 §6.3).
func reprovision(
	e *change.Edit, programs barring.Programs, edit func([]byte, barring.State, barring.Programs) ([]byte, barring.State, error),
) error {
	named, before := e.SetIndex, e.Subscriber.CallBarring
	defer func() { e.SetIndex = named }()
	for _, set := range e.Subscriber.AliasSets {
		e.SetIndex = set.Index
		err := changeBarring(e, func(doc []byte) ([]byte, error) {
			doc, state, err := edit(doc, before, programs)
			if set.Index == named {
				e.Subscriber.CallBarring = state
			}
			return doc, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// keepWithdrawn withdraws from each new alias set the directions that the subscriber has
// lost, which only the documents record. One that cannot be read says nothing.
func keepWithdrawn(e *change.Edit) error {
	isNew := func(set shprofile.AliasSet) bool { return e.IsNewSet(set.Index) }
	if e.Before == nil || !slices.ContainsFunc(e.Subscriber.AliasSets, isNew) {
		return nil
	}
	first, err := e.Committed(e.Before.AliasSets[0].Index, shprofile.MMTelServices)
	if err != nil {
		return err
	}
	var withdrawn barring.Programs
	if profile, err := barring.Parse(first.Document()); err == nil {
		for _, d := range []barring.Direction{barring.Outgoing, barring.Incoming} {
			if !profile.Authorized(d) {
				withdrawn |= d.Programs()
			}
		}
	}
	defer func(named uint16, concerns shprofile.ServiceIndication) { e.SetIndex, e.Concerns = named, concerns }(e.SetIndex, e.Concerns)
	for _, set := range e.Subscriber.AliasSets {
		// A document that comes with the set is the truth.
		if withdrawn == 0 || !isNew(set) || e.WriteIndex(set.Index, shprofile.MMTelServices) >= 0 {
			continue
		}
		e.SetIndex = set.Index
		err := changeBarring(e, func(doc []byte) ([]byte, error) {
			doc, _, err := barring.Withdraw(doc, e.Subscriber.CallBarring, withdrawn)
			return doc, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// SetOverride gives or takes the OIP override category, which exempts from ACR.
func (svc *Service) SetOverride(ctx context.Context, order change.Order, who change.Who, override bool) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring override", func(e *change.Edit) error {
		return changeBarring(e, func(doc []byte) ([]byte, error) { return barring.SetOverride(doc, override) })
	})
}

// PutBarring stores the services that a file holds; see barring.Put.
func (svc *Service) PutBarring(ctx context.Context, order change.Order, who change.Who, file []byte) (BarringEdited, error) {
	// It is read inside the transaction, so what cannot fit even as UTF-16 must not get that far.
	if len(file) > 2*svc.Config.MaxItem {
		err := refusal.TooLarge.Errorf("the file has %d bytes, and the limit for an item is %d", len(file), svc.Config.MaxItem)
		return BarringEdited{}, refusal.Advise(err, refusal.RaiseLimit, "max-item")
	}
	var notes []string
	out, err := svc.editBarring(ctx, order, who, "barring put", func(e *change.Edit) error {
		home, err := homeCountry(e.Tx, e.Subscriber)
		if err != nil {
			return err
		}
		return changeBarring(e, func(doc []byte) (result []byte, err error) {
			if result, notes, err = barring.Put(doc, e.Subscriber.CallBarring, file); err != nil {
				return nil, err
			}
			return result, barring.CheckNewParties(doc, result, home)
		})
	})
	out.Notes = notes
	return out, err
}
