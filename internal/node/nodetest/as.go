package nodetest

import (
	"context"
	"testing"
	"time"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// AS is an application server whose every PNA waits for the test's word.
type AS struct {
	*sh.Client
	t      testing.TB
	pnrs   chan PNR
	hangUp context.CancelFunc
}

// PNR is a notification that has not been answered yet.
type PNR struct {
	sh.Notification
	answer chan error
}

// Answer sends the PNA: 2001 for nil, or the result of an *sh.Error.
func (p PNR) Answer(err error) { p.answer <- err }

// AS connects an AS to the node.
func (s *Server) AS(host identity.Host) *AS {
	s.t.Helper()
	return Dial(s.t, s.Server().Diameter, host)
}

// Dial connects an AS with Notif-Eff and Update-Eff, which leaves when the test ends.
func Dial(t testing.TB, address string, host identity.Host) *AS {
	t.Helper()
	ctx, hangUp := context.WithCancel(context.Background())
	as := &AS{t: t, pnrs: make(chan PNR), hangUp: hangUp}
	onNotify := func(n sh.Notification) error {
		pnr := PNR{n, make(chan error, 1)}
		select {
		case as.pnrs <- pnr:
		case <-ctx.Done():
		}
		select {
		case err := <-pnr.answer:
			return err
		case <-ctx.Done():
			if len(pnr.answer) > 0 {
				return <-pnr.answer
			}
			return &sh.Error{Result: sh.UserDataNotAvailable, Message: "this AS is leaving"}
		}
	}
	var err error
	as.Client, err = sh.Dial(t.Context(), address,
		sh.ClientConfig{Host: host, Realm: "ims.example", Features: sh.NotifEff | sh.UpdateEff, OnNotify: onNotify})
	if err != nil {
		t.Fatalf("connect %s: %v", host, err)
	}
	t.Cleanup(as.Leave)
	return as
}

// Leave closes the link. A PNR that is unanswered gets a transient failure.
func (as *AS) Leave() {
	as.hangUp()
	as.Close()
}

// Next waits for a PNR.
func (as *AS) Next() PNR {
	as.t.Helper()
	select {
	case pnr := <-as.pnrs:
		return pnr
	case <-time.After(Patience):
		as.t.Fatal("no PNR came")
		return PNR{}
	}
}

// Confirm waits for a PNR about one item, answers it with success, and returns the item.
func (as *AS) Confirm() shprofile.Item {
	as.t.Helper()
	pnr := as.Next()
	pnr.Answer(nil)
	if len(pnr.Data.RepositoryData) != 1 {
		as.t.Fatalf("the PNR is not about one item: %s", pnr.UserData)
	}
	return pnr.Data.RepositoryData[0]
}

// Items selects items of repository data.
func Items(user identity.Public, names ...shprofile.ServiceIndication) sh.Selection {
	return sh.Selection{User: sh.User{Public: user}, References: []shprofile.DataReference{shprofile.RepositoryData},
		ServiceIndications: names}
}

// Watch subscribes to items, which must succeed.
func (as *AS) Watch(user identity.Public, names ...shprofile.ServiceIndication) *AS {
	as.t.Helper()
	if _, err := as.Subscribe(as.t.Context(), sh.SubscribeRequest{Selection: Items(user, names...)}); err != nil {
		as.t.Fatalf("subscribe to %s of %s: %v", names, user, err)
	}
	return as
}

// Read pulls an item, which must succeed. If there is none, it has no ServiceData.
func (as *AS) Read(user identity.Public, name shprofile.ServiceIndication) shprofile.Item {
	as.t.Helper()
	answer, err := as.Pull(as.t.Context(), sh.PullRequest{Selection: Items(user, name)})
	if err != nil {
		as.t.Fatalf("pull %s of %s: %v", name, user, err)
	}
	if len(answer.Data.RepositoryData) == 0 {
		return shprofile.Item{ServiceIndication: name}
	}
	return answer.Data.RepositoryData[0]
}

// Write sends a PUR with the given items.
func (as *AS) Write(user identity.Public, items ...shprofile.Item) error {
	return as.Update(as.t.Context(), sh.UpdateRequest{
		User: sh.User{Public: user}, References: []shprofile.DataReference{shprofile.RepositoryData},
		UserData: shprofile.Data{RepositoryData: items}.XML(),
	})
}
