package backup_test

import (
	"bytes"
	"testing"

	"example.com/shush/internal/api"
	"example.com/shush/internal/backup"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/shprofile"
)

func TestAnASGetsThePolicyThatARestoreBringsBack(t *testing.T) {
	onEachStore(t, func(t *testing.T, lab func() node.Config) {
		s := nodetest.Start(t, lab())
		client := s.Session().Client
		file := backUp(t, s)
		items := []shprofile.ServiceIndication{shprofile.ReasonsItem, shprofile.BlocklistItem}
		as := s.AS("as.ims.example")
		before := []shprofile.Item{as.Read(shprofile.NetworkIdentity, items[0]), as.Read(shprofile.NetworkIdentity, items[1])}
		debt := api.ReasonRequest{ReasonKey: api.ReasonKey{Key: "debt"}, Allow: &[]string{"+498001234567"}}
		_, err := api.SetReason.Call(t.Context(), client, debt)
		noError(t, err)
		_, err = api.AddToBlocklist.Call(t.Context(), client, api.BlocklistAddRequest{Patterns: []string{"+882*"}})
		noError(t, err)
		as.Watch(shprofile.NetworkIdentity, items...).Leave()

		s.Stop()
		_, err = restoreTo(t, s.Config.Data, file, backup.Restoring{Force: true})
		noError(t, err)
		s.Restart()
		got := pushed(s.AS("as.ims.example"), len(items))
		for i, name := range items {
			if it := got[string(name)]; it.SequenceNumber != 10_001 || !bytes.Equal(it.ServiceData, before[i].ServiceData) {
				t.Errorf("%s: pushed #%d %s", name, it.SequenceNumber, it.ServiceData)
			}
		}
		wantSound(t, s)
	})
}
