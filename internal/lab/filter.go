package lab

import (
	"context"
	"net/netip"
	"slices"
	"strings"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
)

// Filter selects requests. What is empty selects all.
type Filter struct {
	Who  change.Who // under any of that subscriber's identities; it need not exist yet
	Peer string     // the AS or CSCF, or the relay between
}

// filter is a Filter that has been read.
type filter struct {
	hss  *operations.Set
	who  identity.Key
	peer identity.Host
}

func (l *Lab) filter(ctx context.Context, given Filter) (f filter, err error) {
	f.hss = l.config.HSS
	if given.Who != "" {
		f.who, err = f.hss.Core.Key(ctx, given.Who)
	}
	if given.Peer != "" && err == nil {
		f.peer, err = identity.ParseHost(given.Peer)
		err = refusal.Invalid.Wrap(err)
	}
	return f, err
}

func (f filter) all() bool { return f.who == "" && f.peer == "" }

func (f filter) matches(ctx context.Context, adjacent identity.Host, as string, about users) bool {
	return (f.peer == "" || f.peer == adjacent || strings.EqualFold(string(f.peer), as)) &&
		(f.who == "" || slices.ContainsFunc(about, func(k identity.Key) bool { return sameSubscriber(ctx, f.hss, f.who, k) }))
}

// matchesMessage cannot tell an answer's user, nor the AS behind a relay that it is for.
func (f filter) matchesMessage(ctx context.Context, m diameter.Message) bool {
	if f.all() {
		return true
	}
	avps, _ := m.AVPs()
	as := originHost
	if m.Sent {
		as = destinationHost
	}
	return f.matches(ctx, m.Link.Host, diameter.Text(avps.First(as)), usersOf(m.Application(), avps))
}

// users are the identities that a message names, the public ones first.
type users []identity.Key

func usersOf(application *diameter.Application, avps diameter.AVPs) users {
	if application == cx.Application {
		return cxUsers(cx.IdentitiesOf(avps))
	}
	return users{KeyOf(sh.UserOf(avps))}
}

func cxUsers(private identity.Private, public []identity.Public) users {
	all := convert.Each(public, identity.Public.Key)
	if private != "" {
		all = append(all, private.Key())
	}
	return all
}

func (u users) first() identity.Key {
	if len(u) == 0 {
		return ""
	}
	return u[0]
}

// isOneOf also knows the identities that follow from a number or an IMSI, such as the private identity +NUMBER@domain.
func isOneOf(key identity.Key, identities []identity.Key) bool {
	asURI := identity.Key(strings.Replace(string(key), "impi:", "sip:", 1))
	return slices.ContainsFunc(append(asURI.Spells(), key), func(k identity.Key) bool { return slices.Contains(identities, k) })
}

// exchange is the same for a request and its answer.
type exchange struct {
	peer, local        netip.AddrPort
	hopByHop, endToEnd uint32
	ours               bool
}

func exchangeOf(m diameter.Message) exchange {
	return exchange{m.Link.Address, m.Local, m.Header.HopByHopID, m.Header.EndToEndID, m.Sent == m.IsRequest()}
}

// memoryOf is about the memory that keeping a message takes.
func memoryOf(m diameter.Message) int { return cap(m.Body) + 400 }
