package view

import "example.com/shush/shprofile"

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

// ItemOf gives the JSON form.
func ItemOf(it shprofile.Item) Item { return Item{summaryOf(it), string(it.Document())} }
