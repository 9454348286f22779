package diameter

import (
	"unicode/utf8"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
)

// grammar is what a request or a group may hold (RFC 6733 §3.2, §4.4).
type grammar struct {
	name  string
	rules []rule
}

type rule struct {
	avpKey
	attribute *Attribute
	required  bool
	max       int // 0: any number
}

func (a *Application) grammar(name string, rules []*dict.Rule) grammar {
	g := grammar{name: name}
	for _, r := range rules {
		attribute := a.Attribute(r.AVP)
		g.rules = append(g.rules, rule{attribute.avpKey, attribute, r.Required, r.Max})
	}
	return g
}

func (g grammar) indexOf(a *diam.AVP) int {
	key := avpKey{a.VendorID, a.Code}
	for i := range g.rules {
		if g.rules[i].avpKey == key {
			return i
		}
	}
	return -1
}

// check returns the first fault, or nil. Order is free, and every grammar is taken to
// end in *[AVP]: one that it does not name is passed over, unless it is unknown and
// has the M flag (RFC 6733 §4.1). An optional AVP may have a value of a later release,
// which is for its reader to judge, and one that is conditional or defined without M may be repeated.
func (a *Application) check(g grammar, avps AVPs) *Error {
	counts := append(make([]uint16, 0, 64), make([]uint16, len(g.rules))...) // on the stack; maxAVPs fits
	for _, each := range avps {
		i := g.indexOf(each)
		if i < 0 {
			if each.Flags&avp.Mbit != 0 && a.AttributeOf(each) == nil {
				return Errorf(AVPUnsupported, each, "%s has the M flag and is not known here; leave it out or clear the flag", a.nameOf(each))
			}
			continue
		}
		r := g.rules[i]
		mandatory := r.required || r.attribute.flags&avp.Mbit != 0 && !r.attribute.conditional
		counts[i]++
		if mandatory && r.max != 0 && int(counts[i]) > r.max {
			return Errorf(AVPOccursTooManyTimes, each, "%s may have at most %d of %s", g.name, r.max, r.attribute)
		}
		if fault := a.checkValue(r, each); fault != nil {
			return fault
		}
	}
	for i, r := range g.rules {
		if r.required && counts[i] == 0 {
			return Errorf(MissingAVP, r.attribute.Specimen(), "%s lacks %s", g.name, r.attribute)
		}
	}
	return nil
}

func (a *Application) checkValue(r rule, each *diam.AVP) *Error {
	switch value := each.Data.(type) {
	case datatype.UTF8String:
		if !utf8.ValidString(string(value)) {
			return Errorf(InvalidAVPValue, each, "%s is %.80q, which is not UTF-8", r.attribute, string(value))
		}
	case datatype.Enumerated:
		if r.required {
			return r.attribute.CheckDefined(each)
		}
	case *diam.GroupedAVP:
		if fault := a.check(r.attribute.members, value.AVP); fault != nil {
			return fault.within(each)
		}
	}
	return nil
}
