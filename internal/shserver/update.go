package shserver

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Update is Sh-Update (TS 29.328 §6.1.2.1). Updates run one at a time in the store, so none is
// refused for another that is under way (step 5).
func (p procedures) Update(ctx context.Context, origin sh.Origin, request sh.UpdateRequest) error {
	a := &shRequest{Origin: origin, Selection: sh.Selection{User: request.User, References: request.References}, operation: shprofile.Update}
	data, malformed := p.dataOf(a, request) // parsed here, so as not to hold up other writers
	for _, it := range data.RepositoryData {
		a.ServiceIndications = append(a.ServiceIndications, it.ServiceIndication)
	}
	digest := digestOf(origin, request)
	var first bool
	hint := a.hint()
	hint.Subscriptions = true
	_, err := p.Transact(storage.WithHint(ctx, hint), shOrder(origin), func(t *change.Tx) error {
		if err := p.authorize(t.Tx, a); err != nil {
			return err
		}
		if answer, repeated := p.answers.Get(digest); repeated {
			return answer
		}
		first = true
		user, err := a.identify(t.Tx)
		if err != nil {
			return err
		}
		if malformed != nil {
			return malformed
		}
		e := t.Edit(user.AliasSet, "pur")
		e.Writer = change.Topic{Host: origin.Host, Identity: user.Identity, Named: user.Named}
		return update(e, a, data, digest)
	})
	if _, refused := errors.AsType[*sh.Error](err); first && (err == nil || refused) {
		p.answers.Put(digest, err)
	}
	p.activity.note(a, data, err, p.Config.Now())
	return p.explainOutage(origin, err)
}

func (p procedures) dataOf(a *shRequest, request sh.UpdateRequest) (shprofile.Data, error) {
	data, err := shprofile.ParseData(request.UserData, p.Config.MaxXMLDepth)
	switch items := len(data.RepositoryData); {
	case err != nil:
		return data, refuse(diameter.UnableToComply, "User-Data cannot be read: %v", err)
	case !slices.Contains(request.References, shprofile.RepositoryData):
		data.RepositoryData = nil
	case items == 0:
		return data, a.naming(shprofile.RepositoryData,
			refuse(diameter.UnableToComply, "User-Data has no RepositoryData element, which Data-Reference 0 calls for"))
	case items > 1 && a.Features&sh.UpdateEff == 0:
		return data, refuse(diameter.UnableToComply, "several RepositoryData elements need %s in Supported-Features; "+
			"list it, or send a PUR for each", sh.UpdateEff)
	}
	return data, nil
}

// errRepeated ends a PUR that has been applied before: a retransmission, after a restart
// or by another server.
var errRepeated = errors.New("repeated")

// update applies all that a PUR holds, or none of it (step 4c).
func update(e *change.Edit, a *shRequest, data shprofile.Data, digest uint64) error {
	for _, ref := range slices.SortedFunc(slices.Values(a.References), inStepOrder) {
		var err error
		if ref == shprofile.RepositoryData {
			err = updateItems(e, a.peer, data.RepositoryData, digest)
		} else {
			err = updateValues(e, a, ref, data.Values)
		}
		if errors.Is(err, errRepeated) {
			return nil
		}
		if err != nil {
			return a.naming(ref, err)
		}
	}
	return e.Commit()
}

// inStepOrder puts repository data (steps 5 and 6) behind the others, which steps 4 to 4d take by number.
func inStepOrder(a, b shprofile.DataReference) int {
	if a == shprofile.RepositoryData || b == shprofile.RepositoryData {
		return cmp.Compare(b, a)
	}
	return cmp.Compare(a, b)
}

// updateValues is steps 4 to 4d.
func updateValues(e *change.Edit, a *shRequest, ref shprofile.DataReference, values shprofile.Values) error {
	switch err := e.Subscriber.Update(e.SetIndex, e.Subscriber.Device(a.User.UserName), ref, values); {
	case errors.Is(err, shprofile.ErrNotAllowed):
		return refuse(sh.OperationNotAllowed, "%v", err)
	case errors.Is(err, shprofile.ErrNoDSAI):
		return refuse(sh.DSAINotAvailable, "%v", err)
	case err != nil:
		return refuse(diameter.UnableToComply, "%v", err)
	case ref != shprofile.DSAI:
		return nil
	}
	for _, dsai := range values.Of("DSAI") {
		tag := dsai.Text("DSAI-Tag")
		if err := checkDSAI(e.Tx, a.peer, tag, e.Subscriber.ServersOf(e.SetIndex, tag)); err != nil {
			return err
		}
	}
	return nil
}

func updateItems(e *change.Edit, peer change.Peer, sent []shprofile.Item, digest uint64) error {
	items := slices.Clone(sent)
	for i := range items {
		items[i].ServiceIndication = itemFor(peer, items[i].ServiceIndication)
	}
	if err := change.CheckDistinct(items); err != nil {
		return refuse(diameter.UnableToComply, "%v", err)
	}
	for i, it := range items {
		old, err := e.Committed(e.SetIndex, it.ServiceIndication)
		if err != nil {
			return err
		}
		if old.Request == digest {
			return errRepeated
		}
		err = checkUpdate(e, peer, old.Item, it)
		if refusal.CauseOf(err) != 0 {
			err = refuse(sh.UserDataCannotBeModified, "%v", err)
		}
		if refusal, ok := errors.AsType[*sh.Error](err); ok && len(items) > 1 {
			refusal.Failed = &shprofile.Item{ServiceIndication: sent[i].ServiceIndication, SequenceNumber: it.SequenceNumber}
		}
		if err != nil {
			return err
		}
		written := storage.ItemChange{AliasSet: e.SetIndex, Before: old.Item, After: it}
		e.Written = append(e.Written, change.ItemWrite{ItemChange: written, Request: digest})
	}
	return nil
}

// checkUpdate is step 6, after our own limits on who writes the standard items.
func checkUpdate(e *change.Edit, peer change.Peer, old, it shprofile.Item) error {
	name := it.ServiceIndication
	switch std := change.StandardOf(name); {
	case std == nil:
	case std.WritableBy == nil:
		return refusal.Conflict.Errorf("only the operator writes %s; ask for the change there", name)
	case !std.WritableBy(peer):
		return refusal.Conflict.Errorf("%s may not write %s; the operator can add `--write-odb` to `shush peer allow %[1]s`", peer.Host, name)
	}
	if err := e.AliasSet().MayHold(it); err != nil {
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
	if err := e.Tx.Core.CheckSize(it); err != nil {
		return refuse(sh.TooMuchData, "%v", err)
	}
	return e.Accept(it)
}
