package as

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/internal/as/sms"
	"example.com/shush/shprofile/screen"
)

const (
	smsType      = "application/vnd.3gpp.sms"  // TS 24.341
	cdmaSMSType  = "application/vnd.3gpp2.sms" // which we cannot read
	locationType = "application/pidf+xml"
)

func isShortMessage(part *message.Body) bool {
	return part.Type() == smsType || part.Type() == cdmaSMSType
}

// shortMessages returns the parts of a MESSAGE that are short messages, and the others.
func (c *call) shortMessages() (messages []*message.Body, rest *message.Body) {
	if c.Initial.Method != sip.MESSAGE {
		return nil, c.body
	}
	body := c.body
	if len(c.Initial.Body()) == 0 {
		body = message.NewBody(message.Get(c.Initial, "Content-Type"), nil)
	}
	return body.Find(isShortMessage), body.Without(isShortMessage)
}

func readShortMessage(part *message.Body, d sms.Direction) (m sms.Message, ok bool) {
	m, err := sms.Read(part.Content, d)
	return m, err == nil && part.Type() == smsType
}

// isReceipt reports whether the request only answers a short message, or asks for those that wait. It
// travels against the message that it is about, and so falls under no bar of the user on that side.
func (c *call) isReceipt(side b2bua.Side) bool {
	messages, rest := c.shortMessages()
	if len(messages) != 1 || rest != nil {
		return false
	}
	direction := sms.FromHandset
	if side == b2bua.Callee {
		direction = sms.ToHandset
	}
	m, ok := readShortMessage(messages[0], direction)
	return ok && m.Receipt
}

// reachesEmergency reports whether the request is for an emergency service. A short message goes where its body says.
func (c *call) reachesEmergency(caller *screen.Profile, addressee screen.Party) bool {
	messages, rest := c.shortMessages()
	if !slices.ContainsFunc(messages, message.OfType(smsType)) {
		return addressee.Emergency
	}
	onlyMessage := len(messages) == 1 && rest.Without(message.OfType(locationType)) == nil
	if !onlyMessage || !addressee.Emergency && !caller.MayBeServiceCentre(addressee) {
		return false
	}
	m, _ := readShortMessage(messages[0], sms.FromHandset)
	recipient, _ := caller.ReadParty(m.Party)
	return recipient.Emergency
}

// verdictOn judges the request. With short messages in it, it must pass for each party that they name.
func (c *call) verdictOn(profile *screen.Profile, r screen.Request) (v screen.Verdict) {
	messages, rest := c.shortMessages()
	if messages == nil {
		return profile.Judge(r)
	}
	r.Party, _ = r.Party.Ordinary() // the body says whether it is an emergency
	var readings []screen.Request
	for _, part := range messages {
		if r.Kind == screen.Outgoing {
			readings = append(readings, submitted(profile, r, part)...)
		} else {
			readings = append(readings, delivered(profile, r, part))
		}
	}
	// Anyone can write such a body, so the party that SIP names counts too, unless it only relays.
	relays := r.Kind == screen.Outgoing && profile.IsOnlyCentre(r) || r.Kind == screen.Incoming && c.isFromGateway()
	if rest != nil || !relays {
		readings = append(readings, r)
	}
	for _, reading := range readings {
		v = profile.Judge(reading)
		if !v.Allowed {
			break
		}
	}
	return v
}

// submitted returns a request for each reading of a message's recipient and of its service centre.
func submitted(profile *screen.Profile, r screen.Request, part *message.Body) (readings []screen.Request) {
	anyone := []screen.Party{profile.AnyParty()}
	recipients, centres := anyone, anyone
	if m, ok := readShortMessage(part, sms.FromHandset); ok && !m.Receipt {
		recipients, centres = []screen.Party{readOrAny(profile, m.Party), readAtHome(profile, m.Party)}, []screen.Party{{}}
		if m.ServiceCentre != "" {
			centres[0] = readAtHome(profile, m.ServiceCentre)
		}
	}
	if r.Party.Form == screen.International {
		centres = append(centres, r.Party)
	}
	for _, r.Party = range recipients {
		for _, r.ServiceCentre = range centres {
			readings = append(readings, r)
		}
	}
	return readings
}

// delivered returns the request as one from the sender that a message names.
func delivered(profile *screen.Profile, r screen.Request, part *message.Body) screen.Request {
	switch m, ok := readShortMessage(part, sms.ToHandset); {
	case !ok || m.Receipt:
		r.Party = profile.AnyParty()
	case m.Party == "":
		r.Party = screen.Party{}
	default:
		r.Party = readAtHome(profile, m.Party)
	}
	return r
}

// readAtHome reads a number as the home network's service centre does, wherever the user is.
func readAtHome(profile *screen.Profile, number string) screen.Party {
	return readOrAny(profile.WithRoamingIn(""), number)
}

func readOrAny(profile *screen.Profile, number string) screen.Party {
	party, err := profile.ReadParty(number)
	if err != nil {
		return profile.AnyParty()
	}
	return party
}

// isFromGateway reports whether the network vouches for the sender as one of its hosts, and not as a user.
func (c *call) isFromGateway() bool {
	return c.asserted && !slices.ContainsFunc(c.callers, func(uri string) bool {
		return !strings.HasPrefix(uri, "sip:") || strings.Contains(uri, "@")
	})
}
