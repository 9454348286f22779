package shserver

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Procedures returns the procedures that an AS starts, for an sh.Server.
func (srv *Server) Procedures() sh.HSS { return procedures{srv} }

type procedures struct{ *Server }

func (p procedures) Turn(origin sh.Origin, user sh.User) (done func()) {
	p.heard(origin)
	return p.Notifier.Lock(origin.Host, identity.Public(keyOf(user)))
}

func (p procedures) heard(origin sh.Origin) {
	if origin.Host != origin.Peer {
		p.Notifier.Heard(origin.Host)
	}
}

// view reads under the request's lock, which then covers the user's aliases too.
func (p procedures) view(ctx context.Context, a *shRequest, fn func(storage.Reader) error) error {
	hint := a.hint()
	return p.Notifier.View(storage.WithHint(ctx, hint), a.Host, identity.Public(hint.Identity), fn)
}

// hint names what admit and appendItems read.
func (a *shRequest) hint() storage.Hint {
	return storage.Hint{Peers: []identity.Host{a.Peer, a.Host}, Identity: keyOf(a.User), Items: a.ServiceIndications}
}

func shOrder(origin sh.Origin) change.Order {
	return change.Order{Actor: change.Actor{Author: string(origin.Host), Door: storage.DoorSh}}
}

// shRequest is a request of an AS, as far as the three procedures are alike.
type shRequest struct {
	sh.Origin
	sh.Selection
	operation shprofile.Operation

	peer   change.Peer                   // set once the link may speak for Origin-Host
	absent []shprofile.ServiceIndication // of the items asked for
}

// admit is steps 1 to 3 of each procedure (TS 29.328 §6.1.1.1, §6.1.2.1, §6.1.3.1).
func (p procedures) admit(r storage.Reader, a *shRequest) (change.User, error) {
	if err := p.authorize(r, a); err != nil {
		return change.User{}, err
	}
	return p.identifyPending(r, a)
}

// naming has the refusal of a PUR with several references say which is at fault (TS 29.328 table 6.1.2.2).
func (a *shRequest) naming(ref shprofile.DataReference, err error) error {
	if refusal, ok := errors.AsType[*sh.Error](err); ok && a.operation == shprofile.Update && len(a.References) > 1 {
		refusal.FailedReference = &ref
	}
	return err
}

// query asks for the data other than repository data.
func (a *shRequest) query(user change.User) shprofile.Query {
	return shprofile.Query{
		AliasSet: user.Index, References: shprofile.ReferencesOf(a.References...), Keys: a.Keys, Member: identity.Public(user.Named),
		Private: user.Device(a.User.UserName), AdditionalMSISDN: a.Features&sh.AdditionalMSISDN != 0,
	}
}

// Pull is Sh-Pull (TS 29.328 §6.1.1.1).
func (p procedures) Pull(ctx context.Context, origin sh.Origin, request sh.PullRequest) (shprofile.Data, error) {
	a := &shRequest{Origin: origin, Selection: request.Selection, operation: shprofile.Pull}
	var data shprofile.Data
	err := p.view(ctx, a, func(r storage.Reader) (err error) {
		data, err = p.pull(r, a)
		return err
	})
	p.activity.note(a, data, err, p.Config.Now())
	return data, p.explainOutage(origin, err)
}

func (p procedures) pull(r storage.Reader, a *shRequest) (data shprofile.Data, _ error) {
	user, err := p.admit(r, a)
	if err != nil {
		return data, err
	}
	const binding = shprofile.IPAddressSecureBindingInformation
	if devices := len(user.PrivateIdentities); devices > 1 && slices.Contains(a.References, binding) { // step 3a
		return data, refuse(sh.OperationNotAllowed,
			"Data-Reference %s is not given for an identity that %d private identities share", binding, devices)
	}
	if data.RepositoryData, err = a.appendItems(nil, r, user.Item); err != nil {
		return data, err
	}
	present, absent := user.Read(a.query(user))
	// Step 5: what is absent is shown only beside something that is not.
	if present == nil && a.allAbsent() {
		return shprofile.Data{}, nil
	}
	data.Values = present
	if a.Features&sh.NotifEff != 0 {
		data.Values = slices.Concat(present, absent)
	}
	return data, nil
}

func (a *shRequest) allAbsent() bool { return len(a.absent) == len(a.ServiceIndications) }

// itemReader is that of one alias set.
type itemReader func(storage.Reader, shprofile.ServiceIndication) (storage.Item, error)

// appendItems adds those asked for, under the AS's names for them. An absent one has no ServiceData.
func (a *shRequest) appendItems(all []shprofile.Item, r storage.Reader, item itemReader) ([]shprofile.Item, error) {
	a.absent, all = nil, slices.Grow(all, len(a.ServiceIndications))
	for _, name := range a.ServiceIndications {
		it, err := item(r, itemFor(a.peer, name))
		if err != nil {
			return nil, err
		}
		it.ServiceIndication = name
		if !it.Exists() {
			it.SequenceNumber, a.absent = 0, append(a.absent, name)
		}
		all = append(all, it.Item)
	}
	return all, nil
}
