package jobs

import (
	"fmt"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
)

func init() { history.Register("network", revertNetwork) }

// revertNetwork takes back each setting that a change gave the network, such as its default plan.
func revertNetwork(t *change.Tx, c change.Entry) ([]change.Difference, error) {
	network, err := change.NetworkOf(t)
	if err != nil {
		return nil, err
	}
	for _, d := range change.Differences(c) {
		setting, err := shprofile.FindNetworkSetting(d.Name)
		if err != nil {
			return nil, err
		}
		if now := setting.Get(network); now != d.After && now != d.Before {
			err := refusal.Conflict.Errorf("change %d conflicts with a later one: %s has changed since; undo that first", c.Revision, d.Name)
			return nil, refusal.Advise(err, refusal.ShowHistory)
		}
		if network, err = setting.Set(network, d.Before); err != nil {
			return nil, refusal.Conflict.Wrap(err)
		}
	}
	e := t.Edit(change.NetworkSet(), "network undo")
	e.Entry.Note = fmt.Sprintf("undoes change %d", c.Revision)
	if err := e.PutDocument(shprofile.NetworkItem, network.Document()); err != nil {
		return nil, err
	}
	return e.Differences(), e.Commit()
}
