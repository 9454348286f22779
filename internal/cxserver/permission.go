package cxserver

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// denial says why a host gets no Cx.
type denial struct{ error }

func deny(format string, args ...any) error { return denial{fmt.Errorf(format, args...)} }

// entry returns that of a host which has Cx. A lab takes an unlisted one on loopback for a CSCF or a relay.
func (srv *Server) entry(r storage.PeerReader, host identity.Host, link diameter.Link) (p change.Peer, listed bool, _ error) {
	p, err := r.Peer(host)
	switch {
	case storage.Absent(err) && srv.Config.Lab && isLoopback(link):
		return change.Peer{Host: host, Cx: true, Relay: true}, false, nil
	case storage.Absent(err) || err == nil && !p.Cx:
		return p, false, deny("%s may not use Cx; the operator of this HSS can run `shush peer allow %[1]s --cx`", host)
	}
	return p, true, err
}

func isLoopback(link diameter.Link) bool { return link.Address.Addr().Unmap().IsLoopback() }

// checkTied refuses a link that has only its own word for being a peer's. Over TLS, the certificate has its name.
func checkTied(p change.Peer, link diameter.Link) error {
	address := link.Address.Addr().Unmap().WithZone("")
	within := func(from netip.Prefix) bool { return from.Contains(address) }
	narrow := func(from netip.Prefix) bool { return within(from) && from.Bits() > 0 }
	switch {
	case len(p.From) > 0 && !slices.ContainsFunc(p.From, within):
		return deny("%s may not connect from %s", p.Host, address)
	case isLoopback(link) || link.Transport == diameter.TLS || slices.ContainsFunc(p.From, narrow):
		return nil
	}
	return deny("Cx gives out keys, and anybody could call itself %s; use TLS, or have the operator of this HSS run "+
		"`shush peer allow %[1]s --from %s`", p.Host, address)
}

func (srv *Server) adjacent(r storage.PeerReader, link diameter.Link) (p change.Peer, listed bool, _ error) {
	p, listed, err := srv.entry(r, link.Host, link)
	if err != nil {
		return p, listed, err
	}
	return p, listed, checkTied(p, link)
}

// Offer decides whether a new link has Cx.
func (srv *Server) Offer(link diameter.Link) error {
	err := srv.Config.Store.View(context.Background(), func(r storage.Reader) error {
		_, _, err := srv.adjacent(r, link)
		return err
	})
	if err != nil && !errors.As(err, new(denial)) {
		return errors.New("the permissions list cannot be read just now")
	}
	return err
}

// authorize comes before anything that would tell who is a subscriber. A CSCF shows nobody the Error-Message, so it is logged.
func (srv *Server) authorize(r storage.PeerReader, o cx.Origin) error {
	err := srv.checkOrigin(r, o)
	if _, denied := errors.AsType[denial](err); !denied {
		return err
	}
	if _, warned := srv.warned.Get(err.Error()); !warned {
		srv.warned.Put(err.Error(), true)
		srv.Config.Log.Warn().Err(err).Str("peer", string(o.Link.Host)).Msg("Cx request refused")
	}
	return refuse(diameter.AuthorizationRejected, "%v", err)
}

func (srv *Server) checkOrigin(r storage.PeerReader, o cx.Origin) error {
	relay, listed, err := srv.adjacent(r, o.Link)
	if err != nil || o.Host == o.Link.Host && len(o.Route) == 0 {
		return err
	}
	if !relay.Relay && o.Host != o.Link.Host {
		return deny("this link is %s's, which may not speak for %s; "+
			"send the Origin-Host of the CER, or have the operator add `--relay` to `shush peer allow %[1]s`", o.Link.Host, o.Host)
	}
	// The answer goes back the way that the request came, whatever its Origin-Host says. Each relay
	// has recorded whom it had the request from (RFC 6733 §6.1.9), so all of those must have Cx.
	for _, host := range append([]identity.Host{o.Host}, o.Route...) {
		p, _, err := srv.entry(r, host, o.Link)
		if err == nil && !listed { // a lab's unlisted relay must not widen a listed host's entry
			err = checkTied(p, o.Link)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// nextHop returns the adjacent peer to give a request for an S-CSCF to, or "". Only a link that was tied has Cx.
func (srv *Server) nextHop(r storage.PeerReader, to storage.SCSCF) identity.Host {
	entry := func(host identity.Host) change.Peer {
		p, err := r.Peer(host)
		if storage.Absent(err) && srv.Config.Lab {
			return change.Peer{Cx: true, Relay: true}
		}
		return p
	}
	switch {
	case !entry(to.Host).Cx:
		return ""
	case srv.pusher.Connected(to.Host):
		return to.Host
	case to.Via == "":
		return ""
	}
	if p := entry(to.Via); p.Cx && p.Relay && srv.pusher.Connected(to.Via) {
		return to.Via
	}
	for p := range r.Peers() { // RFC 6733 §5.5.4
		if p.Cx && p.Relay && srv.pusher.Connected(p.Host) {
			return p.Host
		}
	}
	return ""
}
