package server_test

import (
	"reflect"
	"slices"
	"testing"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func TestPullFastGivesWhatPullGivesOrNothing(t *testing.T) {
	s := fullLab(t)
	barAlice(t, s, odb.Outgoing)
	as := s.AS(asTwo)
	check(t, as.Write(aliceTel, item("a", 0, "<a/>"), deletion(mmtel, as.Read(aliceTel, mmtel).SequenceNumber.Next())))
	check(t, as.Write(conference, item("a", 0, "<psi/>")))
	allowAs(t, s, func(p *change.Peer) {
		p.PullItems, p.ItemAliases = itemNames{odbItem, "a"}, []storage.ItemAlias{{Alias: "ODB", Item: odbItem}}
	})
	procedures, taken := s.HSS.Sh.Procedures(), map[identity.Public]int{}
	for _, origin := range []sh.Origin{
		{Host: asOne, Peer: asOne}, {Host: asTwo, Peer: asTwo, Features: sh.NotifEff}, {Host: asTwo, Peer: asOne}, {Host: asOne, Peer: asTwo},
	} {
		for _, user := range []identity.Public{
			aliceTel, conference, chatRooms, extensions, "sip:chat7@ims.example", "tel:+493077712", shprofile.NetworkIdentity,
			"tel:+4930999999", identity.Public(identity.External(meter).Key()), "no URI",
		} {
			for _, names := range []itemNames{
				{odbItem}, {"ODB"}, {mmtel}, {shprofile.ContextItem},
				{shprofile.NetworkItem}, {"a"}, {"absent"}, {"absent", "a", odbItem}, {"absent", mmtel},
			} {
				request := sh.PullRequest{Selection: nodetest.Items(user, names...)}
				want, err := procedures.Pull(t.Context(), origin, request)
				procedures.(sh.FastHSS).PullFast(origin, request, func(got shprofile.Data) bool {
					if taken[user]++; err != nil || !reflect.DeepEqual(got, want) {
						t.Errorf("%+v, %s, %s: got %+v, and Pull has %+v and %v", origin, user, names, got, want, err)
					}
					return true
				})
			}
		}
	}
	for _, user := range []identity.Public{aliceTel, conference} {
		if (taken[user] == 0) != pgtest.Chosen() {
			t.Errorf("%d requests about %s were taken", taken[user], user)
		}
	}
}

func TestAFastPullIsCountedOnce(t *testing.T) {
	s := nodetest.Lab(t, alice)
	allowAs(t, s, func(*change.Peer) {})
	origin, request := sh.Origin{Host: asOne, Peer: asOne}, sh.PullRequest{Selection: nodetest.Items(aliceTel, odbItem)}
	for _, sent := range []bool{true, false} {
		var answered bool
		s.HSS.Sh.Procedures().(sh.FastHSS).PullFast(origin, request, func(shprofile.Data) bool { answered = sent; return sent })
		if !answered {
			must(s.HSS.Sh.Procedures().Pull(t.Context(), origin, request))
		}
	}
	if got := must(s.HSS.Sh.Peer(t.Context(), asOne)).Activity; !slices.EqualFunc(got, []int{2}, func(a shserver.Activity, n int) bool {
		return a.Count == n
	}) {
		t.Errorf("the activity is %+v", got)
	}
}
