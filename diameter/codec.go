package diameter

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
)

const (
	version   = 1
	maxLength = 1<<24 - 1 // what a length field can hold

	// maxAVPs bounds the memory of a decoded message, which for tiny AVPs is many
	// times its length.
	maxAVPs = 4096
	// Most requests have no more than these.
	usualAVPs = 16
)

// encode returns a whole message. It fails only if that is too long for its header.
func encode(header diam.Header, avps AVPs) ([]byte, error) {
	length := diam.HeaderLength
	for _, a := range avps {
		length += a.Len()
	}
	if length > maxLength {
		return nil, fmt.Errorf("the message would have %d bytes, and Diameter's limit is %d", length, maxLength)
	}
	header.Version, header.MessageLength = version, uint32(length)
	b := make([]byte, length)
	header.SerializeTo(b)
	rest := b[diam.HeaderLength:]
	for _, a := range avps {
		if err := a.SerializeTo(rest); err != nil {
			return nil, err
		}
		rest = rest[a.Len():]
	}
	return b, nil
}

// decode returns the AVPs that can be read, even with a fault, since a refusal has to
// echo Session-Id and Proxy-Info.
func (n *Node) decode(f frame) (AVPs, *Error) {
	d := decoder{application: n.applicationOf(f.header), maxDepth: n.config.MaxDepth, answer: !f.isRequest()}
	avps, fault := d.list(f.body, 0)
	switch length := f.header.MessageLength; {
	case f.header.Version != version:
		fault = Errorf(UnsupportedVersion, nil, "the message is of Diameter version %d; use version %d", f.header.Version, version)
	case f.oversize:
		fault = Errorf(UnableToComply, nil, "the message has %d bytes, and the limit for a Diameter message is %d", length, n.config.MaxMessage)
	case f.shed:
		fault = Errorf(TooBusy, nil, "the message stalled while %s had too many others arriving; send it again", n.config.Host)
	case length%4 != 0:
		fault = Errorf(InvalidMessageLength, nil, "the message's length is %d; pad it to a multiple of 4", length)
	}
	return avps, fault
}

// decoder walks the AVP headers itself and leaves the values to go-diameter, whose
// own walk cannot say which AVP is at fault.
type decoder struct {
	application *Application
	maxDepth    int
	answer      bool
	count       int
	unused      []diam.AVP // made several at a time
}

// list reads AVPs that lie inside depth groups, and returns the first fault.
func (d *decoder) list(b []byte, depth int) (avps AVPs, first *Error) {
	if len(b) > 0 {
		avps = make(AVPs, 0, min(len(b)/12+1, usualAVPs))
	}
	for len(b) > 0 {
		d.count++
		if d.count > maxAVPs {
			return avps, cmp.Or(first, Errorf(UnableToComply, nil, "the message has more AVPs than the limit of %d", maxAVPs))
		}
		if len(d.unused) == 0 {
			d.unused = make([]diam.AVP, usualAVPs)
		}
		a := &d.unused[0]
		d.unused = d.unused[1:]
		headerLength := readAVPHeader(a, b)
		if a.Length < headerLength || a.Length > len(b) {
			return avps, cmp.Or(first, d.badLength(a, "has the length %d, where its header takes %d bytes and %d remain",
				a.Length, headerLength, len(b)))
		}
		if fault := d.value(a, b[headerLength:a.Length], depth); fault != nil {
			first = cmp.Or(first, fault)
		} else {
			avps = append(avps, a)
		}
		// Some peers leave the last member's padding out of a group's length.
		b = b[min((a.Length+3)&^3, len(b)):]
	}
	return avps, first
}

// readAVPHeader takes the missing bytes of a cut header as zero (RFC 6733 §7.1.5).
func readAVPHeader(a *diam.AVP, b []byte) (headerLength int) {
	var h [12]byte
	copy(h[:], b)
	*a = diam.AVP{Code: binary.BigEndian.Uint32(h[:]), Flags: h[4], Length: int(binary.BigEndian.Uint32(h[4:]) & maxLength)}
	if a.Flags&avp.Vbit == 0 {
		return 8
	}
	a.VendorID = binary.BigEndian.Uint32(h[8:])
	return 12
}

// value sets a.Data.
func (d *decoder) value(a *diam.AVP, b []byte, depth int) *Error {
	attribute := d.application.AttributeOf(a)
	if attribute == nil || d.answer && failedAVP.matches(a) { // what failed may well be broken
		a.Data = datatype.Unknown(b)
		return nil
	}
	kind := attribute.entry.Data.Type
	if kind == datatype.GroupedType {
		if depth >= d.maxDepth {
			return Errorf(UnableToComply, nil, "%s lies deeper than the limit of %d grouped AVPs", attribute, d.maxDepth)
		}
		members, fault := d.list(b, depth+1)
		if fault != nil {
			return fault.within(a)
		}
		a.Data = &diam.GroupedAVP{AVP: members}
		return nil
	}
	value, err := datatype.Decode(kind, b)
	if size := attribute.fixedSize(); err != nil || size != 0 && len(b) != size {
		return d.badLength(a, "has %d bytes, which are no %s", len(b), attribute.entry.Data.TypeName)
	}
	a.Data = value
	if kind == datatype.AddressType {
		a.Data = datatype.Unknown(b) // go-diameter writes some addresses back in another form
	}
	return nil
}

// badLength names the AVP by its header and a specimen value, so that the answer
// itself can be decoded.
func (d *decoder) badLength(a *diam.AVP, format string, args ...any) *Error {
	var value datatype.Type = datatype.Unknown(nil)
	if attribute := d.application.AttributeOf(a); attribute != nil {
		value = attribute.Specimen().Data
	}
	return Errorf(InvalidAVPLength, withData(a, value), "%s %s", d.application.nameOf(a), fmt.Sprintf(format, args...))
}
