package screen

import (
	"regexp"
	"strings"
)

// readRouting notes what, besides its number, decides where a call to the address goes.
// A caller can write all of it, so it only adds bars.
func (p *Profile) readRouting(a address, party *Party) {
	party.steered, party.harmless = a.mayRoute || a.host != "" && a.host != p.network.Domain, a.harmless
	for _, rn := range a.routingNumbers {
		route := p.readRoutingNumber(rn, a.routingContext)
		party.routes = append(party.routes, route)
		party.Classes |= p.premiumClasses(address{}, route)
		party.reached = append(party.reached, p.reached(route)...)
	}
}

// A routing number may have hexadecimal digits, as Germany's D-codes do (RFC 4694 §4).
var routingDigits = regexp.MustCompile(`^\+?\d*`)

func (p *Profile) readRoutingNumber(rn, context string) number {
	digits := routingDigits.FindString(rn)
	if !strings.HasPrefix(digits, "+") {
		plan, _ := p.planOf(context)
		n := number{form: Local, digits: rn, country: plan}
		if digits != "" {
			n = analyse(digits, plan)
		}
		switch {
		case n.form == International, strings.HasPrefix(digits, "00"):
			return n
		case !strings.HasPrefix(context, "+"):
			return number{form: Local, digits: n.digits, premium: n.premium}
		}
		return number{form: International, digits: n.digits, country: plan, premium: n.premium}
	}
	n := global(strings.TrimLeft(digits[1:], "0"), p.here())
	if n.form == Unrecognised { // it need not be a number that can be dialled
		n.country, _ = splitContext(digits[1:], p.here(), p.Home())
	}
	return n
}

// Ordinary returns the party as if its number were no emergency number, and reports whether
// that matters: it does if the address has anything that could take the call elsewhere.
func (party Party) Ordinary() (_ Party, steered bool) {
	steered = party.Emergency && party.steered
	party.Emergency = false
	return party, steered
}

// PlainAddress returns the party's number at a host, or as a tel URI if that is "". Of the
// parameters it keeps phone-context and sos, which choose no route.
func (party Party) PlainAddress(host string) string {
	if host == "" {
		return "tel:" + party.Number + party.harmless
	}
	user, sos := party.Number, ""
	for parameter := range strings.SplitSeq(party.harmless, ";") {
		if parameter == "sos" {
			sos = ";sos"
		} else if parameter != "" { // it is part of the number (RFC 3261 §19.1.6)
			user += ";" + parameter
		}
	}
	return "sip:" + user + "@" + host + ";user=phone" + sos
}

// diversionCode registers an address for a kind of call forwarding, as in **21*NUMBER*11#
// (TS 22.030 §6.5.2 and annex B). With an address, one star registers as two do.
var diversionCode = regexp.MustCompile(`^\*{1,2}(?:21|61|62|67|002|004)\*([+\d]+)`)

// readDiversion returns the diverted-to address in a dialled code, or nil.
func (p *Profile) readDiversion(a address) *Party {
	if !strings.Contains(a.keys, "*") {
		return nil
	}
	plan, _ := p.planOf(a.context)
	m := diversionCode.FindStringSubmatch(withoutPrefixes(a.keys, plan, p.network.DialPrefixes))
	if m == nil {
		return nil
	}
	// The context is that of the code, and says nothing sure about the number in it.
	n, _ := p.readNumber(address{keys: m[1]})
	if n.form == ServiceCode {
		n = number{form: Unrecognised, digits: m[1]}
	}
	return &Party{Form: n.form, Number: n.digits, Country: n.country, reached: p.reached(n)}
}
