package barring

import (
	"fmt"
	"strings"
	"time"

	"example.com/shush/shprofile/mmtel"
)

// forwarding is a diversion rule of TS 24.604 that is switched on and has a target.
type forwarding struct {
	id, target    string
	services      Services
	unconditional bool
	when          *Rule // holds only its validity
}

// readForwardings is lenient: diversion never decides a verdict, so a fault in it
// must not make barring unreadable.
func (d *document) readForwardings() {
	service := d.Parts[mmtel.DivertPart]
	active, _ := mmtel.BoolAttr(service, "active", true)
	authorized, _ := mmtel.BoolAttr(d.Parts[mmtel.Operator+mmtel.DivertPart], "authorized", true)
	if !active || !authorized {
		return
	}
	for _, e := range mmtel.Children(mmtel.Child(service, "ruleset"), "rule") {
		validity := ruleReader{Rule: &Rule{}}
		f := forwarding{
			target:        mmtel.Child(mmtel.Child(mmtel.Child(e, "actions"), "forward-to"), "target").Text(),
			services:      AllServices &^ ServicesOf(SMS), // TS 23.088 §6.1.2.3 and §7.1.2.3
			unconditional: true,
			when:          validity.Rule,
		}
		f.id, _ = e.Attr("id")
		if conditions := mmtel.Child(e, "conditions"); conditions != nil {
			for _, c := range conditions.Children {
				switch c.Name.Local {
				case deactivatedCondition:
					f.services = 0
				case "media":
					// A call that offers both audio and video is a video call.
					medium := servicesOfMedium(strings.ToLower(c.Text()))
					if f.services|medium == ServicesOf(Speech, Video) {
						f.services = ServicesOf(Video)
					} else {
						f.services &= medium
					}
				case "validity":
					validity.readValidity(c)
				default:
					f.unconditional = false
				}
			}
		}
		if f.target != "" && f.services != 0 {
			d.forwardings = append(d.forwardings, f)
		}
	}
}

// clash refuses to activate a program that would defeat a forwarding already in place.
// TS 23.088 §6.1.2.3 and §7.1.2.3 leave the cases to TS 22.082.
func (p *Profile) clash(program Program, services Services, facts Facts) error {
	if f, both := p.clashing(program, services, facts); both != 0 {
		return ErrIncompatible.Because("%s clashes with %s, for %s; switch that forwarding off first", program, f, both)
	}
	return nil
}

// clashing returns a forwarding that the program would defeat, and for which groups.
func (p *Profile) clashing(program Program, services Services, facts Facts) (forwarding, Services) {
	if services == 0 {
		return forwarding{}, 0
	}
	for _, f := range p.forwardings {
		if both := f.services & services; both != 0 && !f.when.EndedBy(facts.Now) && facts.bars(program, f.target) {
			return f, both
		}
	}
	return forwarding{}, 0
}

func (f forwarding) String() string {
	return fmt.Sprintf("the forwarding to %s (rule %.80q)", excerpt(f.target), f.id)
}

// forwardedUnconditionally returns the groups for which every call is forwarded at t.
func (p *Profile) forwardedUnconditionally(t time.Time) (services Services) {
	for _, f := range p.forwardings {
		if f.unconditional && f.when.validAt(t) {
			services |= f.services
		}
	}
	return services
}
