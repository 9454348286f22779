package diameter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
)

const (
	relayApplication = 0xffffffff // RFC 6733 §2.4
	noInbandSecurity = 0          // RFC 6733 §6.10

	// maxFirstMessage bounds what an unknown peer can make us hold.
	maxFirstMessage = 64 << 10
)

var errIntroduced = errors.New("the peer is to be offered more applications than a stranger, which takes a new link")

// respond is the handshake of the side that accepted the connection (RFC 6733 §5.3).
func (c *conn) respond() error {
	f, err := c.first("CER", true)
	if err != nil {
		return err
	}
	cer, fault := c.request(f)
	if fault == nil {
		fault = c.admit(cer.AVPs)
	}
	if fault != nil {
		cer.Refuse(fault, c.capabilities(c.answerServices())...)
		return fault
	}
	return c.establish(func() { cer.Answer(c.capabilities(c.answerServices())...) })
}

// initiate is the handshake of the side that dialled.
func (c *conn) initiate() error {
	// An agent routes by what we advertise, so that is only what the peer is expected to be given.
	expected := c.link
	expected.Host = c.expected
	advertised, _ := c.node.services.offeredTo(expected)
	c.sendBase(capabilitiesExchange, c.capabilities(advertised)...)
	f, err := c.first("CEA", false)
	if err != nil {
		return err
	}
	cea, err := c.node.answer(f)
	if err != nil {
		return err
	}
	if cea.Refusal != nil {
		_ = c.identify(cea.AVPs) // it may refuse because it has a link with us already
		return cea.Refusal
	}
	if fault := c.admit(cea.AVPs); fault != nil {
		return fault
	}
	if slices.ContainsFunc(c.link.agreed.common, func(s *service) bool { return !slices.Contains(advertised, s) }) {
		return errIntroduced
	}
	return c.establish(func() {})
}

// first reads the message that must open a connection.
func (c *conn) first(name string, request bool) (frame, error) {
	limit := min(c.node.config.MaxMessage, maxFirstMessage)
	f, err := c.in.next(limit)
	if err != nil {
		return f, err
	}
	c.tap(f, false, time.Now())
	switch {
	case f.oversize:
		return f, fmt.Errorf("the first message has %d bytes, and the limit for a %s is %d", f.header.MessageLength, name, limit)
	case f.header.CommandCode != capabilitiesExchange || f.isRequest() != request:
		return f, fmt.Errorf("the first message, of command %d, is not a %s", f.header.CommandCode, name)
	}
	return f, nil
}

// identify completes the Link from the peer's CER or CEA.
func (c *conn) identify(avps AVPs) *Error {
	host, realm, fault := originOf(avps)
	if fault != nil {
		return fault
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.link.Host, c.link.Realm, c.link.Since = host, realm, time.Now()
	c.link.Product, c.link.Relay = shortText(Text(avps.First(productName))), advertises(avps, relayApplication)
	return nil
}

// admit judges the peer by its CER or CEA.
func (c *conn) admit(avps AVPs) *Error {
	if fault := c.identify(avps); fault != nil {
		return fault
	}
	if err := checkPeer(c.socket, c.link.Host); err != nil {
		return Errorf(UnknownPeer, nil, "%v", err)
	}
	if admit := c.node.config.Admit; admit != nil {
		if err := admit(c.link); err != nil {
			if refusal, ok := errors.AsType[*Error](err); ok {
				return refusal
			}
			return Errorf(UnknownPeer, nil, "%v", err)
		}
	}
	agreed := c.node.services.agree(c.link, avps)
	c.mu.Lock()
	c.link.agreed = agreed
	c.mu.Unlock()
	return c.checkCapabilities(avps)
}

func (c *conn) checkCapabilities(avps AVPs) *Error {
	if !slices.ContainsFunc(c.link.agreed.common, func(s *service) bool { return s.advertisedIn(avps) }) {
		return Errorf(NoCommonApplication, nil, "%s", c.nothingInCommon(avps))
	}
	offers := slices.Collect(avps.All(inbandSecurityID))
	if len(offers) > 0 && !slices.ContainsFunc(offers, func(a *diam.AVP) bool { return Number(a) == noInbandSecurity }) {
		return Errorf(NoCommonSecurity, nil, "%s has no in-band security; offer Inband-Security-Id 0, or none", c.node.config.Host)
	}
	return nil
}

// advertises looks both at the top level and in each Vendor-Specific-Application-Id,
// whose Vendor-Id plays no part (RFC 6733 §5.3).
func advertises(avps AVPs, application uint32) bool {
	return slices.ContainsFunc(avps, func(a *diam.AVP) bool {
		if vendorSpecificApplicationID.matches(a) {
			return advertises(Members(a), application)
		}
		return (authApplicationID.matches(a) || acctApplicationID.matches(a)) && Number(a) == application
	})
}

// establish makes the link a route. It calls confirm under the node's lock, so that no
// request goes before the CEA, and a peer that has the CEA can be reached.
func (c *conn) establish(confirm func()) error {
	n := c.node
	n.mu.Lock()
	defer n.mu.Unlock()
	c.mu.Lock()
	err := context.Cause(c.ctx)
	if err == nil {
		confirm()
		c.state = open
	}
	c.mu.Unlock()
	if err != nil {
		return err
	}
	n.dropUnopened(c)
	c.watchdog.start()
	for _, older := range n.routes[c.link.Host] {
		older.watchdog.probe()
	}
	n.elect(c)
	n.routes[c.link.Host] = append(n.routes[c.link.Host], c)
	return nil
}

// answerCERAgain serves a CER on an open link, whose name and applications it cannot change.
func (c *conn) answerCERAgain(cer *Request, fault *Error) {
	if fault == nil && (cer.Host != c.link.Host || cer.Realm != c.link.Realm) {
		fault = Errorf(UnableToComply, nil, "this link belongs to %s of %s; open another for %s of %s",
			c.link.Host, c.link.Realm, cer.Host, cer.Realm)
	}
	if fault = cmp.Or(fault, c.checkCapabilities(cer.AVPs)); fault != nil {
		cer.Refuse(fault, c.capabilities(c.answerServices())...)
		return
	}
	cer.Answer(c.capabilities(c.answerServices())...)
}

// capabilities is what our CER and CEA have in common.
func (c *conn) capabilities(advertised services) AVPs {
	local := c.local.Addr()
	if !local.IsValid() {
		local = netip.IPv4Unspecified()
	}
	avps := AVPs{
		hostIPAddress.New(datatype.Address(local.AsSlice())),
		vendorID.Number(0), // RFC 6733 §5.3.3: the maker has no enterprise number
		productName.Text(c.node.config.Product),
	}
	var vendors []uint32
	for _, s := range advertised {
		for _, vendor := range s.Application.vendors {
			if !slices.Contains(vendors, vendor.ID) {
				vendors, avps = append(vendors, vendor.ID), append(avps, supportedVendorID.Number(vendor.ID))
			}
		}
	}
	for _, s := range advertised {
		avps = append(avps, s.identifier)
	}
	return avps
}
