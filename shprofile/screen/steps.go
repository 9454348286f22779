package screen

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

// Step is one finding on the way to a verdict.
type Step struct {
	Stage   Stage  `json:"stage"`
	Text    string `json:"text"`
	Refuses bool   `json:"refuses,omitempty"`
	End     End    `json:"end,omitempty"` // set by whoever judges both ends of a call
}

// End is one of the two ends of a call.
type End string

// The ends, in the order in which a call is judged.
const (
	Caller End = "caller"
	Callee End = "callee"
)

// Steps explains the verdict in plain words, as far as the stage that decided.
func (v Verdict) Steps() []Step {
	if v.profile == nil {
		return nil
	}
	var steps []Step
	for _, stage := range []struct {
		name     Stage
		findings func() []string
	}{
		{StageReading, v.readingFindings}, {StageEmergency, v.emergencyFindings}, {StageIdentity, v.identityFindings},
		{StageBlocklist, v.blocklistFindings}, {StageODB, v.odbFindings}, {StageBarring, v.barringFindings}, {StageCUG, v.cugFindings},
	} {
		decides := stage.name == v.DecidedBy
		if decides && v.Unreadable != nil {
			return append(steps, Step{Stage: stage.name, Text: "there is no verdict, because " + v.Unreadable.Error(), Refuses: true})
		}
		findings := stage.findings()
		for i, text := range findings {
			// Each entry and each category refuses. Elsewhere it is the stage's last finding that does.
			refuses := stage.name == StageBlocklist || stage.name == StageODB || i == len(findings)-1
			steps = append(steps, Step{Stage: stage.name, Text: text, Refuses: decides && refuses})
		}
		if stage.name == StageODB {
			for _, text := range v.reasonFindings() {
				steps = append(steps, Step{Stage: stage.name, Text: text})
			}
		}
		if decides {
			for _, text := range v.announcementFindings() {
				steps = append(steps, Step{Stage: stage.name, Text: text})
			}
		}
		if decides || v.Emergency && stage.name == StageEmergency {
			break
		}
	}
	return steps
}

func (v Verdict) readingFindings() []string {
	p, r := v.profile, &v.request
	findings := []string{"the subscriber is " + p.whereabouts()}
	switch r.Kind {
	case Outgoing:
		findings = append(findings, "the callee is "+p.destination(&r.Party))
		if r.Service == barring.SMS {
			findings = append(findings, "the subscriber's rules judge a message by its service centre, which is "+v.serviceCentre())
		}
	case Incoming:
		text := "the caller is " + r.Party.String()
		if r.Anonymous {
			text += ", and withholds that identity"
		}
		findings = append(findings, text)
	case Diversion:
		findings = append(findings, "the diverted-to address is "+p.destination(&r.Party))
	case Transfer:
		findings = append(findings, "the first leg is "+p.describe(&r.Legs[0]), "the second leg is "+p.describe(&r.Legs[1]))
	}
	return findings
}

func (p *Profile) whereabouts() string {
	home := cmp.Or(string(p.Home()), "an unknown country")
	switch {
	case p.abroad():
		return fmt.Sprintf("roaming in %s, and at home in %s", p.here(), home)
	case p.roaming():
		return "in another network of the home country, " + home
	}
	return "in the home network, in " + home
}

func (p *Profile) destination(party *Party) string {
	text := party.String()
	for _, route := range party.routes {
		text += ", routed by " + route.digits
	}
	switch international, exceptHome := p.reaches(cmp.Or(party.divertsTo, party)); {
	case exceptHome:
		return text + "; that is international"
	case international:
		return text + "; that is international, to the home country"
	}
	return text
}

func (v Verdict) serviceCentre() string {
	if centre := &v.request.ServiceCentre; centre.Form != Unidentified {
		return v.profile.destination(centre)
	}
	if n := v.profile.network.ServiceCentre; n != "" {
		return v.profile.destination(&Party{Form: International, Number: string(n), Country: v.profile.centre})
	}
	return "taken to be in the home country"
}

func (p *Profile) describe(leg *Leg) string {
	text := "an incoming call"
	if leg.Outgoing {
		text = "a call to " + leg.Party.String()
	}
	switch charged, international := p.charges(leg); {
	case international:
		return text + ", charged to the subscriber at international rates"
	case charged:
		return text + ", charged to the subscriber"
	}
	return text + ", not charged to the subscriber"
}

func (v Verdict) emergencyFindings() []string {
	switch {
	case v.Plain:
		return []string{
			"an emergency call passes every bar",
			"the subscriber may not make an ordinary call to that address, so it goes on without the host or routing number",
		}
	case v.Emergency:
		return []string{"an emergency call passes every bar"}
	case v.request.Kind == Outgoing:
		return []string{"it is no emergency call"}
	}
	return nil
}

func (v Verdict) blocklistFindings() (findings []string) {
	for _, e := range v.Entries {
		text := fmt.Sprintf("calls and messages to %s are closed to everyone", e.Pattern)
		if e.Incoming {
			text = fmt.Sprintf("calls and messages from %s are closed to everyone", e.Pattern)
		}
		findings = append(findings, text)
	}
	if kind := v.request.Kind; findings == nil && v.profile.blocklist.Len() > 0 && kind != Registration && kind != Management {
		return []string{"no entry of the blocklist matches"}
	}
	return slices.Compact(findings)
}

// reasonFindings says what the reasons of the bars that cover the request make of it.
func (v Verdict) reasonFindings() (findings []string) {
	p, r := v.profile, &v.request
	covering := p.Covering(p.held(), *r)
	for _, b := range p.bars {
		allow := p.reason(b.Reason).Allow
		if !covering.Has(b.Category) || len(allow) == 0 || !r.isCall() {
			continue
		}
		text := fmt.Sprintf("the reason %s does not allow this party", b.Reason)
		if pattern := p.allowance(b.Reason, r); pattern != "" {
			text = fmt.Sprintf("the reason %s allows %s, so its bar %s lets this through", b.Reason, pattern, b.Category)
		} else if i := slices.IndexFunc(allow, r.Party.Matches); i >= 0 {
			text = fmt.Sprintf("the reason %s allows %s, but %s", b.Reason, allow[i], p.doubt(r))
		}
		if !slices.Contains(findings, text) {
			findings = append(findings, text)
		}
	}
	if v.Redirect != "" {
		return append(findings, "the call is redirected to "+v.Redirect)
	}
	redirects := func(b odb.Bar) bool { return p.reason(b.Reason).Redirect != "" }
	if r.mayBeRedirected() && slices.ContainsFunc(v.Bars, redirects) {
		cause := "the blocklist closes " + p.reason(v.Bars[0].Reason).Redirect
		if i := slices.IndexFunc(v.Bars, func(b odb.Bar) bool { return !redirects(b) }); i >= 0 {
			cause = fmt.Sprintf("the reason %s has no redirect", v.Bars[i].Reason)
		}
		findings = append(findings, "the call is not redirected, since "+cause)
	}
	return findings
}

// doubt says why a party that looks like an allowed one is not taken for it.
func (p *Profile) doubt(r *Request) string {
	for _, e := range r.Party.exact {
		if !p.isHomeHost(e.host, r) {
			return fmt.Sprintf("not at %s, which is neither the network's domain nor the subscriber's", e.host)
		}
	}
	return "this address could lead elsewhere"
}

func (v Verdict) odbFindings() (findings []string) {
	p := v.profile
	for c := range v.Categories.Categories() {
		findings = append(findings, fmt.Sprintf("the operator's bar %s stops %s", c, c.Description()))
	}
	switch {
	case v.Categories != 0:
		return findings
	case p.Covering(p.held(), v.request) != 0:
		return nil // reasonFindings says what lets it through
	case p.odb == 0:
		return []string{"the operator bars nothing"}
	}
	findings = []string{"none of the operator's bars covers this: " + p.held().String()}
	if roaming := p.Covering(p.held(), Request{Kind: Registration}); roaming != 0 {
		findings = append(findings, fmt.Sprintf("%s refuses a registration here, on Cx; an AS does not enforce it", roaming))
	}
	for i, patterns := range p.network.OperatorTypes {
		if c := odb.Operator1 + odb.Category(i); p.odb.Has(c) && len(patterns) == 0 {
			findings = append(findings, fmt.Sprintf("%s bars nobody until the network setting of that name has patterns", c))
		}
	}
	return findings
}

func (v Verdict) barringFindings() []string {
	if !v.request.isCall() {
		return nil
	}
	findings := []string{v.Rules.String()}
	if bar := v.DynamicBar; bar != nil {
		text := "this caller was barred dynamically on " + bar.Start.Format(time.RFC3339)
		if !bar.End.IsZero() {
			text += ", until " + bar.End.Format(time.RFC3339)
		}
		if bar.Reason != "" {
			text += fmt.Sprintf(", for the reason %q", bar.Reason)
		}
		findings = append(findings, text)
	}
	return findings
}

func (v Verdict) cugFindings() []string {
	d := v.CUG
	if d.Reason == "" {
		if v.request.isCall() {
			return []string{"closed user groups do not apply to short messages"}
		}
		return nil
	}
	text := d.Reason
	if m := d.Membership; m.Group != "" {
		text += fmt.Sprintf(": %s, index %d, interlock %s", m.Group, m.Index, m.Interlock)
	}
	findings := []string{fmt.Sprintf("%s (%s)", text, d.Cell)}
	if d.Send != nil {
		findings = append(findings, fmt.Sprintf("it goes on with the interlock %s and the indicator %s", d.Send.Interlock, d.Send.Indicator))
	}
	return findings
}
