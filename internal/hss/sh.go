package hss

import (
	"context"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Sh returns the procedures that an AS starts, for an sh.Server.
func (h *HSS) Sh() sh.HSS { return procedures{h} }

type procedures struct{ *HSS }

func (p procedures) Turn(origin sh.Origin, user sh.User) (done func()) {
	if origin.Host != origin.Peer {
		p.notifier.Heard(origin.Host)
	}
	return p.notifier.Turn(origin.Host, user.Public)
}

func shOrder(origin sh.Origin) Order {
	return Order{Actor: Actor{Author: string(origin.Host), Door: storage.DoorSh}}
}

// identify is steps 2 to 3 of each procedure (TS 29.328 §6.1.1.1, §6.1.2.1, §6.1.3.1).
func identify(r storage.Reader, user sh.User, references []shprofile.DataReference) (holder, error) {
	key := user.Public.Key()
	if user.MSISDN != "" {
		key = user.MSISDN.URI().Key()
	}
	h, err := holder{}, storage.ErrNotFound
	if user.MSISDN != "" || user.Public.Valid() {
		h, err = locate(r, key)
	}
	switch {
	case absent(err):
		return h, refuse(sh.UserUnknown, "no subscriber has the identity %.300q; the operator can add it with `shush subscriber add`", string(key)+user.External)
	case err != nil:
		return h, err
	case user.Name != "" && !h.HasUserName(user.Name):
		return h, refuse(sh.IdentitiesDontMatch, "the User-Name %.300q is neither the IMSI nor a private identity of %s; correct it or leave it out", user.Name, key)
	}
	for _, ref := range references {
		if ref != shprofile.RepositoryData {
			return h, refuse(diameter.UnableToComply, "this HSS serves Data-Reference %s, and not %s", shprofile.RepositoryData, ref)
		}
		if user.Public == "" {
			return h, refuse(sh.OperationNotAllowed, "repository data cannot be reached by MSISDN; send Public-Identity %s", string(key))
		}
	}
	return h, nil
}

// Pull is Sh-Pull (TS 29.328 §6.1.1.1).
func (p procedures) Pull(ctx context.Context, origin sh.Origin, request sh.PullRequest) (shprofile.Data, error) {
	return read(ctx, p.HSS, func(r storage.Reader) (shprofile.Data, error) {
		if _, err := p.authorize(r, origin, shprofile.Pull, request.References); err != nil {
			return shprofile.Data{}, err
		}
		h, err := identify(r, request.User, request.References)
		if err != nil {
			return shprofile.Data{}, err
		}
		return h.data(r, request.ServiceIndications)
	})
}

// data shows an absent item without ServiceData, unless all are absent (step 5).
func (h holder) data(r storage.Reader, names []shprofile.ServiceIndication) (data shprofile.Data, _ error) {
	var exists bool
	for _, name := range names {
		it, err := h.item(r, name)
		if err != nil {
			return shprofile.Data{}, err
		}
		if !it.Exists() {
			it.SequenceNumber = 0
		}
		exists = exists || it.Exists()
		data.RepositoryData = append(data.RepositoryData, it.Item)
	}
	if !exists {
		return shprofile.Data{}, nil
	}
	return data, nil
}
