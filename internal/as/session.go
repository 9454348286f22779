package as

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// sessionCase says whose services a request is here for (TS 24.229 §5.7.1.3A).
type sessionCase uint8

const (
	standalone  sessionCase = iota // the caller's and the callee's
	originating                    // the caller's
	terminating                    // the callee's
	diverting                      // those of a user who diverts the call: orig-cdiv of RFC 8498
)

// session is what the headers say of who calls whom.
type session struct {
	sessionCase
	servedUser string   // from P-Served-User, or ""
	callers    []string // the asserted identities; standing alone, From if there are none
	callee     string
	asserted   bool // callers are from P-Asserted-Identity
	restricted bool // the caller asks for privacy
	diverted   bool
}

func readSession(request *sip.Request, ownRoute string) session {
	s := session{callee: request.Recipient.String()}
	served := message.Get(request, "P-Served-User")
	s.servedUser = message.URI(served)
	sescase, _ := message.Param(served, "sescase")
	_, routedOrig := message.URIParam(ownRoute, "orig")
	_, routedTerm := message.URIParam(ownRoute, "term")
	switch sescase = strings.ToLower(sescase); {
	case message.Has(served, "orig-cdiv"), sescase == "orig-cdiv":
		s.sessionCase = diverting
	case sescase == "orig", sescase == "" && routedOrig:
		s.sessionCase = originating
	case served != "", routedTerm:
		s.sessionCase = terminating
	}

	for _, asserted := range message.List(request, "P-Asserted-Identity") {
		s.callers = append(s.callers, message.URI(asserted))
	}
	s.callers = s.callers[:min(len(s.callers), maxAsserted)]
	s.asserted = s.callers != nil
	// Behind an S-CSCF, From is only a stranger's word and could pass for an allowed caller.
	if from := request.From().Address; !s.asserted && s.sessionCase != terminating && !strings.EqualFold(from.Host, "anonymous.invalid") {
		s.callers = []string{from.String()}
	}
	for _, privacy := range message.List(request, "Privacy") {
		for value := range strings.SplitSeq(strings.ToLower(privacy), ";") {
			s.restricted = s.restricted || slices.Contains([]string{"id", "header", "user"}, strings.TrimSpace(value))
		}
	}
	// RFC 4458: a cause marks a diversion. History-Info also records mere retargeting.
	s.diverted = message.Get(request, "Diversion") != "" || slices.ContainsFunc(message.List(request, "History-Info"), func(entry string) bool {
		_, caused := message.URIParam(message.URI(entry), "cause")
		return caused
	})
	return s
}

// maxAsserted is one SIP URI and one tel URI (RFC 3325 §9.1), with room to spare.
const maxAsserted = 4

// ownSpellings returns the spellings of the URIs by which the network names one user.
func ownSpellings(plan *screen.Profile, uris ...string) (ids []identity.Public) {
	for _, uri := range uris {
		party, _ := plan.ReadParty(uri)
		ids = addSpellings(ids, uri, party, true)
	}
	return ids
}

// addSpellings adds the public identities that a URI may stand for, the likeliest first,
// so that no bar is bypassed by spelling. party is its reading, and own says that it was
// not dialled.
func addSpellings(ids []identity.Public, text string, party screen.Party, own bool) []identity.Public {
	if party.Form == screen.ServiceCode { // it may hold a password
		return ids
	}
	add := func(uri string) {
		if id, err := identity.ParsePublic(uri); err == nil && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	var uri sip.Uri
	if sip.ParseUri(text, &uri) == nil && uri.User != "" {
		add(text)
		add((&sip.Uri{User: uri.User, Host: strings.TrimSuffix(uri.Host, ".")}).String())
	}
	// Digits without a prefix are international, unless the plan makes better sense of them.
	digits, _, _ := strings.Cut(uri.User+uri.Raw(), ";")
	if !strings.Contains(strings.ToLower(text), ";phone-context=") && (own || party.Form != screen.International) {
		add("tel:" + digits)
	}
	if party.Form == screen.International {
		add("tel:" + party.Number)
	}
	return ids
}
