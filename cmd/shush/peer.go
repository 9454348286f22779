package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/node"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

func peerCommand() command {
	return command{name: "peer", summary: "say which Diameter nodes may do what", subcommands: []command{{
		name: "allow", args: "HOST", summary: "admit a peer, or change its permissions",
		details: "A new peer gets what the standard allows, less what the flags narrow. For a listed peer each flag\n" +
			"replaces its own setting, or its own alias, and the rest stays; --relay=false takes that right back.\n" +
			"REFS is a list of Data-References such as 0,10,17, or none. Subscriptions that relied on a\n" +
			"permission which is gone are deleted.",
		examples: []string{
			"shush peer allow as.ims.example",
			"shush peer allow reader.ims.example --from 192.0.2.0/24 --pull 0,17 --update none",
			"shush peer allow dra.ims.example --relay",
			"shush peer allow tas.ims.example --alias VendorMMTel=MMTEL-Services --update-item MMTEL-Services",
			"shush peer allow reader.ims.example --replace --pull 0",
		},
		flags: []cli.Flag{
			texts("from", "admit it only from this `CIDR` or address"),
			toggle("relay", "it may carry the requests of other hosts, each of which needs its own entry"),
			toggle("write-odb", "it may set and lift its own bars by writing IMS-ODB-Information"),
			text("pull", "the `REFS` that it may read by UDR"),
			text("update", "the `REFS` that it may write by PUR"),
			text("subscribe", "the `REFS` that it may subscribe to by SNR"),
			texts("pull-item", "of repository data, it may read only this `ITEM`"),
			texts("update-item", "of repository data, it may write only this `ITEM`"),
			texts("subscribe-item", "of repository data, it may subscribe only to this `ITEM`"),
			texts("alias", "`NAME=ITEM`: it calls the item by a Service-Indication of its own; NAME= removes the alias"),
			texts("server-name", "filter criteria trigger it as this SIP `URI`, so that it updates their DSAIs and no other peer does"),
			toggle("replace", "start afresh, as for a new peer"),
		},
		fallback: node.CreateStore, run: allowPeer,
	}, {
		name: "revoke", args: "HOST", summary: "take a peer off the list, with its subscriptions, and disconnect it",
		details:  "For an AS that a lab admitted without an entry, it drops the subscriptions and the pushes that are owed.",
		examples: []string{"shush peer revoke as.ims.example"},
		run: func(r *run) error {
			return ask(r, api.RevokePeer, api.PeerName{Host: r.arg(0)}, func(c api.PeerChange) {
				r.sayf("Revoked %s.", c.Host)
				r.sayUnsubscribed(c)
			})
		},
	}, {
		name: "show", args: "HOST", summary: "show a peer's permissions and links, and what it has read, subscribed to and been refused",
		examples: []string{"shush peer show as.ims.example"},
		run:      showPeer,
	}, {
		name: "list", summary: "list the peers that are listed, connected or owed pushes",
		examples: []string{"shush peer list"},
		run:      listPeers,
	}}}
}

func allowPeer(r *run) error {
	name, lists := api.PeerName{Host: r.arg(0)}, api.PeerLists{
		ItemGrants: r.itemGrants(),
		Pull:       parsed(r, "pull", parseReferences), Update: parsed(r, "update", parseReferences),
		Subscribe: parsed(r, "subscribe", parseReferences),
	}
	if r.IsSet("from") {
		if lists.From = words(r.StringSlice("from")...); len(lists.From) == 0 {
			r.misused("--from is empty; name a network, or leave the flag out and add --replace to admit any address")
		}
	}
	if r.IsSet("server-name") {
		lists.ServerNames = r.StringSlice("server-name")
	}
	say := func(c api.PeerChange) {
		if c.Changed {
			r.sayf("Allowed %s.", c.Host)
			r.sayDifferences(c.Differences)
		} else {
			r.sayf("%s already has those permissions.", c.Host)
		}
		r.sayUnsubscribed(c)
	}
	relay, writeODB := r.Bool("relay"), r.Bool("write-odb")
	if r.Bool("replace") {
		return ask(r, api.AllowPeer, api.AllowRequest{PeerName: name, Relay: relay, WriteODB: writeODB, PeerLists: lists}, say)
	}
	in := api.AmendPeerRequest{PeerName: name, PeerLists: lists}
	if r.IsSet("relay") {
		in.Relay = &relay
	}
	if r.IsSet("write-odb") {
		in.WriteODB = &writeODB
	}
	return ask(r, api.AmendPeer, in, say)
}

func (r *run) sayUnsubscribed(c api.PeerChange) {
	if c.Unsubscribed > 0 {
		r.sayf("That ended %s.", count(c.Unsubscribed, "subscription"))
	}
}

func showPeer(r *run) error {
	return ask(r, api.ShowPeer, api.PeerName{Host: r.arg(0)}, func(p api.Peer) {
		t := r.table("")
		t.field("Host", string(p.Host))
		t.field("Admitted", admission(p))
		t.field("Pull", shprofile.ReferencesOf(p.Pull...).String()+onlyItems(p.PullItems))
		t.field("Update", shprofile.ReferencesOf(p.Update...).String()+onlyItems(p.UpdateItems))
		t.field("Subscribe", shprofile.ReferencesOf(p.Subscribe...).String()+onlyItems(p.SubscribeItems))
		t.fields("Aliases", aliasLines(p))
		t.fields("Triggered as", each(p.ServerNames, func(name identity.Public) string { return string(name) }))
		t.fields("Links", orNone(each(p.Links, linkInFull)))
		t.field("Outbox", strconv.Itoa(p.Outbox))
		t.fields("Subscribed", subscribedLines(p))
		t.flush()
		r.sayRequests(p)
	})
}

func listPeers(r *run) error {
	page, err := call(r, api.ListPeers, struct{}{})
	return showTable(r, onePage(page.Items, err), "No peers. Admit one with `shush peer allow HOST`.", "HOST|LINKS|OUTBOX|ADMITTED",
		func(p api.Peer) []string {
			return []string{string(p.Host), linkCount(p.Links), strconv.Itoa(p.Outbox), admission(p)}
		})
}

// linkCount says where the links are, if another server has any.
func linkCount(links []api.Link) string {
	servers := slices.Compact(each(links, func(l api.Link) string { return cmp.Or(l.Server, "here") }))
	if !slices.ContainsFunc(links, func(l api.Link) bool { return l.Server != "" }) {
		return strconv.Itoa(len(links))
	}
	return fmt.Sprintf("%d (%s)", len(links), strings.Join(servers, ", "))
}

func admission(p api.Peer) string {
	if !p.Listed {
		return "not listed; only by --lab"
	}
	terms := []string{"from " + cmp.Or(joined(p.From), "anywhere")}
	if p.Relay {
		terms = append(terms, "as a relay")
	}
	if p.WriteODB {
		terms = append(terms, "may write ODB")
	}
	return strings.Join(terms, "; ")
}

func linkInFull(l api.Link) string {
	full := fmt.Sprintf("%s at %s since %s", l.Host, l.Address, when(l.Since))
	if l.Transport != "tcp" {
		full += " over " + strings.ToUpper(l.Transport)
	}
	if l.Product != "" {
		full += " (" + l.Product + ")"
	}
	if l.Server != "" {
		full += ", to " + l.Server
	}
	if l.Suspect {
		full += ", not answering the watchdog"
	}
	return full
}
