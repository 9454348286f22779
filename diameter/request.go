package diameter

import (
	"cmp"
	"strings"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/shprofile/identity"
)

// Request is a received request. Only the first call of Answer or Refuse counts. Both
// return once the answer has its place in the link's write queue. They wait only if the
// peer has left megabytes of answers unread.
type Request struct {
	Header      diam.Header
	AVPs        AVPs
	Host, Realm identity.Host // Origin-Host and Origin-Realm, as the request states them
	SessionID   string
	Link        Link // the one that it came by

	conn     *conn
	service  *service  // nil for the base protocol, and for an application that the link lacks
	arrived  time.Time // zero for a request of the base protocol
	answered bool
}

// request decodes and checks a frame. With a fault, the Request serves only to refuse.
func (c *conn) request(f frame) (*Request, *Error) {
	r, fault := c.check(f)
	if fault == nil || c.node.secrets.index(f.body) < 0 {
		return r, fault
	}
	// A refusal quotes what is wrong, and a wrong length can put a key into any value.
	r, harmless := c.check(c.node.masked(f))
	return r, cmp.Or(harmless, &Error{Result: fault.Result, Message: "an AVP that holds a key is malformed"})
}

func (c *conn) check(f frame) (*Request, *Error) {
	n := c.node
	avps, unreadable := n.decode(f)
	r := &Request{Header: f.header, AVPs: avps, SessionID: Text(avps.First(sessionID)), Link: c.link, conn: c}
	r.service = c.link.service(f.header.ApplicationID)
	if f.header.Version != version {
		return r, unreadable
	}
	g, fault := c.checkHeader(f.header)
	if fault != nil {
		return r, fault
	}
	if unreadable != nil {
		return r, unreadable
	}
	if fault := n.checkRoute(avps); fault != nil {
		return r, fault
	}
	if fault := n.applicationOf(f.header).check(g, avps); fault != nil {
		return r, fault
	}
	r.Host, r.Realm, fault = originOf(avps)
	return r, fault
}

// checkHeader returns the grammar of a request that is served on this link.
func (c *conn) checkHeader(h diam.Header) (grammar, *Error) {
	if h.CommandFlags&diam.ErrorFlag != 0 {
		return grammar{}, Errorf(InvalidHeaderBits, nil, "the request has the E flag, which is for answers")
	}
	if g, ok := base.requests[h.CommandCode]; ok {
		return g, nil
	}
	s := c.link.service(h.ApplicationID)
	if s == nil && h.ApplicationID != base.id {
		return grammar{}, Errorf(ApplicationUnsupported, nil, "the request is of application %d; %s", h.ApplicationID, c.lack(h.ApplicationID))
	}
	if s == nil || s.Handlers[h.CommandCode] == nil {
		return grammar{}, Errorf(CommandUnsupported, nil, "%s does not serve command %d of application %d",
			c.node.config.Host, h.CommandCode, h.ApplicationID)
	}
	return s.Application.requests[h.CommandCode], nil
}

// checkRoute refuses a request that has looped (RFC 6733 §6.1.3) or is for another
// node (§6.1.4). One that names this host is local whatever its realm.
func (n *Node) checkRoute(avps AVPs) *Error {
	ourHost, ourRealm := string(n.config.Host), string(n.config.Realm)
	for hop := range avps.All(routeRecord) {
		if strings.EqualFold(Text(hop), ourHost) {
			return Errorf(LoopDetected, nil, "a Route-Record shows that the request has already passed %s", ourHost)
		}
	}
	host, realm := Text(avps.First(destinationHost)), avps.First(destinationRealm)
	switch {
	case n.config.AnyDestination || strings.EqualFold(host, ourHost):
		return nil
	case realm != nil && !strings.EqualFold(Text(realm), ourRealm):
		return Errorf(RealmNotServed, nil, "Destination-Realm is %.80q, but this node serves the realm %s", Text(realm), ourRealm)
	case host != "":
		return Errorf(UnableToDeliver, nil, "Destination-Host is %.80q, but this node is %s", host, ourHost)
	}
	return nil
}

func originOf(avps AVPs) (host, realm identity.Host, fault *Error) {
	if host, fault = hostOf(avps, originHost); fault == nil {
		realm, fault = hostOf(avps, originRealm)
	}
	return host, realm, fault
}

func hostOf(avps AVPs, attribute *Attribute) (identity.Host, *Error) {
	found := avps.First(attribute)
	host, err := identity.ParseHost(Text(found))
	if err != nil {
		return "", Errorf(InvalidAVPValue, found, "%s: %v", attribute, err)
	}
	return host, nil
}

// Is reports whether the request is of that application.
func (r *Request) Is(application *Application) bool { return r.Header.ApplicationID == application.id }

// Answer sends 2001 with the given AVPs, and adds those that every answer has.
func (r *Request) Answer(avps ...*diam.AVP) { r.reply(Success, avps, nil) }

// AnswerWith is Answer with another success than Result-Code 2001.
func (r *Request) AnswerWith(success Result, avps ...*diam.AVP) { r.reply(success, avps, nil) }

// Refuse is like Answer, with the refusal's result, Error-Message and Failed-AVP.
func (r *Request) Refuse(refusal *Error, avps ...*diam.AVP) {
	if !r.answered {
		r.conn.node.config.Log.Debug().Str("peer", string(r.Link.Host)).Uint32("command", r.Header.CommandCode).
			Err(refusal).Msg("Diameter request refused")
	}
	r.reply(refusal.Result, avps, refusal.avps())
}

// Ignore leaves the request without an answer, which only a test of the peer should do.
func (r *Request) Ignore() { r.answered = true }

// reply follows RFC 6733 §6.2.
func (r *Request) reply(result Result, content, explanation AVPs) {
	if r.answered {
		return
	}
	c, n := r.conn, r.conn.node
	header := r.Header
	header.CommandFlags &= diam.ProxiableFlag
	if result.protocolError() {
		header.CommandFlags |= diam.ErrorFlag
	}
	avps := make(AVPs, 0, 16)
	if session := r.AVPs.First(sessionID); session != nil {
		avps = append(avps, sessionID.New(session.Data))
	}
	charged := &c.answers
	_, ofBase := base.requests[header.CommandCode]
	if ofBase {
		charged = &c.control
	}
	// A protocol error has the grammar of §7.2, in which strict peers allow no other AVP with M.
	if !ofBase && !result.protocolError() && r.service != nil {
		avps = append(append(append(avps, r.service.identifier, result.avp(), noStateMaintained), n.origin...), r.service.EveryAnswer...)
	} else {
		avps = append(append(avps, result.avp()), n.origin...)
	}
	avps = append(append(avps, content...), explanation...)
	for info := range r.AVPs.All(proxyInfo) {
		avps = append(avps, info)
	}
	switch err := c.put(header, avps, charged); {
	case err == nil:
		r.answered = true
		if tell := n.config.OnAnswer; tell != nil && !r.arrived.IsZero() {
			tell(header.CommandCode, result, time.Since(r.arrived))
		}
		// Handlers that queue behind a lock of this one's have all been let in, and would
		// each add an answer however large.
		if !ofBase && c.answers.reaches(answerExcess) {
			_ = c.answers.take(c.ctx, 0) // which fails only when the link has closed
		}
	case result != UnableToComply:
		r.Refuse(Errorf(UnableToComply, nil, "the answer cannot be sent: %v", err))
	default: // even the echo is too long
		r.answered = true
		c.abort(err)
	}
}
