package shserver

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// NewPeer returns an entry with all that the standard allows (TS 29.328 table 7.6.1).
func NewPeer(host identity.Host) change.Peer {
	return change.Peer{
		Host: host,
		Pull: shprofile.Pull.References(), Update: shprofile.Update.References(), Subscribe: shprofile.Subscribe.References(),
	}
}

// permit is what a host may do.
type permit struct {
	change.Peer
	listed bool
}

// permissions refuses a host that has none with a NotFound.
func (srv *Server) permissions(r storage.PeerReader, host identity.Host) (permit, error) {
	p, err := r.Peer(host)
	switch {
	case !storage.Absent(err):
		return permit{p, true}, err
	case !srv.Config.Lab:
		return permit{}, refusal.NotFound.Errorf("%s is not a peer of this HSS; its operator can run `shush peer allow %[1]s`", host)
	}
	p = NewPeer(host)
	p.Relay = true
	return permit{Peer: p}, nil
}

func (p permit) checkAddress(address netip.Addr) error {
	address = address.Unmap().WithZone("")
	if len(p.From) > 0 && !slices.ContainsFunc(p.From, func(from netip.Prefix) bool { return from.Contains(address) }) {
		return refusal.Conflict.Errorf("%s may not connect from %s; "+
			"the operator of this HSS can add `--from CIDR` to its `shush peer allow`", p.Host, address)
	}
	return nil
}

func (srv *Server) adjacent(r storage.PeerReader, host identity.Host, address netip.Addr) (permit, error) {
	p, err := srv.permissions(r, host)
	if err != nil {
		return p, err
	}
	return p, p.checkAddress(address)
}

// Admit decides on a new link.
func (srv *Server) Admit(link diameter.Link) error {
	_, err := change.Read(context.Background(), srv.Core, func(r storage.Reader) (permit, error) {
		return srv.adjacent(r, link.Host, link.Address.Addr())
	})
	if err != nil && refusal.CauseOf(err) == 0 {
		srv.Config.Log.Error().Err(err).Msg("cannot read the permissions list")
		return diameter.Errorf(diameter.TooBusy, nil, "the permissions list cannot be read just now; try another server, or try again")
	}
	return err
}

// originPermit returns the permissions of a request's Origin-Host, if its link may speak for it.
func (srv *Server) originPermit(r storage.PeerReader, origin sh.Origin) (permit, error) {
	link, err := srv.adjacent(r, origin.Peer, origin.Address)
	if err != nil || origin.Host == origin.Peer {
		return link, err
	}
	if !link.Relay {
		return link, refusal.Conflict.Errorf("this link is %s's, which may not speak for %s; "+
			"send the Origin-Host of the CER, or have the operator add `--relay` to `shush peer allow %[1]s`", origin.Peer, origin.Host)
	}
	p, err := srv.permissions(r, origin.Host)
	if err == nil && !link.listed { // a lab's unlisted relay must not widen a listed host's entry
		p.WriteODB = false
		err = p.checkAddress(origin.Address)
	}
	return p, err
}

// authorize is step 1 of each procedure. It comes before anything that would tell who
// is a subscriber.
func (srv *Server) authorize(r storage.PeerReader, a *shRequest) error {
	p, err := srv.originPermit(r, a.Origin)
	op, denial := a.operation, denials[a.operation]
	if refusal.CauseOf(err) != 0 {
		return refuse(denial, "%v", err)
	}
	if err != nil {
		return err
	}
	// An AS is not told of a change that is made under its name, and a subscription under that name is its own.
	if op != shprofile.Pull && !a.Reloads && srv.links.Reloading(a.Host) {
		return refuse(denial, "%s is the name of a running `shush as`, which would miss changes; use another, as with --origin-host", a.Host)
	}
	a.peer = p.Peer
	granted, items := grants(p.Peer, op)
	verb := op.String()
	if op == shprofile.Subscribe {
		verb += " to"
	}
	for _, ref := range a.References {
		switch {
		case !op.References().Has(ref):
			return a.naming(ref, refuse(denial, "TS 29.328 table 7.6.1 lets no AS %s Data-Reference %s", verb, ref))
		case !granted.Has(ref):
			return a.naming(ref, refuse(denial,
				"%s may not %s Data-Reference %s; the operator can add it to `--%[4]s` of `shush peer allow %[1]s`", a.Host, verb, ref, op))
		}
	}
	for _, name := range a.ServiceIndications {
		if !among(items, itemFor(p.Peer, name)) {
			return a.naming(shprofile.RepositoryData, refuse(denial,
				"%s may not %s the item %s; the operator can add it to `--%[4]s-item` of `shush peer allow %[1]s`", a.Host, verb, name, op))
		}
	}
	return nil
}

var denials = map[shprofile.Operation]diameter.Result{
	shprofile.Pull: sh.UserDataCannotBeRead, shprofile.Update: sh.UserDataCannotBeModified, shprofile.Subscribe: sh.UserDataCannotBeNotified,
}

// grants returns the references on which a peer may use an operation, and the items.
func grants(p change.Peer, op shprofile.Operation) (shprofile.References, []shprofile.ServiceIndication) {
	switch op {
	case shprofile.Update:
		return p.Update, p.UpdateItems
	case shprofile.Subscribe:
		return p.Subscribe, p.SubscribeItems
	}
	return p.Pull, p.PullItems
}

// among takes an empty list for every item, the blocklist's index for its parts too, and an item that names recordings for those.
func among(items []shprofile.ServiceIndication, name shprofile.ServiceIndication) bool {
	if len(items) == 0 || slices.Contains(items, name) {
		return true
	}
	if shprofile.IsRecordingItem(name) {
		return slices.Contains(items, shprofile.ReasonsItem) || slices.Contains(items, shprofile.NetworkItem)
	}
	_, isPart := shprofile.BlocklistPartOf(name)
	return isPart && slices.Contains(items, shprofile.BlocklistItem)
}

// itemFor returns the item that a peer means by a Service-Indication.
func itemFor(p change.Peer, name shprofile.ServiceIndication) shprofile.ServiceIndication {
	for _, alias := range p.ItemAliases {
		if alias.Alias == name {
			return alias.Item
		}
	}
	return name
}

// mayKeep reports whether a peer's entry allows a subscription, and gives its item the same name.
func mayKeep(p change.Peer, s change.Subscription) bool {
	return p.Subscribe.Has(s.Reference) && (s.Reference != shprofile.RepositoryData ||
		among(p.SubscribeItems, s.ServiceIndication) && itemFor(p, cmp.Or(s.ItemAlias, s.ServiceIndication)) == s.ServiceIndication)
}

// mayBeTold is mayKeep for a mark. The deletion of an identity belongs to no one reference.
func mayBeTold(p change.Peer, m storage.Mark) bool {
	return mayKeep(p, m.Subscription) || m.Kind == storage.IdentityDeleted && p.Subscribe != 0
}

// checkDSAI lets only the AS that a DSAI's criteria trigger update it (TS 29.328 §7.6.11). A PUR
// has no Server-Name, so a peer whose entry names none is taken for any AS that no other entry claims.
func checkDSAI(r storage.PeerReader, peer change.Peer, tag string, servers []identity.Public) error {
	peers, err := storage.Collect(r.Peers(), 0)
	if err != nil {
		return err
	}
	for _, server := range servers {
		claimed := slices.ContainsFunc(peers, func(p change.Peer) bool { return slices.Contains(p.ServerNames, server) })
		if (claimed || len(peer.ServerNames) > 0) && !slices.Contains(peer.ServerNames, server) {
			return refuse(sh.UserDataCannotBeModified,
				"the DSAI %.80q belongs to %s; if that is %s, the operator can add `--server-name %[2]s` to `shush peer allow %[3]s`",
				tag, server, peer.Host)
		}
	}
	return nil
}

func refuse(result diameter.Result, format string, args ...any) *sh.Error {
	return &sh.Error{Result: result, Message: fmt.Sprintf(format, args...)}
}
