package change

import (
	"slices"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// markNetworkValues tells the ASs whose subscriptions show what every subscriber has from the network:
// its filter criteria, and the identities that follow from its domain.
func (e *Edit) markNetworkValues(revision Revision) error {
	i := e.WriteIndex(e.SetIndex, shprofile.NetworkItem)
	if i < 0 {
		return nil
	}
	was, _ := shprofile.ParseNetwork(e.Written[i].Before.Document()) // each was checked when it was written
	is, _ := shprofile.ParseNetwork(e.Written[i].After.Document())
	if was.Domain == is.Domain && was.BarringAS == is.BarringAS && was.Criteria == is.Criteria {
		return nil
	}
	var subscriptions []Subscription
	for s, err := range e.Tx.AllSubscriptions(Topic{}) {
		if err != nil {
			return err
		}
		if s.Reference != shprofile.RepositoryData && !s.Expired(e.Tx.Now) {
			subscriptions = append(subscriptions, s)
		}
	}
	for _, s := range subscriptions {
		a, err := locateListed(e.Tx, s.Identity.Key())
		if err == nil && !slices.Equal(a.ValuesFor(s.Topic, was, false), a.ValuesFor(s.Topic, is, false)) {
			err = e.Tx.mark(storage.Mark{Subscription: s, Revision: revision})
		}
		if err != nil && !storage.Absent(err) {
			return err
		}
	}
	return nil
}
