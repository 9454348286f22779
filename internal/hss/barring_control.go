package hss

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

// SetBarringPassword gives the subscriber control of barring, and ends a lockout.
func (h *HSS) SetBarringPassword(ctx context.Context, order Order, who Who, password string) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring password", func(e *edit) (_ []string, err error) {
		e.CallBarring, err = e.CallBarring.RegisterPassword(password)
		return nil, Invalid.Wrap(err)
	})
}

// RemoveBarringPassword gives the provider control of barring.
func (h *HSS) RemoveBarringPassword(ctx context.Context, order Order, who Who) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring password", func(e *edit) ([]string, error) {
		e.CallBarring = e.CallBarring.TakeControl()
		return nil, nil
	})
}

// Dialled is the outcome of a code.
type Dialled struct {
	BarringEdited
	Text    string // what the handset shows
	Refusal error  // nil, or what wraps a barring.MAPError
}

// Dial carries out a code as the subscriber. That the network refuses the code is no
// error, since a wrong password is counted and so is a change.
func (h *HSS) Dial(ctx context.Context, order Order, who Who, dialled string) (out Dialled, err error) {
	out.BarringEdited, err = h.editBarring(ctx, order, who, "dial", func(e *edit) ([]string, error) {
		network, err := networkOf(e.Tx)
		if err != nil {
			return nil, err
		}
		code, err := barring.ParseCode(dialled, network.ACRCode)
		if err != nil {
			return nil, Invalid.Wrap(err)
		}
		e.entry.Note = code.String()
		facts := e.situation(network).Facts(e.now)
		return nil, e.changeBarring(func(doc []byte) ([]byte, error) {
			o, err := barring.Dial(doc, e.CallBarring, code, facts)
			if _, refused := errors.AsType[barring.MAPError](err); err != nil && !refused {
				return nil, err
			}
			e.CallBarring, out.Text, out.Refusal = o.State, o.Text, err
			return o.Document, nil
		})
	})
	return out, err
}

// CSE is a change to who is told of changes to barring (TS 23.088 §5).
type CSE struct {
	Notify  bool
	GSMSCFs []identity.Number // nil leaves the list as it is
}

// SetCSE sets the notification to CSE flag and the gsmSCF address list.
func (h *HSS) SetCSE(ctx context.Context, order Order, who Who, cse CSE) (BarringEdited, error) {
	return h.editBarring(ctx, order, who, "barring cse", func(e *edit) ([]string, error) {
		state := &e.CallBarring
		if state.NotifyCSE = cse.Notify; cse.GSMSCFs != nil {
			state.GSMSCFs = slices.Compact(slices.Sorted(slices.Values(cse.GSMSCFs)))
		}
		if state.NotifyCSE && len(state.GSMSCFs) == 0 {
			return nil, Conflict.Errorf("%s has no gsmSCF to notify; name one with --gsmscf", e.Number)
		}
		return nil, nil
	})
}

// gsmSCFs returns those that must hear of this edit, whichever door it came by.
func (e *edit) gsmSCFs() []identity.Number {
	if e.before == nil || e.gone || !e.CallBarring.NotifyCSE {
		return nil
	}
	told := barring.GSMSCFsToNotify(nil, nil, e.before.CallBarring, e.CallBarring)
	for _, w := range e.written {
		if told == nil && w.After.ServiceIndication == shprofile.MMTelServices {
			told = barring.GSMSCFsToNotify(w.Before.Document(), w.After.Document(), e.CallBarring, e.CallBarring)
		}
	}
	return told
}
