package change

import (
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Publish records a change to the policy, and gives the network's item that follows from it its new content.
func (t *Tx) Publish(c Entry, name shprofile.ServiceIndication, document []byte) error {
	revision, err := t.Record(c)
	if err != nil {
		return err
	}
	e := t.Edit(NetworkSet(), c.Action)
	if err := e.PutDocument(name, document); err != nil {
		return err
	}
	if len(e.Written) == 0 {
		return t.AwaitNetworkItem(name)
	}
	it := e.Written[0].After
	if err := t.PutItem(e.AliasSet().SetID(), storage.Item{Item: it}); err != nil {
		return err
	}
	return e.markItem(e.AliasSet(), it, revision)
}

// AwaitNetworkItem makes an order that leaves one of the network's items as it is wait for the earlier pushes of it.
func (t *Tx) AwaitNetworkItem(name shprofile.ServiceIndication) error {
	e := t.Edit(NetworkSet(), "")
	e.Concerns = name
	return e.awaitOutstanding()
}
