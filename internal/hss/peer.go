package hss

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/notify"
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
	return h.AmendPeer(ctx, actor, p.Host, func(entry *Peer) { *entry = p })
}

// AmendPeer changes a host's entry, which starts as NewPeer if there is none. Amend may run more
// than once, and must not alter a list in place.
func (h *HSS) AmendPeer(ctx context.Context, actor Actor, host identity.Host, amend func(*Peer)) (change PeerChange, _ error) {
	var was, is Peer
	_, err := h.update(ctx, Order{Actor: actor}, func(t *txn) (err error) {
		before := &was
		if was, err = t.Peer(host); absent(err) {
			was, before = NewPeer(host), nil
		} else if err != nil {
			return err
		}
		is = was
		amend(&is)
		if err := checkGrants(&is, was); err != nil {
			return err
		}
		if change = (PeerChange{Differences: differences(peerSettings(before), peerSettings(&is))}); len(change.Differences) == 0 {
			return nil
		}
		if err := t.PutPeer(is); err != nil {
			return err
		}
		change.Revision, err = t.record(Change{Action: "peer allow", Subject: string(host), Settings: change.Differences})
		return err
	})
	if err != nil {
		return PeerChange{}, err
	}
	h.links.Disconnect(func(l diameter.Link) bool {
		return l.Host == host && permit{Peer: is}.checkAddress(l.Address.Addr()) != nil
	})
	if change.Revision != 0 {
		h.links.Restart(func(l diameter.Link) bool { return l.Host == host && sh.Reloads(l) })
	}
	h.notifier.PeerUp(host) // what was held back for want of permission
	// Also without a difference, so that repeating the command finishes what a crash has cut short.
	if is.Subscribe != shprofile.Subscribe.References() || len(is.SubscribeItems)+len(is.ItemAliases)+len(was.ItemAliases) > 0 {
		change.Unsubscribed, _, err = h.withdraw(ctx, host)
	}
	return change, err
}

// checkGrants also puts the lists in order, under the items' real names. A list of items that
// stays as it was is kept without Data-Reference 0 too, so that granting that again widens nothing.
func checkGrants(p *Peer, was Peer) error {
	p.ServerNames = slices.Compact(slices.Sorted(slices.Values(p.ServerNames)))
	byAlias := func(a, b ItemAlias) int { return cmp.Compare(a.Alias, b.Alias) }
	p.ItemAliases = slices.Compact(slices.SortedFunc(slices.Values(p.ItemAliases), byAlias))
	for i, a := range p.ItemAliases {
		if a.Alias == a.Item || i > 0 && p.ItemAliases[i-1].Alias == a.Alias {
			return Invalid.Errorf("the alias %s must stand for one item of another name", a.Alias)
		}
	}
	for op, items := range map[shprofile.Operation]*[]shprofile.ServiceIndication{
		shprofile.Pull: &p.PullItems, shprofile.Update: &p.UpdateItems, shprofile.Subscribe: &p.SubscribeItems,
	} {
		granted, _ := grants(*p, op)
		if excess := granted &^ op.References(); excess != 0 {
			return Invalid.Errorf("TS 29.328 table 7.6.1 lets no AS %s Data-Reference %s; choose from %s", op, excess, op.References())
		}
		if _, old := grants(was, op); slices.Equal(*items, old) {
			continue
		}
		if len(*items) > 0 && !granted.Has(shprofile.RepositoryData) {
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

// RevokePeer takes a host off the list, with its subscriptions, and closes its links. A host that
// a lab admitted has no entry, and loses the rest.
func (h *HSS) RevokePeer(ctx context.Context, actor Actor, host identity.Host) (change PeerChange, _ error) {
	record := func(t *txn) (err error) {
		change.Revision, err = t.record(Change{Action: "peer revoke", Subject: string(host), Settings: change.Differences})
		return err
	}
	_, err := h.update(ctx, Order{Actor: actor}, func(t *txn) error {
		change = PeerChange{}
		old, err := t.Peer(host)
		if err != nil {
			return err
		}
		change.Differences = differences(peerSettings(&old), nil)
		return errors.Join(t.DeletePeer(host), record(t))
	})
	listed := err == nil
	if !listed && !absent(err) {
		return PeerChange{}, err
	}
	var dropped int
	if change.Unsubscribed, dropped, err = h.withdraw(ctx, host); err == nil && !listed {
		if change.Unsubscribed+dropped == 0 {
			return PeerChange{}, unknownPeer(host)
		}
		change.Differences = differences(settings{{"subscriptions", strconv.Itoa(change.Unsubscribed)}}, nil)
		_, err = h.update(ctx, Order{Actor: actor}, func(t *txn) error { return errors.Join(t.announcePeer(host), record(t)) })
	}
	// Only now, or an AS that a lab lets back in would subscribe into the sweep.
	h.links.Disconnect(func(l diameter.Link) bool { return l.Host == host })
	return change, err
}

// announcePeer writes a host's entry, or its absence, as it is. The other servers take that for a change.
func (t *txn) announcePeer(host identity.Host) error {
	p, err := t.Peer(host)
	switch {
	case absent(err):
		return t.DeletePeer(host)
	case err != nil:
		return err
	}
	return t.PutPeer(p)
}

func unknownPeer(host identity.Host) error {
	return NotFound.Errorf("%s is not a listed peer; `shush peer list` shows those that are", host)
}

// withdraw deletes the subscriptions that a host's entry does not allow (TS 29.328 §6.2), which
// without an entry is all, and then the tombstones. Meanwhile sender.Reachable holds their PNRs back.
func (h *HSS) withdraw(ctx context.Context, host identity.Host) (subscriptions, tombstones int, err error) {
	ctx = context.WithoutCancel(ctx)
	entry := func(r storage.Reader) (Peer, error) {
		p, err := r.Peer(host)
		if absent(err) {
			return Peer{}, nil
		}
		return p, err
	}
	subscriptions, err = h.sweepSubscriptions(ctx, func(r storage.Reader) (func(Subscription) bool, error) {
		p, err := entry(r)
		return func(s Subscription) bool { return s.Host == host && !mayKeep(p, s) }, err
	})
	if err == nil {
		tombstones, err = sweep[storage.Mark]{
			following: func(r storage.Reader, m storage.Mark) iter.Seq2[storage.Mark, error] {
				m.Host = host
				return marksAfter(r, m.Key())
			},
			doomed: func(r storage.Reader) (func(storage.Mark) bool, error) {
				p, err := entry(r)
				return func(m storage.Mark) bool { return !mayBeTold(p, m) }, err
			},
			remove: func(t *txn, m storage.Mark) error { return t.deleteMark(m.Key()) },
		}.run(ctx, h)
	}
	if err != nil {
		err = fmt.Errorf("the permissions of %s are changed, but not all of its subscriptions have ended; repeat the command: %w", host, err)
	}
	return subscriptions, tombstones, err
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
		{"server names", joined(p.ServerNames)},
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

// Peers returns those that are listed, connected or owed something, by host.
func (h *HSS) Peers(ctx context.Context) ([]PeerStatus, error) {
	return read(ctx, h, func(r storage.Reader) (all []PeerStatus, _ error) {
		links, err := h.allLinks(r)
		if err != nil {
			return nil, err
		}
		hosts, err := notify.HostsOwed(r)
		if err != nil {
			return nil, err
		}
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
	if !p.listed { // a lab lets every stranger be a relay, so the peer's own word must tell
		status.Relay = slices.ContainsFunc(status.Links, func(l Link) bool { return l.Relay })
	}
	now := h.now()
	for m, err := range marksAfter(r, MarkKey{Topic: Topic{Host: host}}) {
		if err != nil {
			return status, err
		}
		if !m.Expired(now) {
			status.Owed++
		}
	}
	return status, nil
}
