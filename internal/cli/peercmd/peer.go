// Package peercmd has the commands for Diameter peers, their subscriptions and the pushes that await them.
package peercmd

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/node"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Peer is `shush peer`.
func Peer() cli.Command {
	return cli.Command{Name: "peer", Summary: "say which Diameter nodes may do what", Subcommands: []cli.Command{{
		Name: "allow", Args: "HOST", Summary: "admit a peer, or change its permissions",
		Details: "A new peer gets what the standard allows, less what the flags narrow. For a listed peer each flag\n" +
			"replaces its own setting, or its own alias, and the rest stays; --relay=false takes that right back.\n" +
			"REFS is a list of Data-References such as 0,10,17, or none. Subscriptions that relied on a\n" +
			"permission which is gone are deleted. A new peer with --cx gets only the Sh that its flags name.",
		Usual: []string{"from", "pull", "update", "subscribe", "cx", "relay", "write-odb", "replace"},
		Examples: []string{
			"shush peer allow as.ims.example",
			"shush peer allow reader.ims.example --from 192.0.2.0/24 --pull 0,17 --update none",
			"shush peer allow scscf.ims.example --cx --from 192.0.2.7",
			"shush peer allow dra.ims.example --relay",
			"shush peer allow tas.ims.example --alias VendorMMTel=MMTEL-Services --update-item MMTEL-Services",
			"shush peer allow reader.ims.example --replace --pull 0",
		},
		Flags: []cli.Flag{
			cli.Texts("from", "admit it only from this `CIDR` or address"),
			cli.Toggle("cx", "it is a CSCF, and gets authentication data; off loopback it needs --from or TLS"),
			cli.Toggle("relay", "it may carry the requests of other hosts, each of which needs its own entry"),
			cli.Toggle("write-odb", "it may set and lift its own bars by writing IMS-ODB-Information"),
			cli.Text("pull", "the `REFS` that it may read by UDR"),
			cli.Text("update", "the `REFS` that it may write by PUR"),
			cli.Text("subscribe", "the `REFS` that it may subscribe to by SNR"),
			cli.Texts("pull-item", "of repository data, it may read only this `ITEM`"),
			cli.Texts("update-item", "of repository data, it may write only this `ITEM`"),
			cli.Texts("subscribe-item", "of repository data, it may subscribe only to this `ITEM`"),
			cli.Texts("alias", "`NAME=ITEM`: it calls the item by a Service-Indication of its own; NAME= removes the alias"),
			cli.Texts("server-name", "filter criteria trigger it as this SIP `URI`, so that it updates their DSAIs and no other peer does"),
			cli.Toggle("replace", "start afresh, as for a new peer"),
		},
		Fallback: node.CreateStore, Run: allowPeer,
	}, {
		Name: "revoke", Args: "HOST", Summary: "take a peer off the list, with its subscriptions, and disconnect it",
		Details:  "For an AS that a lab admitted without an entry, it drops the subscriptions and the pending pushes.",
		Examples: []string{"shush peer revoke as.ims.example"},
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.RevokePeer, api.PeerName{Host: r.Arg(0)}, func(c view.PeerChange) {
				r.Sayf("Revoked %s.", c.Host)
				sayUnsubscribed(r, c)
			})
		},
	}, {
		Name: "show", Args: "HOST", Summary: "show a peer's permissions and links, and what it has read, subscribed to and been refused",
		Examples: []string{"shush peer show as.ims.example"},
		Run:      showPeer,
	}, {
		Name: "list", Summary: "list the peers that are listed or connected, or have pushes pending",
		Examples: []string{"shush peer list"},
		Run:      listPeers,
	}}}
}

func allowPeer(r *cli.Run) error {
	name, lists := api.PeerName{Host: r.Arg(0)}, api.PeerLists{
		ItemGrants: itemGrants(r),
		Pull:       cli.Parsed(r, "pull", cli.ParseReferences), Update: cli.Parsed(r, "update", cli.ParseReferences),
		Subscribe: cli.Parsed(r, "subscribe", cli.ParseReferences),
	}
	if r.IsSet("from") {
		if lists.From = cli.Words(r.StringSlice("from")...); len(lists.From) == 0 {
			r.Misused("--from is empty; name a network, or leave the flag out and add --replace to admit any address")
		}
	}
	if r.IsSet("server-name") {
		lists.ServerNames = r.StringSlice("server-name")
	}
	say := func(c view.PeerChange) {
		if c.Changed {
			r.Sayf("Allowed %s.", c.Host)
			describe.Differences(r, c.Differences)
		} else {
			r.Sayf("%s already has those permissions.", c.Host)
		}
		sayUnsubscribed(r, c)
	}
	relay, writeODB := r.Bool("relay"), r.Bool("write-odb")
	if r.Bool("replace") {
		in := api.AllowRequest{PeerName: name, Cx: r.Bool("cx"), Relay: relay, WriteODB: writeODB, PeerLists: lists}
		return cli.CallAndShow(r, api.AllowPeer, in, say)
	}
	in := api.AmendPeerRequest{PeerName: name, PeerLists: lists}
	if r.IsSet("cx") {
		in.Cx = new(r.Bool("cx"))
	}
	if r.IsSet("relay") {
		in.Relay = &relay
	}
	if r.IsSet("write-odb") {
		in.WriteODB = &writeODB
	}
	return cli.CallAndShow(r, api.AmendPeer, in, say)
}

func sayUnsubscribed(r *cli.Run, c view.PeerChange) {
	if c.Unsubscribed > 0 {
		r.Sayf("That ended %s.", cli.Count(c.Unsubscribed, "subscription"))
	}
}

func showPeer(r *cli.Run) error {
	return cli.CallAndShow(r, api.ShowPeer, api.PeerName{Host: r.Arg(0)}, func(p view.Peer) {
		t := r.Table("")
		t.Field("Host", string(p.Host))
		t.Field("Admitted", admission(p))
		t.Field("Pull", shprofile.ReferencesOf(p.Pull...).String()+onlyItems(p.PullItems))
		t.Field("Update", shprofile.ReferencesOf(p.Update...).String()+onlyItems(p.UpdateItems))
		t.Field("Subscribe", shprofile.ReferencesOf(p.Subscribe...).String()+onlyItems(p.SubscribeItems))
		t.Fields("Aliases", aliasLines(p))
		t.Fields("Triggered as", cli.Each(p.ServerNames, func(name identity.Public) string { return string(name) }))
		t.Fields("Links", cli.OrNone(cli.Each(p.Links, describe.Link)))
		t.Field("Outbox", strconv.Itoa(p.Outbox))
		t.Fields("Subscribed", subscribedLines(p))
		t.Flush()
		sayRequests(r, p)
	})
}

func listPeers(r *cli.Run) error {
	page, err := cli.Call(r, api.ListPeers, struct{}{})
	return cli.ShowTable(r, cli.OnePage(page.Items, err), "No peers. Admit one with `shush peer allow HOST`.", "HOST|LINKS|OUTBOX|ADMITTED",
		func(p view.Peer) []string {
			return []string{string(p.Host), linkCount(p.Links), strconv.Itoa(p.Outbox), admission(p)}
		})
}

// linkCount says where the links are, if another server has any.
func linkCount(links []view.Link) string {
	servers := slices.Compact(cli.Each(links, func(l view.Link) string { return cmp.Or(l.Server, "here") }))
	if !slices.ContainsFunc(links, func(l view.Link) bool { return l.Server != "" }) {
		return strconv.Itoa(len(links))
	}
	return fmt.Sprintf("%d (%s)", len(links), strings.Join(servers, ", "))
}

func admission(p view.Peer) string {
	if !p.Listed {
		return "not listed; only by --lab"
	}
	terms := []string{"from " + cmp.Or(cli.Joined(p.From), "anywhere")}
	if p.Relay {
		terms = append(terms, "as a relay")
	}
	if p.Cx && len(p.From) == 0 {
		terms = append(terms, "Cx on loopback or over TLS")
	} else if p.Cx {
		terms = append(terms, "Cx")
	}
	if p.WriteODB {
		terms = append(terms, "may write ODB")
	}
	return strings.Join(terms, "; ")
}
