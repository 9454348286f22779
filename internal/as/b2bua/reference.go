package b2bua

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// snapshot is what other calls may know of a call: its one pair of dialogs, or while
// it rings, the latest. It never changes.
type snapshot struct {
	observer Observer
	peers    [2]peer // by Side
}

type peer struct {
	callID, ourTag, theirTag string
	contact                  string
	routes                   []string
	focus                    bool
}

func (c *Call) publish(d *dialog) {
	if c.ended || c.confirmed != nil && c.confirmed != d && c.confirmed != d.far {
		return
	}
	s := &snapshot{observer: c.observer}
	for _, d := range []*dialog{d, d.far} {
		s.peers[d.side] = peer{string(d.callID), tagOf(d.local.Params), tagOf(d.remote.Params), d.contact, d.routes, d.focus}
	}
	c.published.Store(s)
}

// across finds the call in which a tag is ours, and the side that is reached through it.
func (a *Agent) across(tag string) (*snapshot, Side) {
	a.mu.Lock()
	c := a.tags[tag]
	a.mu.Unlock()
	switch {
	case c == nil:
		return nil, 0
	case tag == c.tag:
		return c.published.Load(), Caller
	}
	return c.published.Load(), Callee
}

// behindContact returns the peer for whom a URI of ours stands, or nil.
func (a *Agent) behindContact(uri sip.Uri) *peer {
	if s, side := a.across(uri.User); s != nil {
		return &s.peers[side]
	}
	return nil
}

// Reference is a party to a call in progress, whom some other message names.
type Reference struct {
	Observer Observer // of that call
	Side     Side     // where the party is
	Focus    bool     // the party is a conference (RFC 4579)
}

func (a *Agent) reference(tag string) (Reference, bool) {
	s, side := a.across(tag)
	if s == nil {
		return Reference{}, false
	}
	return Reference{s.observer, side, s.peers[side].focus}, true
}

// Contacted finds the party for whom we gave out a URI as our Contact.
func (c *Call) Contacted(uri string) (Reference, bool) { return c.agent.reference(parseURI(uri).User) }

// Replaced finds the party across the dialog that a URI's Replaces names (RFC 3891).
func (c *Call) Replaced(uri string) (Reference, bool) {
	m := replacesInURI.FindStringSubmatch(uri)
	if m == nil {
		return Reference{}, false
	}
	replaces, _ := url.PathUnescape(m[2])
	tag, _ := message.Param(replaces, "to-tag")
	return c.agent.reference(tag)
}

// Targeted finds the party across the dialog that a Target-Dialog names (RFC 4538).
func (c *Call) Targeted() (Reference, bool) {
	for _, name := range []string{"local-tag", "remote-tag"} {
		tag, _ := message.Param(message.Get(c.Initial, "Target-Dialog"), name)
		if r, ok := c.agent.reference(tag); ok {
			return r, true
		}
	}
	return Reference{}, false
}

// IsFocus reports whether the party on one side of the call is a conference.
func (c *Call) IsFocus(side Side) bool {
	s := c.published.Load()
	return s != nil && s.peers[side].focus
}

var replacesInURI = regexp.MustCompile(`(?i)([?&]replaces=)([^&>]*)`)

// translate makes the headers that name a dialog with us name the one across, since
// that is the only one which the party there knows.
func (a *Agent) translate(request *sip.Request) {
	for _, h := range [...]struct{ name, recipient, sender string }{
		{"Replaces", "to-tag", "from-tag"}, {"Join", "to-tag", "from-tag"},
		{"Target-Dialog", "local-tag", "remote-tag"},
	} {
		if value := message.Get(request, h.name); value != "" {
			message.Set(request, h.name, a.translateDialog(value, h.recipient, h.sender))
		}
	}
	if target := message.Get(request, "Refer-To"); target != "" {
		message.Set(request, "Refer-To", a.translateURI(target))
	}
}

// TranslateURI is for a URI in a body, whose Replaces the agent cannot find by itself.
func (c *Call) TranslateURI(uri string) string { return c.agent.translateURI(uri) }

func (a *Agent) translateURI(uri string) string {
	return replacesInURI.ReplaceAllStringFunc(uri, func(header string) string {
		name, escaped, _ := strings.Cut(header, "=")
		replaces, _ := url.PathUnescape(escaped)
		if translated := a.translateDialog(replaces, "to-tag", "from-tag"); translated != replaces {
			return name + "=" + url.QueryEscape(translated)
		}
		return header
	})
}

func (a *Agent) translateDialog(value, recipient, sender string) string {
	tag, _ := message.Param(value, recipient)
	s, side := a.across(tag)
	if s == nil && recipient == "local-tag" { // senders differ on whose tag is the local one
		return a.translateDialog(value, sender, recipient)
	}
	if s == nil {
		return value
	}
	p := s.peers[side]
	translated := fmt.Sprintf("%s;%s=%s;%s=%s", p.callID, recipient, p.theirTag, sender, p.ourTag)
	if message.Has(value, "early-only") {
		translated += ";early-only"
	}
	return translated
}

// NamesACall reports whether the request is about a call in progress here, so that no other agent could carry it.
func (c *Call) NamesACall() bool {
	_, named := c.Targeted()
	for _, tag := range []string{c.Initial.Recipient.User, c.toTagIn("Replaces"), c.toTagIn("Join")} {
		_, found := c.agent.reference(tag)
		named = named || found
	}
	return named
}

func (c *Call) toTagIn(header string) string {
	tag, _ := message.Param(message.Get(c.Initial, header), "to-tag")
	return tag
}
