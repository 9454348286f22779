package provision

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/barring/mmi"
	"example.com/shush/shprofile/identity"
)

// SetBarringPassword gives the subscriber control of barring, and ends a lockout.
func (svc *Service) SetBarringPassword(ctx context.Context, order change.Order, who change.Who, password string) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring password", func(e *change.Edit) (err error) {
		e.Subscriber.CallBarring, err = e.Subscriber.CallBarring.RegisterPassword(password)
		return refusal.Invalid.Wrap(err)
	})
}

// RemoveBarringPassword gives the provider control of barring.
func (svc *Service) RemoveBarringPassword(ctx context.Context, order change.Order, who change.Who) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring password", func(e *change.Edit) error {
		e.Subscriber.CallBarring = e.Subscriber.CallBarring.TakeControl()
		return nil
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
func (svc *Service) Dial(ctx context.Context, order change.Order, who change.Who, dialled string) (out Dialled, err error) {
	out.BarringEdited, err = svc.editBarring(ctx, order, who, "dial", func(e *change.Edit) error {
		network, err := change.NetworkOf(e.Tx)
		if err != nil {
			return err
		}
		code, err := mmi.ParseCode(dialled, network.ACRCode)
		if err != nil {
			return refusal.Invalid.Wrap(err)
		}
		e.Entry.Note = code.String()
		facts := e.AliasSet().Situation(network).Facts(e.Tx.Now)
		return changeBarring(e, func(doc []byte) ([]byte, error) {
			o, err := mmi.Dial(doc, e.Subscriber.CallBarring, code, facts)
			if _, refused := errors.AsType[barring.MAPError](err); err != nil && !refused {
				return nil, err
			}
			e.Subscriber.CallBarring, out.Text, out.Refusal = o.State, o.Text, err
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
func (svc *Service) SetCSE(ctx context.Context, order change.Order, who change.Who, cse CSE) (BarringEdited, error) {
	return svc.editBarring(ctx, order, who, "barring cse", func(e *change.Edit) error {
		state := &e.Subscriber.CallBarring
		state.NotifyCSE = cse.Notify
		if cse.GSMSCFs != nil {
			state.GSMSCFs = slices.Compact(slices.Sorted(slices.Values(cse.GSMSCFs)))
		}
		if state.NotifyCSE && len(state.GSMSCFs) == 0 {
			err := refusal.Conflict.Errorf("%s has no gsmSCF to notify", e.Subscriber.Number)
			return refusal.Advise(err, refusal.NameGSMSCF)
		}
		return nil
	})
}
