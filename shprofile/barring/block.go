package barring

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/mmtel"
)

// Block bars calls from or to a party. It takes the party out of the rules that allow
// it by name, since those would win. It never shortens an earlier block; to do that,
// call Replace. For a block that starts now, leave period.From zero, so that it
// replaces those that end sooner. A refusal wraps ErrNotProvisioned.
func Block(doc []byte, d Direction, party Party, period Period) ([]byte, error) {
	return list(doc, d, party, period, false)
}

// Allow lets calls from or to a party through, whatever else the subscriber bars. Without
// a period it also takes the party out of the rules that bar it by name; with one, they
// apply again afterwards. Otherwise it is like Block.
func Allow(doc []byte, d Direction, party Party, period Period) ([]byte, error) {
	return list(doc, d, party, period, true)
}

// Unlist takes a party out of every rule that names it, however spelt, and removes a
// rule that is left with nobody. It leaves exceptions, and wider rules that cover the
// party. If no rule names the party, it returns doc.
func Unlist(doc []byte, d Direction, party Party) ([]byte, error) {
	return edit(doc, func(e *editor) error {
		e.unlist(d, party, func(*Rule) bool { return true })
		return nil
	})
}

func list(doc []byte, d Direction, party Party, period Period, allow bool) ([]byte, error) {
	if party.kind == 0 {
		return doc, errors.New("no party is given; name a number, a SIP URI, a domain, a list or others")
	}
	period, forGood := period.closed(), Period{}.closed()
	if !period.From.Before(period.Until) {
		return doc, fmt.Errorf("the period %s does not end after it starts; give a later end", period)
	}
	return edit(doc, func(e *editor) error {
		if !e.Authorized(d) {
			return notAuthorized(d.part())
		}
		e.enable(d)
		if !allow || period == forGood {
			e.unlist(d, party, func(r *Rule) bool { return r.allow != allow && !r.deactivated })
		}
		if _, covered := e.set(d).covering(party, allow, period); covered {
			return nil
		}
		e.unlist(d, party, func(r *Rule) bool {
			has, ok := r.entryFor(party)
			return ok && r.allow == allow && period.covers(has)
		})
		e.addRule(d, party.ruleID(d, allow), allow, func(w *xmldoc.Writer) string {
			if period == forGood {
				return party.condition(w)
			}
			return party.condition(w) + w.Inner(mmtel.PolicyNS, "validity", "",
				w.Inner(mmtel.PolicyNS, "from", "", period.From.Format(time.RFC3339)),
				w.Inner(mmtel.PolicyNS, "until", "", period.Until.Format(time.RFC3339)))
		})
		return nil
	})
}

func (s *ruleSet) covering(party Party, allow bool, period Period) (Period, bool) {
	for _, r := range s.live {
		if has, ok := r.entryFor(party); ok && r.allow == allow && has.covers(period) {
			return has, true
		}
	}
	return Period{}, false
}

// Outlasting finds a rule that blocks, or allows, a party beyond the end of a period, and
// returns its own end, which is zero for good. [Block] and [Allow] leave such a rule.
func (p *Profile) Outlasting(d Direction, party Party, allow bool, period Period) (until time.Time, found bool) {
	end := period.closed().Until
	has, found := p.set(d).covering(party, allow, Period{end, end.Add(time.Second)})
	if has.Until.Equal(latest) {
		return time.Time{}, found
	}
	return has.Until, found
}

// Replace is [Block] or [Allow] in place of the party's earlier blocks or allows, whatever
// their periods. Rules with other conditions, or other parties, stay.
func Replace(doc []byte, d Direction, party Party, allow bool, period Period) ([]byte, error) {
	cleared, err := edit(doc, func(e *editor) error {
		e.unlist(d, party, func(r *Rule) bool {
			has, ok := r.entryFor(party)
			return ok && r.allow == allow && (!has.covers(period.closed()) || !period.closed().covers(has))
		})
		return nil
	})
	if err == nil {
		cleared, err = list(cleared, d, party, period, allow)
	}
	if err != nil {
		return doc, err
	}
	return cleared, nil
}

func notAuthorized(part string) error {
	return ErrNotProvisioned.Because("%s is not provisioned; the operator must provision it first", part)
}

// entryFor reports whether the rule is about that party and nothing else, and for when.
func (r *Rule) entryFor(party Party) (Period, bool) {
	named, ok := r.Party()
	switch {
	case !ok || !named.is(party) || r.never != "" || r.asksWhat():
		return Period{}, false
	case len(r.validity) == 0:
		return Period{}.closed(), true
	}
	return r.validity[0][0], len(r.validity) == 1 && len(r.validity[0]) == 1
}

// unlist takes a party out of the rules that chosen picks.
func (e *editor) unlist(d Direction, party Party, chosen func(*Rule) bool) {
	names := func(c *xmldoc.Element) bool {
		named, ok := partyIn(c)
		return ok && named.is(party)
	}
	e.step(func(p *xmldoc.Patch) {
		for _, r := range e.set(d).rules {
			if !slices.ContainsFunc(r.parties, party.is) || !chosen(r) {
				continue
			}
			for _, condition := range mmtel.Child(e.elements[r], "conditions").Children {
				if !mmtel.Standard(condition) {
					continue
				}
				left := len(condition.Children)
				for _, c := range condition.Children {
					if names(c) {
						p.Replace(c, "")
						left--
					}
				}
				// Without its condition the rule would match everybody.
				if names(condition) || left == 0 && len(condition.Children) > 0 {
					p.Replace(e.elements[r], "")
				}
			}
		}
	})
}

func (p Party) condition(w *xmldoc.Writer) string {
	switch p.kind {
	case domainParty:
		return w.Inner(mmtel.PolicyNS, "identity", "", w.Inner(mmtel.PolicyNS, "many", xmldoc.Attribute("domain", p.value)))
	case listParty:
		return w.Inner(mmtel.OmaNS, "external-list", "",
			w.Inner(mmtel.OmaNS, "entry", xmldoc.Attribute("anc", listScheme+url.PathEscape(p.value))))
	case otherParties:
		return w.Inner(mmtel.OmaNS, "other-identity", "")
	}
	return w.Inner(mmtel.PolicyNS, "identity", "", w.Inner(mmtel.PolicyNS, "one", xmldoc.Attribute("id", p.value)))
}

var unfitForID = regexp.MustCompile(`[^A-Za-z0-9.]+`)

// ruleID returns an id that says what the rule is for, such as "block-from-4930123456".
func (p Party) ruleID(d Direction, allow bool) string {
	verb, preposition := "block", "to"
	if allow {
		verb = "allow"
	}
	if d == Incoming {
		preposition = "from"
	}
	whom := unfitForID.ReplaceAllString(strings.TrimPrefix(p.String(), "sip:"), "-")
	return fmt.Sprintf("%s-%s-%.48s", verb, preposition, strings.Trim(whom, "-"))
}
