package as

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/message"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// sessionCase says whose services a request is here for (TS 24.229 §5.7.1.3A).
type sessionCase uint8

const (
	originating sessionCase = iota // the caller's
	diverting                      // those of a user who diverts the call: orig-cdiv of RFC 8498
	terminating                    // the callee's
)

func (s sessionCase) side() b2bua.Side {
	if s == terminating {
		return b2bua.Callee
	}
	return b2bua.Caller
}

// reading is one answer to whose services apply. A request must pass under each.
type reading struct {
	sessionCase
	// named has the URIs that a header gives for the user. If they name nobody, or there are
	// none, the user is the asserted caller, or the callee.
	named     []string
	preferred bool // named is from P-Preferred-Identity, which is the caller's own word
}

// session is what the headers say of who calls whom.
type session struct {
	readings   []reading // those of the caller's side first
	standalone bool      // nothing says whose services apply, so both ends' do
	ambiguous  bool      // the caller may have written one of the readings
	callers    []string  // the asserted identities; for the caller's own services, From if there are none
	callee     string
	asserted   bool // callers are from P-Asserted-Identity
	restricted bool // the caller asks for privacy
	diverted   bool
}

const (
	// maxIdentities is one SIP URI and one tel URI (RFC 3325 §9.1), with room to spare.
	maxIdentities = 4
	// maxReadings bounds what one request can make us ask of the HSS.
	maxReadings = 8
)

func readSession(request *sip.Request, ownRoute string) session {
	s := session{callee: request.Recipient.String(), diverted: isDiverted(request), callers: identitiesIn(request, "P-Asserted-Identity")}
	s.asserted = s.callers != nil
	var from []string
	if address := request.From().Address; !s.asserted && !strings.EqualFold(address.Host, "anonymous.invalid") {
		from = []string{address.String()}
	}
	s.findReadings(request, ownRoute, from)
	// Behind an S-CSCF, From is only a stranger's word and could pass for an allowed caller.
	if !s.asserted && (s.standalone || !s.serves(b2bua.Callee)) {
		s.callers = from
	}
	for _, privacy := range message.List(request, "Privacy") {
		for value := range strings.SplitSeq(strings.ToLower(privacy), ";") {
			s.restricted = s.restricted || slices.Contains([]string{"id", "header", "user"}, strings.TrimSpace(value))
		}
	}
	return s
}

func (s *session) findReadings(request *sip.Request, ownRoute string, from []string) {
	var routed []reading
	if _, ok := message.URIParam(ownRoute, "orig"); ok {
		routed = []reading{{sessionCase: originating, named: from}}
	} else if _, ok := message.URIParam(ownRoute, "term"); ok {
		routed = []reading{{sessionCase: terminating}}
	}
	servedUsers := message.List(request, "P-Served-User")
	for _, header := range servedUsers {
		for _, sescase := range casesOf(header, routed) {
			s.readings = append(s.readings, reading{sessionCase: sescase, named: []string{message.URI(header)}})
		}
	}
	s.ambiguous = len(servedUsers) > 1
	switch {
	case routed != nil && !s.serves(routed[0].side()): // the Route is the S-CSCF's word, whoever wrote the header
		s.readings, s.ambiguous = append(s.readings, routed...), servedUsers != nil
	case s.readings == nil:
		s.standalone, s.readings = true, []reading{{sessionCase: originating, named: from}, {sessionCase: terminating}}
		for _, uri := range identitiesIn(request, "P-Preferred-Identity") {
			s.readings = append(s.readings, reading{sessionCase: originating, named: []string{uri}, preferred: true})
		}
	}
	slices.SortStableFunc(s.readings, func(a, b reading) int { return cmp.Compare(a.sessionCase, b.sessionCase) })
}

// casesOf returns each session case that a P-Served-User can mean (RFC 5502 §6).
func casesOf(servedUser string, routed []reading) []sessionCase {
	sescase, _ := message.Param(servedUser, "sescase")
	switch sescase = strings.ToLower(sescase); {
	case message.Has(servedUser, "orig-cdiv"), sescase == "orig-cdiv":
		return []sessionCase{diverting}
	case sescase == "orig":
		return []sessionCase{originating}
	case sescase == "term":
		return []sessionCase{terminating}
	case routed != nil:
		return []sessionCase{routed[0].sessionCase}
	}
	return []sessionCase{originating, terminating}
}

func (s *session) serves(side b2bua.Side) bool {
	return slices.ContainsFunc(s.readings, func(r reading) bool { return r.side() == side })
}

func identitiesIn(request *sip.Request, header string) (uris []string) {
	for _, address := range message.List(request, header) {
		uris = append(uris, message.URI(address))
	}
	return uris[:min(len(uris), maxIdentities)]
}

// ownSpellings returns the spellings of the URIs by which the network names one user.
func ownSpellings(plan *screen.Profile, uris ...string) (ids []identity.Public) {
	for _, uri := range uris {
		party, _ := plan.ReadParty(uri)
		ids = addSpellings(ids, uri, party, true)
	}
	return ids
}

var imsiForm = regexp.MustCompile(`^[2-7]\d{13,14}$`) // the MCC of a country, and the lengths in use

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
	if screen.CountryOfRealm(uri.Host) != "" && imsiForm.MatchString(uri.User) {
		return ids // an IMSI (TS 23.003 §13.4B), which is nobody's number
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
