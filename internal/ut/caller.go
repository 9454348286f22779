package ut

import (
	"net/http"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/internal/ut/xcap"
	"example.com/shush/shprofile/identity"
)

// The headers of TS 24.109.
const (
	assertedIdentity = "X-3GPP-Asserted-Identity"
	intendedIdentity = "X-3GPP-Intended-Identity"
)

// authenticate finds out who is calling. An identity that anyone but a trusted proxy
// asserts counts for nothing.
func (x *exchange) authenticate() (err error) {
	if x.trusted() {
		x.caller, err = x.identities(assertedIdentity)
		if x.caller != nil || err != nil {
			return err
		}
	}
	return x.checkDigest()
}

func (x *exchange) trusted() bool {
	peer, err := netip.ParseAddrPort(x.r.RemoteAddr)
	address := peer.Addr().Unmap().WithZone("")
	return err == nil && slices.ContainsFunc(x.Trusted, func(p netip.Prefix) bool { return p.Contains(address) })
}

// listMember is an identity in quotes, in angle brackets or bare.
var listMember = regexp.MustCompile(`"[^"]*"|<[^>]*>|[^\s,]+`)

// identities reads a header that lists public identities. A password in one is dropped.
func (x *exchange) identities(header string) (all []identity.Public, _ error) {
	const most = 64
	for _, text := range listMember.FindAllString(strings.Join(x.r.Header.Values(header), ","), most) {
		id, err := identity.ParsePublic(strings.Trim(text, `"`))
		if err != nil {
			return nil, xcap.Errorf(http.StatusBadRequest, `%s is malformed; it holds a SIP or tel URI, as in "tel:+4930123456"`, header)
		}
		all = append(all, id)
	}
	return all, nil
}
