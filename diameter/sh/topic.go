package sh

import (
	"slices"

	"example.com/shush/diameter"
	"example.com/shush/shprofile"
)

// Topic is what a request is about, for those who only watch it.
type Topic struct {
	References shprofile.References
	Items      []shprofile.ServiceIndication
}

// TopicOf reads a UDR, PUR or SNR, as far as it can be read.
func TopicOf(r *diameter.Request) Topic {
	t := Topic{References: shprofile.ReferencesOf(referencesOf(r.AVPs)...)}
	switch {
	case !t.References.Has(shprofile.RepositoryData):
	case r.Header.CommandCode == pur:
		data, _ := shprofile.ParseData(bytesOf(r.AVPs), 0)
		t.Items = Notification{Data: data}.Topic().Items
	default:
		for each := range r.AVPs.All(serviceIndication) {
			name, _ := shprofile.ParseServiceIndication(diameter.Text(each))
			t.Items = append(t.Items, name)
		}
	}
	return t
}

// Topic goes by the data, since a PNR has no Data-Reference.
func (n Notification) Topic() (t Topic) {
	for _, it := range n.Data.RepositoryData {
		t.References, t.Items = shprofile.ReferencesOf(shprofile.RepositoryData), append(t.Items, it.ServiceIndication)
	}
	if len(n.Data.DeletedIdentities) > 0 {
		t.References |= shprofile.ReferencesOf(shprofile.IMSPublicIdentity)
	}
	for reference := range shprofile.Subscribe.References().All() {
		if slices.ContainsFunc(reference.Elements(), func(e shprofile.Element) bool { return len(n.Data.Values.Of(e)) > 0 }) {
			t.References |= shprofile.ReferencesOf(reference)
		}
	}
	return t
}
