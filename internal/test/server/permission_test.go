package server_test

import (
	"fmt"
	"slices"
	"testing"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile"
)

type itemNames = []shprofile.ServiceIndication

const mmtel = shprofile.MMTelServices

func allowAs(t *testing.T, s *nodetest.Server, narrow func(*change.Peer)) shserver.PeerChange {
	p := shserver.NewPeer(asOne)
	narrow(&p)
	return must(s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, p))
}

func TestPermissionsOfSingleItems(t *testing.T) {
	s := nodetest.Lab(t, alice)
	as := s.AS(asOne).Watch(aliceTel, odbItem, mmtel)
	watch(t, as, about(public(aliceTel), 11, 12))
	change := allowAs(t, s, func(p *change.Peer) {
		p.Subscribe = shprofile.ReferencesOf(0, 12)
		p.SubscribeItems, p.PullItems, p.UpdateItems = itemNames{mmtel}, itemNames{odbItem}, itemNames{"a"}
	})
	if left := subscriptions(t, s); change.Unsubscribed != 2 || len(left) != 2 || left[0].ServiceIndication != mmtel ||
		left[1].Reference != 12 {
		t.Errorf("%d subscriptions ended, and these are left: %+v", change.Unsubscribed, left)
	}
	as.Read(aliceTel, odbItem)
	check(t, as.Write(aliceTel, item("a", 0, "<a/>")))
	// Each is refused before the user is looked up.
	_, err := as.Pull(t.Context(), sh.PullRequest{Selection: nodetest.Items("tel:+4930999999", odbItem, mmtel)})
	wantResult(t, err, sh.UserDataCannotBeRead, "--pull-item")
	wantResult(t, as.Write("tel:+4930999999", item("a", 1, "<a/>"), item("b", 0, "<b/>")), sh.UserDataCannotBeModified, "the item b")
	_, err = as.Subscribe(t.Context(), sh.SubscribeRequest{Selection: nodetest.Items("tel:+4930999999", odbItem)})
	wantResult(t, err, sh.UserDataCannotBeNotified, "--subscribe-item")
}

func TestAPeersOwnNameForAnItem(t *testing.T) {
	s := nodetest.Lab(t, alice)
	aliases := []shserver.ItemAlias{{Alias: "Vendor", Item: mmtel}, {Alias: "Bars", Item: odbItem}}
	allowAs(t, s, func(p *change.Peer) { p.ItemAliases = aliases })
	vendor, other := s.AS(asOne).Watch(aliceTel, "Vendor"), s.AS(asTwo)

	check(t, vendor.Write(aliceTel, item("Vendor", 1, "<a/>")))
	wantItem(t, other.Read(aliceTel, mmtel), item(mmtel, 1, "<a/>"))
	wantItem(t, other.Read(aliceTel, "Vendor"), deletion("Vendor", 0))
	check(t, other.Write(aliceTel, item(mmtel, 2, "<b/>")))
	wantItem(t, vendor.Confirm(), item("Vendor", 2, "<b/>"))
	wantItem(t, vendor.Read(aliceTel, "Vendor"), item("Vendor", 2, "<b/>"))
	wantResult(t, vendor.Write(aliceTel, item("Bars", 1, "<a/>")), sh.UserDataCannotBeModified, "--write-odb")
	check(t, other.Write(aliceTel, deletion(mmtel, 3)))
	wantItem(t, vendor.Confirm(), deletion("Vendor", 3))

	vendor.Watch(aliceTel, "Bars", shprofile.CUGItem)
	if change := allowAs(t, s, func(*change.Peer) {}); change.Unsubscribed != 1 {
		t.Errorf("withdrawing the aliases ended %d subscriptions", change.Unsubscribed)
	}
}

func TestWhatAPeerHasAskedIsCounted(t *testing.T) {
	s := nodetest.Lab(t, alice)
	as := s.AS(asOne).Watch(aliceTel, mmtel)
	as.Read(aliceTel, "ODB")
	as.Read(aliceTel, "ODB")
	must(as.Pull(t.Context(), sh.PullRequest{Selection: about(public(aliceTel), 11, 12)}))
	_, _ = as.Pull(t.Context(), sh.PullRequest{Selection: sh.Selection{User: public(aliceTel), References: []shprofile.DataReference{13}}})
	_ = as.Write(aliceTel, item(mmtel, 7, "<a/>"))
	peer := must(s.HSS.Sh.Peer(t.Context(), asOne))
	var got []string
	for _, a := range peer.Activity {
		got = append(got, fmt.Sprint(a.Operation, " ", uint32(a.Reference), " ", a.Item, " ", a.Result.Code, " ", a.Absent, " ", a.Count))
	}
	want := []string{
		"pull 0 ODB 2001 true 2", "pull 11  2001 false 1", "pull 12  2001 true 1", "pull 13  5005 false 1",
		"update 0 MMTEL-Services 5105 false 1", "subscribe 0 MMTEL-Services 2001 false 1",
	}
	if !slices.Equal(got, want) || len(peer.Subscribed) != 1 || peer.Subscribed[0].Item != mmtel {
		t.Errorf("got %q and %+v, want %q", got, peer.Subscribed, want)
	}
	for i := range 150 {
		as.Read(aliceTel, shprofile.ServiceIndication(fmt.Sprint("item", i)))
	}
	if n := len(must(s.HSS.Sh.Peer(t.Context(), asOne)).Activity); n != 100 {
		t.Errorf("%d kinds of request are kept", n)
	}
}
