package hss

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/shush/diameter"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// PeerChange is the outcome of a change to the permissions list.
type PeerChange struct {
	Revision     Revision
	Differences  []Difference
	Unsubscribed int // subscriptions that relied on a permission which is gone
}

// AllowPeer adds an entry to the permissions list, or replaces the host's entry whole.
func (h *HSS) AllowPeer(ctx context.Context, actor Actor, p Peer) (PeerChange, error) {
	for op, granted := range map[shprofile.Operation]shprofile.References{shprofile.Pull: p.Pull, shprofile.Update: p.Update, shprofile.Subscribe: p.Subscribe} {
		if excess := granted &^ op.References(); excess != 0 {
			return PeerChange{}, Invalid.Errorf("TS 29.328 table 7.6.1 lets no AS %s Data-Reference %s; choose from %s", op, excess, op.References())
		}
	}
	if err := checkItemGrants(&p); err != nil {
		return PeerChange{}, err
	}
	change, err := h.changePeer(ctx, actor, "peer allow", p.Host, &p)
	if err == nil {
		h.links.Disconnect(func(l diameter.Link) bool {
			return l.Host == p.Host && permit{Peer: p}.checkAddress(l.Address.Addr()) != nil
		})
		h.notifier.PeerUp(p.Host) // what was held back for want of permission
	}
	return change, err
}

// checkItemGrants also puts the lists in order, under the items' real names.
func checkItemGrants(p *Peer) error {
	p.ItemAliases = slices.Compact(slices.SortedFunc(slices.Values(p.ItemAliases), func(a, b ItemAlias) int { return cmp.Compare(a.Alias, b.Alias) }))
	for i, a := range p.ItemAliases {
		if a.Alias == a.Item || i > 0 && p.ItemAliases[i-1].Alias == a.Alias {
			return Invalid.Errorf("the alias %s must stand for one item of another name", a.Alias)
		}
	}
	for op, items := range map[shprofile.Operation]*[]shprofile.ServiceIndication{shprofile.Pull: &p.PullItems, shprofile.Update: &p.UpdateItems, shprofile.Subscribe: &p.SubscribeItems} {
		if granted, _ := grants(*p, op); len(*items) > 0 && !granted.Has(shprofile.RepositoryData) {
			return Invalid.Errorf("items to %s are named, but Data-Reference 0 is not among the references to %[1]s; add it", op)
		}
		var meant []shprofile.ServiceIndication
		for _, name := range *items {
			meant = append(meant, itemFor(*p, name))
		}
		slices.Sort(meant)
		*items = slices.Compact(meant)
	}
	return nil
}

// RevokePeer takes a host off the list, with its subscriptions, and closes its links.
func (h *HSS) RevokePeer(ctx context.Context, actor Actor, host identity.Host) (PeerChange, error) {
	change, err := h.changePeer(ctx, actor, "peer revoke", host, nil)
	if err == nil {
		h.links.Disconnect(func(l diameter.Link) bool { return l.Host == host })
	}
	return change, err
}

func (h *HSS) changePeer(ctx context.Context, actor Actor, action storage.Action, host identity.Host, next *Peer) (change PeerChange, _ error) {
	_, err := h.update(ctx, Order{Actor: actor}, func(t *txn) error {
		var before *Peer
		switch old, err := t.Peer(host); {
		case err == nil:
			before = &old
		case !absent(err):
			return err
		case next == nil:
			return unknownPeer(host)
		}
		if change = (PeerChange{Differences: differences(peerSettings(before), peerSettings(next))}); len(change.Differences) == 0 {
			return nil
		}
		var (
			kept Peer
			err  error
		)
		if next != nil {
			kept, err = *next, t.PutPeer(*next)
		} else {
			err = t.DeletePeer(host)
		}
		if err == nil && (kept.Subscribe != shprofile.Subscribe.References() || len(kept.SubscribeItems)+len(kept.ItemAliases) > 0 || before != nil && before.ItemAliases != nil) {
			change.Unsubscribed, err = t.withdraw(host, kept)
		}
		if err == nil {
			change.Revision, err = t.record(Change{Action: action, Subject: string(host), Settings: change.Differences})
		}
		return err
	})
	return change, err
}

func unknownPeer(host identity.Host) error {
	return NotFound.Errorf("%s is not a listed peer; `shush peer list` shows those that are", host)
}

// withdraw deletes the subscriptions that a host may no longer have (TS 29.328 §6.2),
// and whatever it was owed for them.
func (t *txn) withdraw(host identity.Host, kept Peer) (ended int, _ error) {
	var (
		topics []Topic
		marks  []MarkKey
	)
	for s, err := range t.AllSubscriptions(Topic{}) {
		if err != nil {
			return 0, err
		}
		if s.Host == host && !mayKeep(kept, s) {
			topics = append(topics, s.Topic)
		}
	}
	for m, err := range marksOf(t, host) {
		if err != nil {
			return 0, err
		}
		if kept.Subscribe == 0 || m.Kind != storage.IdentityDeleted && !mayKeep(kept, m.Subscription) {
			marks = append(marks, m.Key())
		}
	}
	for _, topic := range topics {
		if err := t.DeleteSubscription(topic); err != nil {
			return 0, err
		}
	}
	for _, key := range marks {
		if err := t.deleteMark(key); err != nil {
			return 0, err
		}
	}
	return len(topics), nil
}

func peerSettings(p *Peer) settings {
	if p == nil {
		return nil
	}
	var aliases []string
	for _, a := range p.ItemAliases {
		aliases = append(aliases, string(a.Alias+"="+a.Item))
	}
	return settings{
		{"from", joined(p.From)},
		{"relay", yes(p.Relay)},
		{"write-odb", yes(p.WriteODB)},
		{"pull", p.Pull.String()},
		{"update", p.Update.String()},
		{"subscribe", p.Subscribe.String()},
		{"pull items", joined(p.PullItems)},
		{"update items", joined(p.UpdateItems)},
		{"subscribe items", joined(p.SubscribeItems)},
		{"aliases", joined(aliases)},
	}
}

func joined[T any](list []T) string { return strings.Trim(fmt.Sprint(list), "[]") }

// PeerStatus is a peer with its links and its backlog.
type PeerStatus struct {
	Peer
	Listed bool   // if not, it is connected or owed something by way of the lab's open door
	Links  []Link // to any server
	Owed   int    // marks in the outbox

	// Only Peer fills these in.
	Activity   []Activity
	Subscribed []Subscribed
}

// Subscribed counts a peer's subscriptions to some data.
type Subscribed struct {
	DataName
	Count int
}

// ItemAlias is a peer's own Service-Indication for an item.
type ItemAlias = storage.ItemAlias

// Peers returns those that are listed or connected, by host.
func (h *HSS) Peers(ctx context.Context) ([]PeerStatus, error) {
	return read(ctx, h, func(r storage.Reader) (all []PeerStatus, _ error) {
		links, err := h.allLinks(r)
		if err != nil {
			return nil, err
		}
		var hosts []identity.Host
		for p, err := range r.Peers() {
			if err != nil {
				return nil, err
			}
			hosts = append(hosts, p.Host)
		}
		for _, l := range links {
			hosts = append(hosts, l.Host)
		}
		slices.Sort(hosts)
		for _, host := range slices.Compact(hosts) {
			p, err := h.peerStatus(r, host, links)
			if err != nil {
				return nil, err
			}
			all = append(all, p)
		}
		return all, nil
	})
}

// Peer returns one that is listed, connected, subscribed or owed something, or has been heard from.
func (h *HSS) Peer(ctx context.Context, host identity.Host) (PeerStatus, error) {
	p, err := read(ctx, h, func(r storage.Reader) (PeerStatus, error) {
		links, err := h.allLinks(r)
		if err != nil {
			return PeerStatus{}, err
		}
		p, err := h.peerStatus(r, host, links)
		if err == nil {
			p.Subscribed, err = h.subscribedBy(r, host)
		}
		return p, err
	})
	p.Activity = h.activity.list(host)
	if err == nil && !p.Listed && len(p.Links)+p.Owed+len(p.Activity)+len(p.Subscribed) == 0 {
		err = unknownPeer(host)
	}
	return p, err
}

func (h *HSS) subscribedBy(r storage.Reader, host identity.Host) (all []Subscribed, _ error) {
	counts, now := map[DataName]int{}, h.now()
	for s, err := range r.AllSubscriptions(Topic{}) {
		if err != nil {
			return nil, err
		}
		if s.Host == host && !s.Expired(now) {
			counts[DataName{s.Reference, s.ServiceIndication}]++
		}
	}
	for _, name := range slices.SortedFunc(maps.Keys(counts), DataName.compare) {
		all = append(all, Subscribed{name, counts[name]})
	}
	return all, nil
}

func (h *HSS) peerStatus(r storage.Reader, host identity.Host, links []Link) (PeerStatus, error) {
	p, err := h.permissions(r, host)
	if err != nil && CauseOf(err) == 0 {
		return PeerStatus{}, err
	}
	status := PeerStatus{Peer: p.Peer, Listed: p.listed}
	status.Host = host
	for _, l := range links {
		if l.Host == host {
			status.Links = append(status.Links, l)
		}
	}
	for _, err := range marksOf(r, host) {
		if err != nil {
			return status, err
		}
		status.Owed++
	}
	return status, nil
}
