package api

import (
	"io"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
)

// ItemName names a subscriber's item in a request's path.
type ItemName struct {
	Subject
	Item string `path:"item" json:"-"`
}

func (n ItemName) parse() (shprofile.ServiceIndication, error) {
	name, err := shprofile.ParseServiceIndication(n.Item)
	return name, refusal.Invalid.Wrap(err)
}

// GetItem is `shush data get WHO ITEM`.
var GetItem = endpoint(read("GET /v1/subscribers/{who}/data/{item}", "Read an item of repository data"),
	func(c *call, in ItemName) (view.Item, error) {
		name, err := in.parse()
		if err != nil {
			return view.Item{}, err
		}
		it, err := c.HSS.Provision.Item(c, in.Who, name)
		return view.ItemOf(it), err
	})

// PutItemRequest gives an item new content.
type PutItemRequest struct {
	ItemName
	Waiting
	File io.Reader `body:"application/xml"`
}

// PutItem is `shush data put WHO ITEM FILE`.
var PutItem = endpoint(operate("PUT /v1/subscribers/{who}/data/{item}", "Write an item of repository data"),
	func(c *call, in PutItemRequest) (view.Edited, error) {
		name, err := in.parse()
		if err != nil {
			return view.Edited{}, err
		}
		file, err := io.ReadAll(in.File)
		if err != nil {
			return view.Edited{}, err
		}
		return view.EditedOf(c.HSS.Provision.PutItem(c, c.order(in.Waiting), in.Who, name, file))
	})

// DeleteItemRequest deletes an item.
type DeleteItemRequest struct {
	ItemName
	Waiting
}

// DeleteItem is `shush data delete`.
var DeleteItem = endpoint(operate("DELETE /v1/subscribers/{who}/data/{item}", "Delete an item of repository data"),
	func(c *call, in DeleteItemRequest) (view.Edited, error) {
		name, err := in.parse()
		if err != nil {
			return view.Edited{}, err
		}
		return view.EditedOf(c.HSS.Provision.DeleteItem(c, c.order(in.Waiting), in.Who, name))
	})

// Data is a whole Sh-Data document.
type Data struct {
	Document string      `json:"sh_data"`
	Items    []view.Item `json:"items"`
}

// GetData is `shush data get WHO`.
var GetData = endpoint(read("GET /v1/subscribers/{who}/data", "Read a subscriber's Sh-Data document"),
	func(c *call, in Subject) (Data, error) {
		data, err := c.HSS.Provision.Data(c, in.Who)
		return Data{string(data.XML()), convert.Each(data.RepositoryData, view.ItemOf)}, err
	})

// FileRequest brings a subscriber a document.
type FileRequest struct {
	Subject
	Waiting
	File io.Reader `body:"application/xml"`
}

// PutData is `shush data put WHO FILE`.
var PutData = endpoint(operate("POST /v1/subscribers/{who}/data", "Store what an Sh-Data or IMSSubscription document holds"),
	func(c *call, in FileRequest) (view.Edited, error) {
		file, err := io.ReadAll(in.File)
		if err != nil {
			return view.Edited{}, err
		}
		return view.EditedOf(c.HSS.Provision.PutData(c, c.order(in.Waiting), in.Who, file))
	})
