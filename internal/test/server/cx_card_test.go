package server_test

import (
	"bytes"
	"testing"
	"time"

	"example.com/shush/diameter/cx"
	"example.com/shush/internal/backup"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/keys"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func lastSQN(t *testing.T, s *nodetest.Server, who change.Who) auth.SQN {
	id := must(s.HSS.Provision.Subscriber(t.Context(), who)).ID
	return must(change.Read(t.Context(), s.HSS.Core, func(r storage.Reader) (change.Keys, error) { return change.KeysOf(r, id) })).SQN
}

func TestACardTakesItsSequenceNumberToAnotherSubscriber(t *testing.T) {
	for name, keysFirst := range map[string]bool{"the keys first": true, "the IMSI first": false} {
		t.Run(name, func(t *testing.T) {
			c := newCore(t, node.Config{})
			imsi := c.alice().IMSI
			giveKeys := func() {
				must(keys.Service{Core: c.HSS.Core}.SetCard(t.Context(), nodetest.Now, bobTel, keys.Card{K: cardK, OPc: cardOPc}))
			}
			if keysFirst {
				giveKeys()
			}
			must(c.cscf(scscfOne).mar(cx.AKA))
			used := lastSQN(t, c.Server, alice)
			c.set(alice, provision.Settings{IMSI: new(identity.IMSI(""))})
			c.set(bobTel, provision.Settings{IMSI: &imsi})
			if !keysFirst {
				giveKeys()
			}
			if got := lastSQN(t, c.Server, bobTel); got != used || used == 0 {
				t.Errorf("the card goes on from %d, and has been sent %d", got, used)
			}
		})
	}
}

// A first restore of the backup may have been an hour ago, to a store that is lost too.
func TestAnOlderBackupTakesItsCardsFurther(t *testing.T) {
	c := newCore(t, node.Config{})
	c.pass(-time.Hour)
	var file bytes.Buffer
	check(t, c.HSS.Backup.Write(t.Context(), &file))
	b := must(backup.Open(&file))
	defer b.Close()
	empty := datadir.Folder(t.TempDir())
	must(b.Restore(t.Context(), empty, backup.Restoring{}))
	const afterAnHour = 1<<25 + 3600*32
	if got := lastSQN(t, nodetest.Start(t, node.Config{Data: empty}), alice); got < afterAnHour || got > afterAnHour+3600*32 {
		t.Errorf("the card goes on from %d, want about %d", got, afterAnHour)
	}
}
