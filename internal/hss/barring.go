package hss

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/storage"
)

// BarringEdited is the outcome of a change to a subscriber's own barring.
type BarringEdited struct {
	Edited
	Barring     OwnBarring // as it is now
	Differences []Difference
	Notes       []string // on what was adjusted, or not done
	// Longer is set if a party stays blocked, or allowed, beyond the end that was given.
	Longer *barring.Period
}

// editBarring is edit for the subscriber's own barring. The function returns the notes.
func (h *HSS) editBarring(ctx context.Context, order Order, who Who, action storage.Action, fn func(*edit) ([]string, error)) (out BarringEdited, err error) {
	out.Edited, err = h.edit(ctx, order, who, action, func(e *edit) (err error) {
		if err := e.needSubscriber(); err != nil {
			return err
		}
		e.concerns = shprofile.MMTelServices
		if out.Notes, err = fn(e); err != nil {
			return err
		}
		out.Differences = e.differences()
		out.Barring, err = e.ownBarring(e.Tx, e.document, e.now)
		return err
	})
	return out, err
}

func (h holder) needSubscriber() error {
	if h.isNetwork() {
		return Conflict.Errorf("%s stands for the network's settings and is no subscriber", shprofile.NetworkIdentity)
	}
	return nil
}

// changeBarring passes the named alias set's MMTEL-Services through an edit of package barring.
func (e *edit) changeBarring(change func(doc []byte) ([]byte, error)) error {
	doc, err := e.document(shprofile.MMTelServices)
	if err != nil {
		return err
	}
	if doc, err = change(doc); err != nil {
		return barringRefusal(err)
	}
	return e.putDocument(shprofile.MMTelServices, doc)
}

func barringRefusal(err error) error {
	switch {
	case errors.Is(err, barring.ErrNoSuchRule):
		return NotFound.Wrap(err)
	case errors.Is(err, barring.ErrNotProvisioned):
		return Conflict.Errorf("%w (`shush barring provision`)", err)
	case errors.Is(err, barring.ErrUnreadable):
		return Conflict.Errorf("%w (`shush barring put`)", err)
	}
	return Conflict.Wrap(err)
}

// Activate switches a barring program on for some basic services; none means all.
func (h *HSS) Activate(ctx context.Context, order Order, who Who, program barring.Program, services barring.Services) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring on", func(e *edit) ([]string, error) { return nil, e.activate(program, services) })
}

func (e *edit) activate(program barring.Program, services barring.Services) error {
	facts, err := e.facts(e.Tx, e.now)
	if err != nil {
		return err
	}
	return e.changeBarring(func(doc []byte) ([]byte, error) {
		return barring.Activate(doc, e.CallBarring, program, services, facts)
	})
}

// Deactivate switches barring programs off for some basic services; none means all.
func (h *HSS) Deactivate(ctx context.Context, order Order, who Who, programs barring.Programs, services barring.Services) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring off", func(e *edit) ([]string, error) { return nil, e.deactivate(programs, services) })
}

func (e *edit) deactivate(programs barring.Programs, services barring.Services) error {
	return e.changeBarring(func(doc []byte) ([]byte, error) { return barring.Deactivate(doc, e.CallBarring, programs, services) })
}

// Provision provides barring programs.
func (h *HSS) Provision(ctx context.Context, order Order, who Who, programs barring.Programs) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring provision", func(e *edit) ([]string, error) { return nil, e.reprovision(barring.Provision, programs) })
}

// Withdraw deactivates barring programs and takes them away.
func (h *HSS) Withdraw(ctx context.Context, order Order, who Who, programs barring.Programs) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring withdraw", func(e *edit) ([]string, error) { return nil, e.reprovision(barring.Withdraw, programs) })
}

// reprovision changes every alias set, since provision is per subscriber (TS 23.088 §6.3).
func (e *edit) reprovision(change func([]byte, barring.State, barring.Programs) ([]byte, barring.State, error), programs barring.Programs) error {
	named, before := e.set, e.CallBarring
	defer func() { e.set = named }()
	for _, set := range e.AliasSets {
		e.set = set.Index
		err := e.changeBarring(func(doc []byte) ([]byte, error) {
			doc, state, err := change(doc, before, programs)
			if set.Index == named {
				e.CallBarring = state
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
func (e *edit) keepWithdrawn() error {
	isNew := func(set shprofile.AliasSet) bool { return e.before.AliasSet(set.Index) == nil }
	if e.before == nil || !slices.ContainsFunc(e.AliasSets, isNew) {
		return nil
	}
	first, err := e.committed(e.before.AliasSets[0].Index, shprofile.MMTelServices)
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
	defer func(named uint16, concerns shprofile.ServiceIndication) { e.set, e.concerns = named, concerns }(e.set, e.concerns)
	for _, set := range e.AliasSets {
		// A document that comes with the set is the truth.
		if withdrawn == 0 || !isNew(set) || e.writeIndex(set.Index, shprofile.MMTelServices) >= 0 {
			continue
		}
		e.set = set.Index
		err := e.changeBarring(func(doc []byte) ([]byte, error) {
			doc, _, err := barring.Withdraw(doc, e.CallBarring, withdrawn)
			return doc, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// SetOverride gives or takes the OIP override category, which exempts from ACR.
func (h *HSS) SetOverride(ctx context.Context, order Order, who Who, override bool) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring override", func(e *edit) ([]string, error) {
		return nil, e.changeBarring(func(doc []byte) ([]byte, error) { return barring.SetOverride(doc, override) })
	})
}

// PutBarring stores the services that a file holds; see barring.Put.
func (h *HSS) PutBarring(ctx context.Context, order Order, who Who, file []byte) (BarringEdited, error) {
	// It is read inside the transaction, so what cannot fit even as UTF-16 must not get that far.
	if len(file) > 2*h.config.MaxItem {
		return BarringEdited{}, TooLarge.Errorf("the file has %d bytes, and the limit for an item is %d (--max-item)", len(file), h.config.MaxItem)
	}
	return h.editBarring(ctx, order, who, "barring put", func(e *edit) (notes []string, err error) {
		err = e.changeBarring(func(doc []byte) (result []byte, err error) {
			result, notes, err = barring.Put(doc, e.CallBarring, file)
			return result, err
		})
		return notes, err
	})
}
