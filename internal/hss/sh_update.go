package hss

import (
	"context"
	"errors"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Update is Sh-Update (TS 29.328 §6.1.2.1). Updates take turns in the store, so none is
// refused for another that is under way (step 5).
func (p procedures) Update(ctx context.Context, origin sh.Origin, request sh.UpdateRequest) error {
	items, malformed := p.itemsOf(origin, request) // parsed here, so as not to hold up other writers
	digest := digestOf(origin, request)
	var first bool
	_, err := p.update(ctx, shOrder(origin), func(t *txn) error {
		peer, err := p.authorize(t, origin, shprofile.Update, request.References)
		if err != nil {
			return err
		}
		if answer, repeated := p.answers.find(digest); repeated {
			return answer
		}
		first = true
		h, err := identify(t, request.User, request.References)
		if err != nil {
			return err
		}
		if malformed != nil {
			return malformed
		}
		e := t.edit(h, "pur")
		e.writer = Topic{Host: origin.Host, Identity: request.User.Public}
		return e.update(peer, items, digest)
	})
	if _, refused := errors.AsType[*sh.Error](err); first && (err == nil || refused) {
		p.answers.remember(digest, err, p.config.Now())
	}
	return err
}

func (p procedures) itemsOf(origin sh.Origin, request sh.UpdateRequest) ([]shprofile.Item, error) {
	data, err := shprofile.ParseData(request.UserData, p.config.MaxXMLDepth)
	items := data.RepositoryData
	switch {
	case err != nil:
		return nil, refuse(diameter.UnableToComply, "User-Data cannot be read: %v", err)
	case len(items) == 0:
		return nil, refuse(diameter.UnableToComply, "User-Data has no RepositoryData element, which Data-Reference 0 calls for")
	case len(items) > 1 && origin.Features&sh.UpdateEff == 0:
		return nil, refuse(diameter.UnableToComply, "several RepositoryData elements need %s in Supported-Features; list it, or send a PUR for each", sh.UpdateEff)
	}
	if err := checkDistinct(items); err != nil {
		return nil, refuse(diameter.UnableToComply, "%v", err)
	}
	return items, nil
}

func checkDistinct(items []shprofile.Item) error {
	seen := map[shprofile.ServiceIndication]bool{}
	for _, it := range items {
		if seen[it.ServiceIndication] {
			return Conflict.Errorf("the document holds %s twice; keep one", it.ServiceIndication)
		}
		seen[it.ServiceIndication] = true
	}
	return nil
}

// update applies all the items of a PUR, or none (step 4c).
func (e *edit) update(peer Peer, items []shprofile.Item, digest uint64) error {
	for _, it := range items {
		old, err := e.committed(e.set, it.ServiceIndication)
		if err != nil || old.Request == digest { // a retransmission, after a restart or by another server
			return err
		}
		err = e.checkUpdate(peer, old.Item, it)
		if CauseOf(err) != 0 {
			err = refuse(sh.UserDataCannotBeModified, "%v", err)
		}
		if refusal, ok := errors.AsType[*sh.Error](err); ok && len(items) > 1 {
			refusal.Failed = &shprofile.Item{ServiceIndication: it.ServiceIndication, SequenceNumber: it.SequenceNumber}
		}
		if err != nil {
			return err
		}
		e.written = append(e.written, write{ItemChange: storage.ItemChange{AliasSet: e.set, Before: old.Item, After: it}, request: digest})
	}
	return e.commit()
}

// checkUpdate is step 6, after our own limits on who writes the standard items.
func (e *edit) checkUpdate(peer Peer, old, it shprofile.Item) error {
	name := it.ServiceIndication
	switch std := standard(name); {
	case std == nil:
	case std.writableBy == nil:
		return Conflict.Errorf("only the operator writes %s; ask for the change there", name)
	case !std.writableBy(peer):
		return Conflict.Errorf("%s may not write %s; the operator can allow that with `shush peer allow %[1]s --write-odb`", peer.Host, name)
	}
	if err := e.mayHold(it); err != nil {
		return err
	}
	switch {
	case !old.Exists() && it.SequenceNumber != 0:
		return refuse(sh.TransparentDataOutOfSync, "%s does not exist; create it with SequenceNumber 0, not %d", name, it.SequenceNumber)
	case !old.Exists() && !it.Exists():
		return refuse(sh.OperationNotAllowed, "%s does not exist, so it cannot be deleted; to create it, send ServiceData", name)
	case old.Exists() && it.SequenceNumber != old.SequenceNumber.Next():
		return refuse(sh.TransparentDataOutOfSync, "%s is at SequenceNumber %d, so an update must carry %d, not %d; read it again first",
			name, old.SequenceNumber, old.SequenceNumber.Next(), it.SequenceNumber)
	}
	if err := e.hss.checkSize(it); err != nil {
		return refuse(sh.TooMuchData, "%v", err)
	}
	return e.accept(it)
}
