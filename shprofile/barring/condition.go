package barring

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/barring/internal/match"
	"example.com/shush/shprofile/mmtel"
)

const (
	deactivatedCondition = "rule-deactivated"
	serviceCondition     = "basic-service" // ours: the names of groups, separated by spaces
)

// ruleReader reads one rule.
type ruleReader struct {
	*Rule
	// doubt is the first thing that could be read in more than one way. It makes the
	// document unreadable, unless the rule cannot match in any case.
	doubt error
}

func readRule(e *xmldoc.Element, d Direction) (*Rule, error) {
	if err := mmtel.CheckChildren(e, "conditions", "actions", "transformations"); err != nil {
		return nil, err
	}
	id, _ := e.Attr("id")
	r := ruleReader{Rule: &Rule{id: strings.TrimSpace(id), direction: d}}
	if conditions := mmtel.Child(e, "conditions"); conditions != nil {
		if conditions.Text() != "" {
			r.doubts(mmtel.Problem(conditions, "holds text; each condition is an element, such as <international/>"))
		}
		for _, c := range conditions.Children {
			r.readCondition(c)
		}
	}
	r.readAction(mmtel.Child(e, "actions"))
	if r.doubt != nil {
		if r.canMatch() {
			return nil, r.doubt
		}
		r.neverMatches("it is malformed")
	}
	r.recognise()
	return r.Rule, nil
}

func (r *ruleReader) doubts(err error) {
	if r.doubt == nil {
		r.doubt = err
	}
}

func (r *ruleReader) neverMatches(format string, args ...any) {
	r.never = cmp.Or(r.never, fmt.Sprintf(format, args...))
}

func (r *ruleReader) remarks(format string, args ...any) {
	r.oddness = append(r.oddness, fmt.Sprintf(format, args...))
}

func (r *ruleReader) readAction(actions *xmldoc.Element) {
	r.doubts(mmtel.CheckChildren(actions, "allow"))
	e := mmtel.Child(actions, "allow")
	if e == nil {
		// TS 24.611 §4.9.1.3: a match that is not allow=true bars.
		r.remarks("has no allow action, which counts as a bar")
		return
	}
	var ok bool
	if r.allow, ok = mmtel.ParseBool(e.Text()); !ok {
		r.doubts(mmtel.Problem(e, "holds %.40q; it must be true or false", e.Text()))
	}
}

func isServiceCondition(e *xmldoc.Element) bool {
	return e.Name.Space == mmtel.ShushNS && e.Name.Local == serviceCondition
}

// readCondition follows TS 24.611 §4.9.1.4. A condition that is not understood is
// false (RFC 4745 §7).
func (r *ruleReader) readCondition(e *xmldoc.Element) {
	if isServiceCondition(e) {
		r.readServices(e)
		return
	}
	if !mmtel.Standard(e) {
		r.unknown = append(r.unknown, e.Name.Local)
		r.neverMatches("the condition <%.80s> of %.100q is unknown", e.Name.Local, e.Name.Space)
		return
	}
	switch e.Name.Local {
	case deactivatedCondition:
		r.deactivated = true
	case "media":
		r.media = append(r.media, strings.ToLower(r.value(e)))
	case "presence-status":
		r.presence = append(r.presence, r.value(e))
	case "request-name":
		r.methods = append(r.methods, strings.ToUpper(r.value(e)))
	case "identity":
		r.readIdentity(e)
	case "external-list":
		r.readLists(e)
	case "other-identity":
		r.others = true
		r.parties = append(r.parties, Party{kind: otherParties})
		r.whom = append(r.whom, Party{kind: otherParties}.words())
	case "validity":
		r.readValidity(e)
	default:
		r.readFact(e)
	}
}

func (r *ruleReader) value(e *xmldoc.Element) string {
	if e.Text() == "" {
		r.neverMatches("<%s> is empty", e.Name.Local)
	}
	return e.Text()
}

func (r *ruleReader) readFact(e *xmldoc.Element) {
	for _, c := range factConditions {
		if c.element != e.Name.Local {
			continue
		}
		r.needs |= c.fact
		if c.only != "" && c.only != r.direction.String() {
			r.neverMatches("<%s> holds only of %s calls", c.element, c.only)
		}
		if value, _ := mmtel.ParseBool(e.Text()); !value && e.Text() != "" {
			r.doubts(mmtel.Problem(e, "holds %.40q, but takes no value; leave it empty or remove it", e.Text()))
		}
		return
	}
	r.unknown = append(r.unknown, e.Name.Local)
	r.neverMatches("<%.80s> is not a condition of communication barring", e.Name.Local)
}

func (r *ruleReader) readServices(e *xmldoc.Element) {
	groups, err := ParseServices(e.Text())
	if err != nil {
		r.doubts(mmtel.Problem(e, "is wrong: %v", err))
		return
	}
	r.groups = groups & r.groups.orAll()
	if r.groups == 0 {
		r.neverMatches("no basic service meets its conditions")
	}
}

// partyIn returns whom a one, many, entry or other-identity element names, if it is
// a party that Block and Allow could have written.
func partyIn(e *xmldoc.Element) (Party, bool) {
	if !mmtel.Standard(e) {
		return Party{}, false
	}
	switch e.Name.Local {
	case "one":
		id, _ := e.Attr("id")
		return Party{kind: oneParty, value: strings.TrimSpace(id)}, true
	case "many":
		domain, _ := e.Attr("domain")
		return Party{kind: domainParty, value: match.CanonicalDomain(domain)}, match.CanonicalDomain(domain) != ""
	case "entry":
		anchor, _ := e.Attr("anc")
		return Party{kind: listParty, value: listNamed(anchor)}, listNamed(anchor) != ""
	}
	return Party{kind: otherParties}, e.Name.Local == "other-identity"
}

func (r *ruleReader) readIdentity(e *xmldoc.Element) {
	var (
		c     match.Identities
		words []string
	)
	for _, alternative := range e.Children {
		party, isParty := partyIn(alternative)
		switch {
		case !mmtel.Standard(alternative): // an extension that is not understood is false
			continue
		case alternative.Name.Local == "one":
			r.ones = append(r.ones, party.value)
			if !r.addName(&c.Ones, party.value) {
				continue
			}
			words = append(words, party.words())
		case alternative.Name.Local == "many":
			m, text := r.readMany(alternative, party)
			c.Many, words = append(c.Many, m), append(words, text)
		default:
			r.doubts(mmtel.Misplaced(alternative))
			return
		}
		if isParty {
			r.parties = append(r.parties, party)
		}
	}
	r.identities = append(r.identities, c)
	r.names(words, "its identity condition names nobody who can call or be called")
}

func (r *ruleReader) names(alternatives []string, ifNone string) {
	if len(alternatives) == 0 {
		r.neverMatches("%s", ifNone)
		return
	}
	r.whom = append(r.whom, strings.Join(alternatives, " or "))
}

func (r *ruleReader) addName(list *List, uri string) bool {
	n, ok := match.Parse(uri)
	if !ok {
		r.remarks("names %.80q, which is not a SIP or tel URI and matches nobody", uri)
		return false
	}
	list.Add(n)
	return true
}

func (r *ruleReader) readMany(e *xmldoc.Element, domain Party) (m match.Many, words string) {
	m.Domain, words = domain.value, "anyone identified"
	if m.Domain != "" {
		words = domain.words()
	}
	var exceptions []string
	for _, except := range e.Children {
		if !mmtel.Standard(except) {
			continue
		}
		id, hasID := except.Attr("id")
		host, hasHost := except.Attr("domain")
		if except.Name.Local != "except" || !hasID && !hasHost {
			r.doubts(mmtel.Problem(except, "excepts nobody; write <except> with an id or a domain"))
		}
		if hasID && r.addName(&m.Except, id) {
			exceptions = append(exceptions, Party{kind: oneParty, value: id}.words())
		}
		if hasHost {
			m.ExceptDomains = append(m.ExceptDomains, match.CanonicalDomain(host))
			exceptions = append(exceptions, Party{kind: domainParty, value: match.CanonicalDomain(host)}.words())
		}
	}
	if len(exceptions) > 0 {
		words += " (except " + strings.Join(exceptions, " and ") + ")"
	}
	return m, words
}

func (r *ruleReader) readLists(e *xmldoc.Element) {
	var lists, words []string
	for _, entry := range mmtel.Children(e, "entry") {
		if party, ok := partyIn(entry); ok {
			lists, words = append(lists, party.value), append(words, party.words())
			r.parties = append(r.parties, party)
		}
	}
	r.lists = append(r.lists, lists)
	r.names(words, "its external-list condition refers to no list")
}

func (r *ruleReader) readValidity(e *xmldoc.Element) {
	ends := slices.DeleteFunc(slices.Clone(e.Children), func(c *xmldoc.Element) bool { return !mmtel.Standard(c) })
	var periods []Period
	for pair := range slices.Chunk(ends, 2) {
		if len(pair) < 2 || pair[0].Name.Local != "from" || pair[1].Name.Local != "until" {
			r.doubts(mmtel.Problem(e, "must hold pairs of <from> and <until>"))
			return
		}
		from, fromSlack, fromErr := parseDateTime(pair[0].Text())
		until, untilSlack, untilErr := parseDateTime(pair[1].Text())
		switch slack := fromSlack + untilSlack; {
		case fromErr != nil || untilErr != nil:
			r.doubts(mmtel.Problem(e, "is wrong: %v", cmp.Or(fromErr, untilErr)))
			return
		case !from.Before(until.Add(slack)): // empty in any time zone
		case slack > 0:
			r.doubts(mmtel.Problem(e, "has a time without a zone; add Z or an offset such as +01:00"))
			return
		default:
			periods = append(periods, Period{from, until})
		}
	}
	if len(periods) == 0 {
		r.neverMatches("its validity has no period that ends after it starts")
	}
	r.validity = append(r.validity, periods)
}
