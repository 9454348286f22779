package shserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// PeerChange is the outcome of a change to the permissions list.
type PeerChange struct {
	Revision     change.Revision
	Differences  []change.Difference
	Unsubscribed int // subscriptions that relied on a permission which is gone
}

// AllowPeer adds an entry to the permissions list, or replaces the host's entry whole.
func (srv *Server) AllowPeer(ctx context.Context, actor change.Actor, p change.Peer) (PeerChange, error) {
	return srv.AmendPeer(ctx, actor, p.Host, func(entry *change.Peer) { *entry = p })
}

// AmendPeer changes a host's entry, which starts as NewPeer if there is none, or for Cx as an empty one. Amend may run more
// than once, and must not alter a list in place.
func (srv *Server) AmendPeer(
	ctx context.Context, actor change.Actor, host identity.Host, amend func(*change.Peer),
) (result PeerChange, _ error) {
	var was, is change.Peer
	_, err := srv.Transact(ctx, change.Order{Actor: actor}, func(t *change.Tx) (err error) {
		before := &was
		if was, err = t.Peer(host); storage.Absent(err) {
			was, before = NewPeer(host), nil
		} else if err != nil {
			return err
		}
		is = was
		amend(&is)
		if before == nil && is.Cx { // a CSCF gets only the Sh that is named
			is = change.Peer{Host: host}
			amend(&is)
		}
		if err := checkGrants(&is, was); err != nil {
			return err
		}
		result = PeerChange{Differences: change.Compare(peerSettings(before), peerSettings(&is))}
		if len(result.Differences) == 0 {
			return nil
		}
		if err := t.PutPeer(is); err != nil {
			return err
		}
		result.Revision, err = t.Record(change.Entry{Action: "peer allow", Subject: string(host), Settings: result.Differences})
		return err
	})
	if err != nil {
		return PeerChange{}, err
	}
	srv.links.Disconnect(func(l diameter.Link) bool {
		return l.Host == host && permit{Peer: is}.checkAddress(l.Address.Addr()) != nil
	})
	if result.Revision != 0 {
		srv.links.Restart(func(l diameter.Link) bool { return l.Host == host && (sh.Reloads(l) || lacksCx(is, l)) })
	}
	srv.Notifier.PeerUp(host) // what was held back for want of permission
	// Also without a difference, so that repeating the command finishes what a crash has cut short.
	if is.Subscribe != shprofile.Subscribe.References() || len(is.SubscribeItems)+len(is.ItemAliases)+len(was.ItemAliases) > 0 {
		result.Unsubscribed, _, err = srv.withdraw(ctx, host)
	}
	return result, err
}

// lacksCx reports whether a link must be made anew, since its applications were settled before its peer had Cx.
func lacksCx(p change.Peer, l diameter.Link) bool { return p.Cx && !l.Has(cx.Application) }

// checkGrants also puts the lists in order, under the items' real names. A list of items that
// stays as it was is kept without Data-Reference 0 too, so that granting that again widens nothing.
func checkGrants(p *change.Peer, was change.Peer) error {
	p.ServerNames = slices.Compact(slices.Sorted(slices.Values(p.ServerNames)))
	byAlias := func(a, b ItemAlias) int { return cmp.Compare(a.Alias, b.Alias) }
	p.ItemAliases = slices.Compact(slices.SortedFunc(slices.Values(p.ItemAliases), byAlias))
	for i, a := range p.ItemAliases {
		if a.Alias == a.Item || i > 0 && p.ItemAliases[i-1].Alias == a.Alias {
			return refusal.Invalid.Errorf("the alias %s must stand for one item of another name", a.Alias)
		}
	}
	for op, items := range map[shprofile.Operation]*[]shprofile.ServiceIndication{
		shprofile.Pull: &p.PullItems, shprofile.Update: &p.UpdateItems, shprofile.Subscribe: &p.SubscribeItems,
	} {
		granted, _ := grants(*p, op)
		if excess := granted &^ op.References(); excess != 0 {
			return refusal.Invalid.Errorf("TS 29.328 table 7.6.1 lets no AS %s Data-Reference %s; choose from %s", op, excess, op.References())
		}
		if _, old := grants(was, op); slices.Equal(*items, old) {
			continue
		}
		if len(*items) > 0 && !granted.Has(shprofile.RepositoryData) {
			return refusal.Invalid.Errorf("items to %s are named, but Data-Reference 0 is not among the references to %[1]s; add it", op)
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
func (srv *Server) RevokePeer(ctx context.Context, actor change.Actor, host identity.Host) (result PeerChange, _ error) {
	record := func(t *change.Tx) (err error) {
		result.Revision, err = t.Record(change.Entry{Action: "peer revoke", Subject: string(host), Settings: result.Differences})
		return err
	}
	_, err := srv.Transact(ctx, change.Order{Actor: actor}, func(t *change.Tx) error {
		result = PeerChange{}
		old, err := t.Peer(host)
		if err != nil {
			return err
		}
		result.Differences = change.Compare(peerSettings(&old), nil)
		return errors.Join(t.DeletePeer(host), record(t))
	})
	listed := err == nil
	if !listed && !storage.Absent(err) {
		return PeerChange{}, err
	}
	var dropped int
	if result.Unsubscribed, dropped, err = srv.withdraw(ctx, host); err == nil && !listed {
		if result.Unsubscribed+dropped == 0 {
			return PeerChange{}, unknownPeer(host)
		}
		result.Differences = []change.Difference{{Name: "subscriptions", Before: strconv.Itoa(result.Unsubscribed)}}
		_, err = srv.Transact(ctx, change.Order{Actor: actor}, func(t *change.Tx) error { return errors.Join(announcePeer(t, host), record(t)) })
	}
	// Only now, or an AS that a lab lets back in would subscribe into the sweep.
	srv.links.Disconnect(func(l diameter.Link) bool { return l.Host == host })
	return result, err
}

// announcePeer writes a host's entry, or its absence, as it is. The other servers take that for a change.
func announcePeer(t *change.Tx, host identity.Host) error {
	p, err := t.Peer(host)
	switch {
	case storage.Absent(err):
		return t.DeletePeer(host)
	case err != nil:
		return err
	}
	return t.PutPeer(p)
}

func unknownPeer(host identity.Host) error {
	return refusal.Advise(refusal.NotFound.Errorf("%s is not a listed peer", host), refusal.ListPeers)
}

// withdraw deletes the subscriptions that a host's entry does not allow (TS 29.328 §6.2), which
// without an entry is all, and then the tombstones. Meanwhile sender.Reachable holds their PNRs back.
func (srv *Server) withdraw(ctx context.Context, host identity.Host) (subscriptions, tombstones int, err error) {
	ctx = context.WithoutCancel(ctx)
	entry := func(r storage.PeerReader) (change.Peer, error) {
		p, err := r.Peer(host)
		if storage.Absent(err) {
			return change.Peer{}, nil
		}
		return p, err
	}
	subscriptions, err = srv.sweepSubscriptions(ctx, func(r storage.Reader) (func(change.Subscription) bool, error) {
		p, err := entry(r)
		return func(s change.Subscription) bool { return s.Host == host && !mayKeep(p, s) }, err
	})
	if err == nil {
		tombstones, err = change.Sweep[storage.Mark]{
			Following: func(r storage.Reader, m storage.Mark) iter.Seq2[storage.Mark, error] {
				m.Host = host
				return marksAfter(r, m.Key())
			},
			Doomed: func(r storage.Reader) (func(storage.Mark) bool, error) {
				p, err := entry(r)
				return func(m storage.Mark) bool { return !mayBeTold(p, m) }, err
			},
			Remove: func(t *change.Tx, m storage.Mark) error { return t.DropMark(m.Key()) },
		}.Run(ctx, srv.Core)
	}
	if err != nil {
		err = fmt.Errorf("the permissions of %s are changed, but not all of its subscriptions have ended; repeat the command: %w", host, err)
	}
	return subscriptions, tombstones, err
}

func peerSettings(p *change.Peer) change.Description {
	if p == nil {
		return nil
	}
	var aliases []string
	for _, a := range p.ItemAliases {
		aliases = append(aliases, string(a.Alias+"="+a.Item))
	}
	var all change.Description
	all.Add("from", change.Joined(p.From))
	all.Add("relay", change.Yes(p.Relay))
	all.Add("cx", change.Yes(p.Cx))
	all.Add("write-odb", change.Yes(p.WriteODB))
	all.Add("pull", p.Pull.String())
	all.Add("update", p.Update.String())
	all.Add("subscribe", p.Subscribe.String())
	all.Add("pull items", change.Joined(p.PullItems))
	all.Add("update items", change.Joined(p.UpdateItems))
	all.Add("subscribe items", change.Joined(p.SubscribeItems))
	all.Add("aliases", change.Joined(aliases))
	all.Add("server names", change.Joined(p.ServerNames))
	return all
}

// ItemAlias is a peer's own Service-Indication for an item.
type ItemAlias = storage.ItemAlias
