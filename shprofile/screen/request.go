package screen

import (
	"strings"
	"time"

	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
)

// Kind is what the served user is trying to do, or is the object of.
type Kind uint8

// The kinds of request, by the clause of TS 24.315 that bars each.
const (
	Outgoing     Kind = iota // §5.1: a call or message to Party
	Incoming                 // §5.2: a call or message from Party
	Registration             // §6: in the network where the profile says the user is
	Management               // §7.1: access to the settings of supplementary services
	Diversion                // §7.2: registering Party as a diverted-to address
	Transfer                 // §7.3: joining Legs
)

// Request is one thing to judge. Fields that do not concern its Kind are ignored.
type Request struct {
	Kind  Kind
	Party Party
	Time  time.Time // for rules with a period, and dynamic bars

	// Service is SMS for a short message. Left at speech, it follows from Media.
	Service barring.Service
	Media   []string // of the offered m= lines
	Method  string   // of the SIP request, for request-name; if empty, MESSAGE for SMS and otherwise INVITE
	// ServiceCentre is that of an outgoing short message. Unidentified, it is the one
	// in the network settings, or else one in the home country.
	ServiceCentre Party
	// WithoutExHC says that the visited network applies BOIC in place of BOIC-exHC,
	// which it does not support (TS 23.088 §6.1.2.2).
	WithoutExHC bool

	// Emergency says that the network knows this for an emergency call or its callback,
	// whatever the address. Never take it from the caller's own word.
	Emergency bool
	Anonymous bool // the caller has an asserted identity, and restricts it
	// RedirectedTo is the Verdict.Redirect that a call in progress has followed, and Party its reading.
	// The bars of a reason with that redirect let it through.
	RedirectedTo string
	// Unasserted says that the Party of an incoming call is only the caller's own word. No reason allows it.
	Unasserted bool
	// HomeDomains are the home network's hosts besides the setting domain, in lower case, such as those
	// of the served user's own identities. No reason allows a number at another host.
	HomeDomains []string
	// Diverted says of an incoming call that it was diverted on its way. An outgoing
	// one is a leg that the network diverts for the served user, which keeps the first
	// caller's group unchecked; so a handset's History-Info must not set it.
	Diverted bool
	Presence string    // the called user's presence activity
	CUG      *cug.Body // as received, or nil

	Identity Registrability // of the one under which a Registration is made

	Legs [2]Leg
	// Transferring says that an earlier call which the user transferred is still up.
	Transferring bool
}

// Leg is one of the two calls of a transfer. In a blind transfer the second is an
// outgoing call to the target, which needs a verdict of its own first.
type Leg struct {
	Outgoing bool // the served user made the call
	Party    Party
	CUG      cug.Decision // from the verdict on that call
}

func (r *Request) isCall() bool { return r.Kind == Outgoing || r.Kind == Incoming }

func (r *Request) isEmergency() bool {
	return r.isCall() && r.Emergency || r.Kind == Outgoing && r.Party.Emergency
}

// isVoiced reports a call whose caller could hear something, as the sender of a message could not.
func (r *Request) isVoiced() bool {
	return r.isCall() && r.Service != barring.SMS && (r.Method == "" || r.Method == "INVITE") && r.Party.Form != ServiceCode
}

// mayBeRedirected reports whether it is a call that the served user makes, and so could talk on.
func (r *Request) mayBeRedirected() bool {
	return r.Kind == Outgoing && r.isVoiced() && !r.Diverted
}

func (r *Request) direction() barring.Direction {
	if r.Kind == Incoming {
		return barring.Incoming
	}
	return barring.Outgoing
}

var groupServices = map[barring.Service]cug.Services{
	barring.Speech: cug.Speech, barring.Video: cug.Video, barring.Fax: cug.Fax, barring.Data: cug.Data, barring.VoiceGroup: cug.VoiceGroup,
}

// services returns the call's basic service, and all that it offers. A group for
// speech thus holds for a video call with sound, as a bar on speech does.
func (r *Request) services() (barring.Service, cug.Services) {
	if r.Service != barring.Speech || len(r.Media) == 0 {
		return r.Service, groupServices[r.Service]
	}
	var offered cug.Services
	for _, medium := range r.Media {
		switch strings.ToLower(medium) {
		case "audio":
			offered |= cug.Speech
		case "video":
			offered |= cug.Video
		case "image": // T.38
			offered |= cug.Fax
		default:
			offered |= cug.Data
		}
	}
	for _, service := range [...]barring.Service{barring.Video, barring.Speech, barring.Fax} {
		if offered&groupServices[service] != 0 {
			return service, offered
		}
	}
	return barring.Data, offered
}
