package api

import (
	"io"

	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
)

// ItemSummary is an item of repository data without its content.
type ItemSummary struct {
	Name           shprofile.ServiceIndication `json:"service_indication"`
	SequenceNumber shprofile.SequenceNumber    `json:"sequence_number"`
	Bytes          int                         `json:"bytes"`
}

func summaryOf(it shprofile.Item) ItemSummary {
	return ItemSummary{it.ServiceIndication, it.SequenceNumber, it.Size()}
}

// Item is an item of repository data.
type Item struct {
	ItemSummary
	// ServiceData is the content byte for byte, but for any declarations of prefixes that
	// it needs in order to stand alone.
	ServiceData string `json:"service_data"`
}

func itemOf(it shprofile.Item) Item { return Item{summaryOf(it), string(it.Document())} }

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
	func(c *call, in ItemName) (Item, error) {
		name, err := in.parse()
		if err != nil {
			return Item{}, err
		}
		it, err := c.HSS.Provision.Item(c, in.Who, name)
		return itemOf(it), err
	})

// PutItemRequest gives an item new content.
type PutItemRequest struct {
	ItemName
	Waiting
	File io.Reader `body:"application/xml"`
}

// PutItem is `shush data put WHO ITEM FILE`.
var PutItem = endpoint(operate("PUT /v1/subscribers/{who}/data/{item}", "Write an item of repository data"),
	func(c *call, in PutItemRequest) (Edited, error) {
		name, err := in.parse()
		if err != nil {
			return Edited{}, err
		}
		file, err := io.ReadAll(in.File)
		if err != nil {
			return Edited{}, err
		}
		return editedOf(c.HSS.Provision.PutItem(c, c.order(in.Waiting), in.Who, name, file))
	})

// DeleteItemRequest deletes an item.
type DeleteItemRequest struct {
	ItemName
	Waiting
}

// DeleteItem is `shush data delete`.
var DeleteItem = endpoint(operate("DELETE /v1/subscribers/{who}/data/{item}", "Delete an item of repository data"),
	func(c *call, in DeleteItemRequest) (Edited, error) {
		name, err := in.parse()
		if err != nil {
			return Edited{}, err
		}
		return editedOf(c.HSS.Provision.DeleteItem(c, c.order(in.Waiting), in.Who, name))
	})

// Data is a whole Sh-Data document.
type Data struct {
	Document string `json:"sh_data"`
	Items    []Item `json:"items"`
}

// GetData is `shush data get WHO`.
var GetData = endpoint(read("GET /v1/subscribers/{who}/data", "Read a subscriber's Sh-Data document"),
	func(c *call, in Subject) (Data, error) {
		data, err := c.HSS.Provision.Data(c, in.Who)
		return Data{string(data.XML()), viewsOf(data.RepositoryData, itemOf)}, err
	})

// FileRequest brings a subscriber a document.
type FileRequest struct {
	Subject
	Waiting
	File io.Reader `body:"application/xml"`
}

// PutData is `shush data put WHO FILE`.
var PutData = endpoint(operate("POST /v1/subscribers/{who}/data", "Store what an Sh-Data document holds"),
	func(c *call, in FileRequest) (Edited, error) {
		file, err := io.ReadAll(in.File)
		if err != nil {
			return Edited{}, err
		}
		return editedOf(c.HSS.Provision.PutData(c, c.order(in.Waiting), in.Who, file))
	})
