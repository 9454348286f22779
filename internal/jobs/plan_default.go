package jobs

import (
	"fmt"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
)

func init() {
	history.Register("network", revertNetwork)
	history.Register("criteria", revertNetwork)
}

// revertNetwork takes back each setting that a change gave the network, such as its default plan, and its filter criteria.
func revertNetwork(t *change.Tx, c change.Entry) ([]change.Difference, error) {
	network, err := change.NetworkOf(t)
	if err != nil {
		return nil, err
	}
	conflict := func(what string) error {
		err := refusal.Conflict.Errorf("change %d conflicts with a later one: %s has changed since; undo that first", c.Revision, what)
		return refusal.Advise(err, refusal.ShowHistory)
	}
	for _, it := range c.Items {
		before, _ := shprofile.ParseNetwork(it.Before.Document()) // each was checked when it was written
		after, _ := shprofile.ParseNetwork(it.After.Document())
		for _, setting := range shprofile.NetworkSettings() {
			switch was, became, now := setting.Get(before), setting.Get(after), setting.Get(network); {
			case was == became || now == was:
			case now != became:
				return nil, conflict(setting.Name)
			default:
				if network, err = setting.Set(network, was); err != nil {
					return nil, refusal.Conflict.Wrap(err)
				}
			}
		}
		switch {
		case before.Criteria == after.Criteria || network.Criteria == before.Criteria:
		case network.Criteria != after.Criteria:
			return nil, conflict("the list of criteria")
		default:
			network.Criteria = before.Criteria
		}
	}
	e := t.Edit(change.NetworkSet(), "network undo")
	e.Entry.Note = fmt.Sprintf("undoes change %d", c.Revision)
	if err := e.PutDocument(shprofile.NetworkItem, network.Document()); err != nil {
		return nil, err
	}
	return e.Differences(), e.Commit()
}
