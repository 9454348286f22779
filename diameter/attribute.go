package diameter

import (
	"fmt"
	"iter"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
)

// Attribute is a dictionary's entry for one AVP. It makes such AVPs, with the code,
// vendor and flags that the dictionary gives.
type Attribute struct {
	avpKey
	entry       *dict.AVP
	flags       uint8
	members     grammar
	conditional bool
	secret      bool
}

func flagsOf(entry *dict.AVP) (flags uint8) {
	if strings.Contains(entry.Must, "V") {
		flags |= avp.Vbit
	}
	if strings.Contains(entry.Must, "M") {
		flags |= avp.Mbit
	}
	return flags
}

// String returns the name and the code, as in "Session-Id (263)".
func (a *Attribute) String() string { return fmt.Sprintf("%s (%d)", a.entry.Name, a.entry.Code) }

// Name returns the name alone.
func (a *Attribute) Name() string { return a.entry.Name }

// Conditional marks an AVP that only some requests need. The grammar then lets it be repeated, and the
// Handler must refuse a repeat where it needs the value. It is for use at start-up.
func (a *Attribute) Conditional() *Attribute {
	a.conditional = true
	return a
}

// Secret marks an AVP whose value is a key, which a Node then keeps out of its errors and of the
// clones of tapped messages. It is for use at start-up.
func (a *Attribute) Secret() *Attribute {
	a.secret = true
	return a
}

// New returns an AVP with any value.
func (a *Attribute) New(value datatype.Type) *diam.AVP {
	return diam.NewAVP(a.entry.Code, a.flags, a.entry.VendorID, value)
}

// Text returns an AVP of OctetString or of a type derived from it.
func (a *Attribute) Text(s string) *diam.AVP { return a.New(datatype.OctetString(s)) }

// Number returns an Unsigned32 or Enumerated AVP.
func (a *Attribute) Number(n uint32) *diam.AVP { return a.New(datatype.Unsigned32(n)) }

// Group returns a Grouped AVP.
func (a *Attribute) Group(members ...*diam.AVP) *diam.AVP {
	return a.New(&diam.GroupedAVP{AVP: members})
}

// Named returns an Enumerated AVP by the name of its value. It is for use at
// start-up, and panics if the dictionary has no such name.
func (a *Attribute) Named(name string) *diam.AVP {
	for _, item := range a.entry.Data.Enum {
		if item.Name == name {
			return a.New(datatype.Enumerated(item.Code))
		}
	}
	panic(fmt.Sprintf("%s has no value %s", a, name))
}

// Specimen returns the AVP with the shortest value of its type, filled with zeros.
// It stands in a Failed-AVP for one that is absent or broken (RFC 6733 §7.5).
func (a *Attribute) Specimen() *diam.AVP {
	if a.entry.Data.Type == datatype.AddressType {
		return a.New(datatype.Address{0, 0, 0, 0})
	}
	return a.New(make(datatype.Unknown, a.fixedSize()))
}

// fixedSize is 0 for a type whose values vary in length.
func (a *Attribute) fixedSize() int {
	switch a.entry.Data.Type {
	case datatype.Unsigned32Type, datatype.Integer32Type, datatype.Float32Type, datatype.EnumeratedType, datatype.TimeType:
		return 4
	case datatype.Unsigned64Type, datatype.Integer64Type, datatype.Float64Type:
		return 8
	default:
		return 0
	}
}

// ValueName returns "" for a value that the dictionary does not list.
func (a *Attribute) ValueName(value uint32) string {
	for _, item := range a.entry.Data.Enum {
		if uint32(item.Code) == value {
			return item.Name
		}
	}
	return ""
}

// CheckDefined refuses a received Enumerated AVP whose value the dictionary does not list.
func (a *Attribute) CheckDefined(received *diam.AVP) *Error {
	if value := Number(received); a.ValueName(value) == "" {
		return Errorf(InvalidAVPValue, received, "%s is %d, which the standard does not define", a, int32(value))
	}
	return nil
}

func (a *Attribute) matches(other *diam.AVP) bool {
	return other.Code == a.code && other.VendorID == a.vendor
}

// AVPs is the content of a message or of a group. Its methods match both code and
// vendor, and never look inside a group, unlike go-diameter's FindAVP.
type AVPs []*diam.AVP

// All yields each AVP of that kind, in order.
func (avps AVPs) All(a *Attribute) iter.Seq[*diam.AVP] {
	return func(yield func(*diam.AVP) bool) {
		for _, candidate := range avps {
			if a.matches(candidate) && !yield(candidate) {
				return
			}
		}
	}
}

// First returns the first AVP of that kind, or nil.
func (avps AVPs) First(a *Attribute) *diam.AVP {
	for found := range avps.All(a) {
		return found
	}
	return nil
}

// Text returns the value of a received string AVP, or "" for any other and for nil.
func Text(a *diam.AVP) string {
	switch value := dataOf(a).(type) {
	case datatype.OctetString:
		return string(value)
	case datatype.UTF8String:
		return string(value)
	case datatype.DiameterIdentity:
		return string(value)
	case datatype.DiameterURI:
		return string(value)
	default:
		return ""
	}
}

// Number returns the value of an Unsigned32 or Enumerated AVP, or 0 for any other and for nil.
func Number(a *diam.AVP) uint32 {
	switch value := dataOf(a).(type) {
	case datatype.Unsigned32:
		return uint32(value)
	case datatype.Enumerated:
		return uint32(value)
	default:
		return 0
	}
}

// Members returns the content of a Grouped AVP, or nil for any other and for nil.
func Members(a *diam.AVP) AVPs {
	if group, ok := dataOf(a).(*diam.GroupedAVP); ok {
		return group.AVP
	}
	return nil
}

func dataOf(a *diam.AVP) datatype.Type {
	if a == nil {
		return nil
	}
	return a.Data
}
