package server_test

import (
	"cmp"
	"net/netip"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile/identity"
)

// The links are made up, since a test has no address but loopback.
func TestWhoGetsCx(t *testing.T) {
	t.Parallel()
	s := nodetest.Start(t, node.Config{})
	lab := nodetest.Lab(t)
	site := []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	for _, p := range []change.Peer{
		shserver.NewPeer("as"), {Host: "untied", Cx: true}, {Host: "tied", Cx: true, From: site},
		{Host: "anywhere", Cx: true, From: []netip.Prefix{netip.MustParsePrefix("0.0.0.0/0")}},
		{Host: "dra", Cx: true, Relay: true, From: site}, {Host: "sh-dra", Relay: true, From: site},
	} {
		must(s.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, p))
		must(lab.HSS.Sh.AllowPeer(t.Context(), nodetest.Now.Actor, p))
	}
	const local, remote = "127.0.0.1", "192.0.2.7"
	for name, row := range map[string]struct {
		on           *nodetest.Server
		peer, origin identity.Host
		address      string
		transport    diameter.Transport
		route        []identity.Host
		refusal      string
	}{
		"an AS":                        {on: s, peer: "as", address: local, refusal: "--cx"},
		"a stranger":                   {on: s, peer: "new", address: local, refusal: "--cx"},
		"a CSCF on loopback":           {on: s, peer: "untied", address: local},
		"a CSCF by its word":           {on: s, peer: "untied", address: remote, refusal: "--from 192.0.2.7"},
		"a CSCF from any address":      {on: s, peer: "anywhere", address: remote, refusal: "--from 192.0.2.7"},
		"a CSCF by its certificate":    {on: s, peer: "untied", address: remote, transport: diameter.TLS},
		"a CSCF by its address":        {on: s, peer: "tied", address: remote},
		"a CSCF at another address":    {on: s, peer: "tied", address: "198.51.100.1", refusal: "may not connect"},
		"an AS under a CSCF's name":    {on: s, peer: "as", origin: "untied", address: local, refusal: "as may not use Cx"},
		"a CSCF under another's name":  {on: s, peer: "tied", origin: "untied", address: remote, refusal: "--relay"},
		"a CSCF behind a relay":        {on: s, peer: "dra", origin: "untied", address: remote, route: []identity.Host{"untied"}},
		"a CSCF behind a relay for Sh": {on: s, peer: "sh-dra", origin: "untied", address: remote, refusal: "sh-dra may not use Cx"},
		"an AS behind a relay":         {on: s, peer: "dra", origin: "as", address: remote, refusal: "as may not use Cx"},
		"an AS that a relay has recorded": {on: s, peer: "dra", origin: "untied", address: remote,
			route: []identity.Host{"untied", "as"}, refusal: "as may"},
		"an AS under its relay's name":         {on: s, peer: "dra", address: remote, route: []identity.Host{"as"}, refusal: "as may not use Cx"},
		"a lab's stranger on loopback":         {on: lab, peer: "new", address: local},
		"a lab's stranger elsewhere":           {on: lab, peer: "new", address: remote, refusal: "--cx"},
		"a lab's AS":                           {on: lab, peer: "as", address: local, refusal: "--cx"},
		"a lab's stranger under a tied name":   {on: lab, peer: "new", origin: "tied", address: local, refusal: "may not connect"},
		"a lab's stranger behind a far relay":  {on: lab, peer: "dra", origin: "new", address: remote, refusal: "--cx"},
		"a lab's stranger behind a near relay": {on: lab, peer: "new", origin: "newer", address: local},
	} {
		t.Run(name, func(t *testing.T) {
			origin := cx.Origin{Host: cmp.Or(row.origin, row.peer), Route: row.route, Link: diameter.Link{
				Host: row.peer, Address: netip.AddrPortFrom(netip.MustParseAddr(row.address), 3868), Transport: row.transport,
			}}
			want := diameter.AuthorizationRejected
			if row.refusal == "" {
				want = cx.UserUnknown
			}
			hss := row.on.HSS.Cx
			wantCx(t, failure(hss.Authenticate(t.Context(), origin, cx.MAR{Private: aliceIMPI, Public: aliceSIP})), want, row.refusal)
			wantCx(t, failure(hss.Locate(t.Context(), origin, cx.LIR{Public: aliceSIP})), want, row.refusal)
		})
	}
}

func TestCxAloneGrantsNoShAndCanBeTakenBack(t *testing.T) {
	t.Parallel()
	s := nodetest.Start(t, node.Config{})
	grant := func(host identity.Host, granted bool) {
		must(s.HSS.Sh.AmendPeer(t.Context(), nodetest.Now.Actor, host, func(p *change.Peer) { p.Cx = granted }))
	}
	grant(asOne, false)
	wantCx(t, failure(cx.Dial(t.Context(), s.Server().Diameter, cx.ClientConfig{Host: asOne, Realm: homeNetwork})),
		diameter.NoCommonApplication, "--cx")
	as := s.AS(asOne)
	grant(asOne, true)
	<-as.Done() // so that it comes back with Cx
	pull := sh.PullRequest{Selection: nodetest.Items(aliceTel, odbItem)}
	wantResult(t, failure(s.AS(asOne).Pull(t.Context(), pull)), sh.UserUnknown, "")

	grant(scscfOne, true)
	wantResult(t, failure(s.AS(scscfOne).Pull(t.Context(), pull)), sh.UserDataCannotBeRead, "")
	c := dialCSCF(t, s, scscfOne)
	wantCx(t, failure(c.lir(aliceTel)), cx.UserUnknown, "")
	grant(scscfOne, false)
	wantCx(t, failure(c.lir(aliceTel)), diameter.AuthorizationRejected, "--cx")
}
