package provision

import (
	"context"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// Item returns one item as an AS would get it.
func (svc *Service) Item(ctx context.Context, who change.Who, name shprofile.ServiceIndication) (shprofile.Item, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (shprofile.Item, error) {
		found, err := who.Find(r)
		if err != nil {
			return shprofile.Item{}, err
		}
		it, err := found.Item(r, name)
		if err == nil && !it.Exists() {
			err = refusal.Advise(refusal.NotFound.Errorf("%s has no item %q (letter case matters)", found, name), refusal.ShowItems, found.Who())
		}
		return it.Item, err
	})
}

// Data returns the whole Sh-Data document of the alias set that who names.
func (svc *Service) Data(ctx context.Context, who change.Who) (shprofile.Data, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (data shprofile.Data, _ error) {
		found, err := who.Find(r)
		if err == nil {
			data.RepositoryData, err = found.Items(r)
		}
		if err == nil && !found.IsNetwork() {
			data.Values = found.Profile(found.Index, "")
		}
		return data, err
	})
}

// PutItem makes a file, as an editor saved it, the content of an item.
func (svc *Service) PutItem(
	ctx context.Context, order change.Order, who change.Who, name shprofile.ServiceIndication, file []byte,
) (change.Edited, error) {
	payload, err := xmldoc.FromFile(file)
	if err != nil {
		return change.Edited{}, refusal.Conflict.Wrap(err)
	}
	if len(payload) == 0 {
		return change.Edited{}, refusal.Advise(refusal.Conflict.Errorf("the file is empty"), refusal.DeleteItem)
	}
	it := shprofile.Item{ServiceIndication: name, ServiceData: payload}
	if err := svc.CheckContent(it, "the file"); err != nil {
		return change.Edited{}, err
	}
	return svc.writeItem(ctx, order, who, "data put", it)
}

// PutData stores what a file with a whole Sh-Data or IMSSubscription document holds, and leaves the rest.
func (svc *Service) PutData(ctx context.Context, order change.Order, who change.Who, file []byte) (change.Edited, error) {
	document, err := xmldoc.FromFile(file)
	if err != nil {
		return change.Edited{}, refusal.Conflict.Wrap(err)
	}
	if root, err := (xmldoc.Parser{Depth: svc.Config.MaxXMLDepth}).Parse(document); err == nil && root.Name.Local == ims.Root {
		return svc.putSubscription(ctx, order, who, root)
	}
	data, err := shprofile.ParseData(document, svc.Config.MaxXMLDepth)
	if err != nil {
		return change.Edited{}, refusal.Conflict.Errorf("%w (for the content of one item, name the item before the file)", err)
	}
	if len(data.RepositoryData)+len(data.Values) == 0 {
		return change.Edited{}, refusal.Conflict.Errorf("the document has no RepositoryData and no element of another Data-Reference, " +
			"so there is nothing to store")
	}
	edited, err := svc.EditSubscriber(ctx, order, who, "data put", func(e *change.Edit) error { return putData(e, data) })
	edited.PassedOver = data.Unknown
	if len(data.DeletedIdentities) > 0 {
		edited.PassedOver = append(edited.PassedOver, "DeletedIdentities")
	}
	return edited, err
}

func putData(e *change.Edit, data shprofile.Data) error {
	if err := change.CheckDistinct(data.RepositoryData); err != nil {
		return err
	}
	if len(data.RepositoryData) == 1 && data.Values == nil {
		e.Concerns = data.RepositoryData[0].ServiceIndication
	}
	for _, it := range data.RepositoryData {
		if err := putItem(e, it); err != nil {
			return err
		}
	}
	if err := putValues(e, "", data.Values); err != nil {
		return err
	}
	return keepWithdrawn(e)
}

// DeleteItem deletes an item, which ends the subscriptions to it.
func (svc *Service) DeleteItem(
	ctx context.Context, order change.Order, who change.Who, name shprofile.ServiceIndication,
) (change.Edited, error) {
	return svc.writeItem(ctx, order, who, "data delete", shprofile.Item{ServiceIndication: name})
}

func (svc *Service) writeItem(
	ctx context.Context, order change.Order, who change.Who, action storage.Action, it shprofile.Item,
) (change.Edited, error) {
	return svc.EditSubscriber(ctx, order, who, action, func(e *change.Edit) error {
		return putData(e, shprofile.Data{RepositoryData: []shprofile.Item{it}})
	})
}

// putItem is the operator's write of any item of the named alias set.
func putItem(e *change.Edit, it shprofile.Item) error {
	if err := e.AliasSet().MayHold(it); err != nil {
		return err
	}
	if e.Tx.Actor.Door == change.DoorLab && it.ServiceIndication == shprofile.ODBInformation {
		it = withPlanBars(it, e.Subscriber.Bars)
	}
	if err := e.Accept(it); err != nil {
		return err
	}
	if std := change.StandardOf(it.ServiceIndication); std != nil && std.Normalized {
		return nil
	}
	return e.Put(change.ItemWrite{ItemChange: storage.ItemChange{AliasSet: e.SetIndex, After: it}})
}

// withPlanBars adds the bars of a subscriber's plan to a fixture's IMS-ODB-Information, which knows nothing of the default plan.
func withPlanBars(it shprofile.Item, held odb.Bars) shprofile.Item {
	written, err := odb.Parse(it.Document())
	all, _ := held.Split(func(b odb.Bar) bool { return b.Reason.IsPlan() })
	for c := range written.Categories() {
		all = all.With(odb.Bar{Category: c})
	}
	if err == nil && all.InForce() != written { // Accept refuses what cannot be read
		it.ServiceData, it.Namespaces = all.InForce().Document(it.Document()), nil
	}
	return it
}
