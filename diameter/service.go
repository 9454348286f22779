package diameter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam"
)

// Service is one application as a Node serves it. Only Application is required.
type Service struct {
	Application *Application
	// Offer decides, after Config.Admit, whether a new link may have the application. Its error tells a peer that wants
	// the application why not. Nil offers it to everyone. Before a CER that we send it is asked too, with the Host that
	// last answered at that address, or with none.
	Offer func(Link) error
	// EveryAnswer is added to each answer, except to a protocol error.
	EveryAnswer AVPs
	// Handlers serve the requests, by command code. Any other gets 3001.
	Handlers map[uint32]Handler
	// FastPath is offered the usual requests first, in the goroutine that reads their link,
	// and so must not wait. One that it leaves unanswered goes to its Handler. It is not
	// used with a Config.Intercept that has no InterceptFast beside it, nor with a Concurrency of 1.
	FastPath map[uint32]func(*Scan)
}

type service struct {
	Service
	identifier *diam.AVP // Vendor-Specific-Application-Id
	success    []byte    // what follows the Session-Id in each answer with 2001
}

func (n *Node) newService(given Service) *service {
	s := &service{Service: given, identifier: constant(given.Application.identifier())}
	success, _ := encode(diam.Header{}, append(AVPs{s.identifier, Success.avp(), noStateMaintained}, n.origin...)) // it is short
	s.success = success[diam.HeaderLength:]
	if n.config.Intercept != nil && n.config.InterceptFast == nil || n.config.Concurrency == 1 {
		s.FastPath = nil
	}
	s.Handlers, s.FastPath = intercepted(s.Handlers, n.config.Intercept), intercepted(s.FastPath, n.config.InterceptFast)
	return s
}

func intercepted[F any](byCommand map[uint32]F, intercept func(F) F) map[uint32]F {
	if intercept == nil {
		return byCommand
	}
	wrapped := map[uint32]F{}
	for command, serve := range byCommand {
		wrapped[command] = intercept(serve)
	}
	return wrapped
}

// advertisedIn takes a relay to have every application (RFC 6733 §2.4).
func (s *service) advertisedIn(capabilities AVPs) bool {
	return advertises(capabilities, s.Application.id) || advertises(capabilities, relayApplication)
}

type services []*service

// find returns nil for an application that is not among them.
func (all services) find(application uint32) *service {
	for _, s := range all {
		if s.Application.id == application {
			return s
		}
	}
	return nil
}

func (all services) String() string {
	var names []string
	for _, s := range all {
		names = append(names, s.Application.String())
	}
	return strings.Join(names, " and ")
}

// offeredTo also returns why each of the others is withheld, by application.
func (all services) offeredTo(link Link) (offered services, withheld map[uint32]error) {
	withheld = map[uint32]error{}
	for _, s := range all {
		var err error
		if s.Offer != nil {
			err = s.Offer(link)
		}
		if err != nil {
			withheld[s.Application.id] = err
		} else {
			offered = append(offered, s)
		}
	}
	return offered, withheld
}

// applicationOf returns the dictionary for a message. The first service's serves for the base protocol and for strangers.
func (n *Node) applicationOf(h diam.Header) *Application {
	if s := n.services.find(h.ApplicationID); s != nil {
		return s.Application
	}
	return n.services[0].Application
}

// agreement is what the capabilities exchange of a link has settled (RFC 6733 §5.3).
type agreement struct {
	offered, common services
	withheld        map[uint32]error
}

func (all services) agree(link Link, capabilities AVPs) *agreement {
	a := &agreement{}
	a.offered, a.withheld = all.offeredTo(link)
	a.common = slices.DeleteFunc(slices.Clone(a.offered), func(s *service) bool { return !s.advertisedIn(capabilities) })
	return a
}

// Has reports whether the peer has advertised an application, and has been offered it.
func (l Link) Has(application *Application) bool { return l.service(application.id) != nil }

func (l *Link) service(application uint32) *service {
	if l.agreed == nil {
		return nil
	}
	return l.agreed.common.find(application)
}

// answerServices returns what a CEA advertises. With a refusal, that is what the peer could have had.
func (c *conn) answerServices() services {
	switch agreed := c.link.agreed; {
	case agreed == nil:
		return slices.DeleteFunc(slices.Clone(c.node.services), func(s *service) bool { return s.Offer != nil })
	case len(agreed.common) == 0:
		return agreed.offered
	default:
		return agreed.common
	}
}

// nothingInCommon explains a 5010.
func (c *conn) nothingInCommon(capabilities AVPs) string {
	for _, s := range c.node.services {
		if why := c.link.agreed.withheld[s.Application.id]; why != nil && s.advertisedIn(capabilities) {
			return why.Error()
		}
	}
	spoken := c.answerServices()
	if len(spoken) == 0 {
		return fmt.Sprintf("%s offers this peer no application", c.node.config.Host)
	}
	return fmt.Sprintf("%s speaks only %s; advertise an Auth-Application-Id of these, with Vendor-Id %d",
		c.node.config.Host, spoken, spoken[0].Application.vendor)
}

// lack explains a 3007, on a link that is open.
func (c *conn) lack(application uint32) string {
	agreed := c.link.agreed
	switch {
	case agreed.withheld[application] != nil:
		return agreed.withheld[application].Error()
	case agreed.offered.find(application) != nil:
		return fmt.Sprintf("advertise it in the capabilities exchange, since this link has only %s", agreed.common)
	default:
		return fmt.Sprintf("%s speaks only %s", c.node.config.Host, agreed.offered)
	}
}
