package screen

import (
	"slices"
	"strings"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

// WithBars returns the profile with bars in place of SHUSH-BARS and IMS-ODB-Information.
// Each is enforced exactly, and lets through whom its reason allows.
func (p *Profile) WithBars(bars odb.Bars) *Profile {
	next := p.replacing(shprofile.ODBInformation)
	next.odb, next.bars = bars.InForce(), bars
	return next
}

// WithReasons returns the profile with the declared reasons in place of SHUSH-REASONS.
func (p *Profile) WithReasons(reasons []policy.Reason) *Profile {
	next := *p
	next.reasons = reasons
	return &next
}

// HasPolicy reports whether those very reasons and that blocklist are the profile's.
func (p *Profile) HasPolicy(reasons []policy.Reason, blocklist *policy.Index) bool {
	return p.blocklist == blocklist && len(p.reasons) == len(reasons) && (len(reasons) == 0 || &p.reasons[0] == &reasons[0])
}

// held returns the categories to enforce. IMS-ODB-Information may have a wider one than any bar has.
func (p *Profile) held() odb.Set {
	if len(p.bars) > 0 {
		return p.bars.Held()
	}
	return p.odb
}

func (p *Profile) reason(key odb.Reason) policy.Reason {
	if i := slices.IndexFunc(p.reasons, func(r policy.Reason) bool { return r.Key == key }); i >= 0 {
		return p.reasons[i]
	}
	return policy.Reason{}
}

// findBars notes the bars that cover the request and whose reason does not allow its party.
func (v *Verdict) findBars() {
	p := v.profile
	covering := p.Covering(p.held(), v.request)
	if len(p.bars) == 0 {
		v.Categories = covering
	}
	for _, b := range p.bars {
		sentHere := v.request.RedirectedTo != "" && p.reason(b.Reason).Redirect == v.request.RedirectedTo
		if covering.Has(b.Category) && !sentHere && p.allowance(b.Reason, &v.request) == "" {
			v.Bars = append(v.Bars, b)
			v.Categories |= odb.SetOf(b.Category)
		}
	}
}

// allowance returns the pattern by which a reason lets a call or message through, or "".
func (p *Profile) allowance(key odb.Reason, r *Request) policy.Pattern {
	viaStranger := r.Kind == Outgoing && r.ServiceCentre.Form != Unidentified && !p.MayBeServiceCentre(r.ServiceCentre)
	if !r.isCall() || r.Kind == Incoming && r.Unasserted || viaStranger || p.lacks(shprofile.ContextItem, shprofile.NetworkItem) != nil {
		return ""
	}
	for _, pattern := range p.reason(key).Allow {
		for _, e := range r.Party.exact {
			// *@host names that host's users, and not every number that could be dialled there.
			anyNumber := e.numbers != nil && strings.ContainsAny(string(pattern[:1]), "*?[")
			byName := e.name != "" && !anyNumber && pattern.Matches(e.name)
			if byName || p.isHomeHost(e.host, r) && slices.ContainsFunc(e.numbers, pattern.Matches) {
				return pattern
			}
		}
	}
	return ""
}

func (p *Profile) isHomeHost(host string, r *Request) bool {
	return host == "" || host == p.network.Domain || slices.Contains(r.HomeDomains, host)
}

// exactAddress is one that was read to its end, and has nothing but its host that could take a call
// elsewhere. No other can lift a bar, since a caller can write it.
type exactAddress struct {
	numbers []string // the spellings of its number
	name    string   // user@host
	host    string
}

func (p *Profile) readExact(a address, n number) []exactAddress {
	foreignCode := n.form == Local && n.country != "" && p.Home() != "" && !n.country.SameState(p.Home())
	if a.misleads || a.keys != "" && (n.form == Unrecognised || n.spare || foreignCode) {
		return nil
	}
	e := exactAddress{host: a.host}
	if a.keys != "" {
		e.numbers = p.spellings(n)
	}
	if a.uri != "" {
		e.name = strings.ToLower(userAtHost(a.uri))
	}
	return []exactAddress{e}
}

// redirect returns where the served user's own call goes if the reason of every bar that refuses it
// names a place. Where they differ, the first bar's holds. None leads to what the blocklist closes.
func (v *Verdict) redirect() string {
	p := v.profile
	lacksOne := func(b odb.Bar) bool { return p.reason(b.Reason).Redirect == "" }
	if !v.request.mayBeRedirected() || len(v.Bars) == 0 || slices.ContainsFunc(v.Bars, lacksOne) {
		return ""
	}
	target := p.reason(v.Bars[0].Reason).Redirect
	party, _ := p.WithRoamingIn("").read(target) // what cannot be read matches no entry
	onward := Verdict{profile: p, request: Request{Party: party, Time: v.request.Time}}
	if !party.Emergency && !onward.passesBlocklist() {
		return ""
	}
	return target
}
