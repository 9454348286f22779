package hss

import (
	"bytes"
	"context"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Item returns one item as an AS would get it.
func (h *HSS) Item(ctx context.Context, who Who, name shprofile.ServiceIndication) (shprofile.Item, error) {
	return read(ctx, h, func(r storage.Reader) (shprofile.Item, error) {
		found, err := who.find(r)
		if err != nil {
			return shprofile.Item{}, err
		}
		it, err := found.item(r, name)
		if err == nil && !it.Exists() {
			err = NotFound.Errorf("%s has no item %q (letter case matters); `shush data get %s` shows those it has", found, name, found.aliasSet().Identities[0].Key())
		}
		return it.Item, err
	})
}

// Data returns the whole Sh-Data document of the alias set that who names.
func (h *HSS) Data(ctx context.Context, who Who) (shprofile.Data, error) {
	return read(ctx, h, func(r storage.Reader) (data shprofile.Data, _ error) {
		found, err := who.find(r)
		if err == nil {
			data.RepositoryData, err = found.items(r)
		}
		if err == nil && !found.isNetwork() {
			data.Values = found.Profile(found.set, "")
		}
		return data, err
	})
}

// PutItem makes a file, as an editor saved it, the content of an item.
func (h *HSS) PutItem(ctx context.Context, order Order, who Who, name shprofile.ServiceIndication, file []byte) (Edited, error) {
	payload, err := xmldoc.FromFile(file)
	if err != nil {
		return Edited{}, Conflict.Wrap(err)
	}
	if len(payload) == 0 {
		return Edited{}, Conflict.Errorf("the file is empty; to remove the item, use `shush data delete`")
	}
	it := shprofile.Item{ServiceIndication: name, ServiceData: payload}
	if err := h.checkSize(it); err != nil {
		return Edited{}, err
	}
	// What cannot stand in a UDA, or would break out of its place there, is refused now.
	data, err := shprofile.ParseData(shprofile.Data{RepositoryData: []shprofile.Item{it}}.XML(), h.config.MaxXMLDepth)
	if err != nil {
		return Edited{}, Conflict.Errorf("the file cannot be the content of an item: %w", err)
	}
	if len(data.RepositoryData) != 1 || !bytes.Equal(data.RepositoryData[0].ServiceData, payload) {
		return Edited{}, Conflict.Errorf("the file closes an element that it did not open; correct its tags")
	}
	return h.putItems(ctx, order, who, "data put", it)
}

// PutData stores what a file with a whole Sh-Data document holds, and leaves the rest.
func (h *HSS) PutData(ctx context.Context, order Order, who Who, file []byte) (Edited, error) {
	document, err := xmldoc.FromFile(file)
	if err != nil {
		return Edited{}, Conflict.Wrap(err)
	}
	data, err := shprofile.ParseData(document, h.config.MaxXMLDepth)
	if err != nil {
		return Edited{}, Conflict.Errorf("%w (for the content of one item, name the item before the file)", err)
	}
	if len(data.RepositoryData)+len(data.Values) == 0 {
		return Edited{}, Conflict.Errorf("the document has no RepositoryData and no element of another Data-Reference, so there is nothing to store")
	}
	edited, err := h.edit(ctx, order, who, "data put", func(e *edit) error { return e.putData(data) })
	edited.PassedOver = data.Unknown
	if len(data.DeletedIdentities) > 0 {
		edited.PassedOver = append(edited.PassedOver, "DeletedIdentities")
	}
	return edited, err
}

func (e *edit) putData(data shprofile.Data) error {
	if err := checkDistinct(data.RepositoryData); err != nil {
		return err
	}
	if len(data.RepositoryData) == 1 && data.Values == nil {
		e.concerns = data.RepositoryData[0].ServiceIndication
	}
	for _, it := range data.RepositoryData {
		if err := e.putItem(it); err != nil {
			return err
		}
	}
	if err := e.putValues("", data.Values); err != nil {
		return err
	}
	return e.keepWithdrawn()
}

// DeleteItem deletes an item, which ends the subscriptions to it.
func (h *HSS) DeleteItem(ctx context.Context, order Order, who Who, name shprofile.ServiceIndication) (Edited, error) {
	return h.putItems(ctx, order, who, "data delete", shprofile.Item{ServiceIndication: name})
}

func (h *HSS) putItems(ctx context.Context, order Order, who Who, action storage.Action, items ...shprofile.Item) (Edited, error) {
	return h.edit(ctx, order, who, action, func(e *edit) error { return e.putData(shprofile.Data{RepositoryData: items}) })
}

// putItem is the operator's write of any item of the named alias set.
func (e *edit) putItem(it shprofile.Item) error {
	if err := e.mayHold(it); err != nil {
		return err
	}
	if err := e.accept(it); err != nil {
		return err
	}
	if std := standard(it.ServiceIndication); std != nil && std.normalized {
		return nil
	}
	return e.put(write{ItemChange: storage.ItemChange{AliasSet: e.set, After: it}})
}
