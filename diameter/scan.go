package diameter

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"example.com/shush/shprofile/identity"
)

// The fast path reads a request where it lies, and answers in the link's reader: it has no
// decoded AVPs to make and no goroutine to wake. It refuses nothing. Whatever is unusual
// is left to the codec and the Handlers, which alone say what is wrong.

const (
	maxFields     = 48
	maxFastAnswer = 32 << 10 // bytes of content
)

// Scan is a request that has passed all the checks that come before a Handler, and has not
// been decoded. It and its Fields are valid only during the call of Service.FastPath.
type Scan struct {
	Header      diam.Header
	Fields      []Field       // in order, with the members of a group after it
	Host, Realm identity.Host // Origin-Host and Origin-Realm
	Link        *Link

	conn     *conn
	session  []byte
	proxies  []byte // each Proxy-Info, whole
	arrived  time.Time
	answered bool
}

// Field is an AVP with its value as it is on the wire.
type Field struct {
	Attribute *Attribute
	Value     []byte
	Within    *Attribute // the group that it is a member of, or nil
}

// Number returns the value of an Unsigned32 or Enumerated field.
func (f Field) Number() uint32 { return binary.BigEndian.Uint32(f.Value) }

// serveFast reports whether the request has been answered.
func (c *conn) serveFast(f frame, arrived time.Time) (answered bool) {
	service, s := c.link.service(f.header.ApplicationID), &c.scan
	if service == nil {
		return false
	}
	serve := service.FastPath[f.header.CommandCode]
	if serve == nil || c.answers.spent() || !s.read(c, f) || !c.beginAnswer() {
		return false
	}
	defer func() {
		if cause := recover(); cause != nil {
			c.logFailure(f.header.CommandCode, cause)
		}
		answered = s.answered
		c.endAnswer()
	}()
	s.arrived = arrived
	serve(s)
	return
}

func (s *Scan) read(c *conn, f frame) bool {
	lastHost, lastRealm := s.Host, s.Realm
	*s = Scan{Header: f.header, Fields: s.Fields[:0], Link: &c.link, conn: c, proxies: s.proxies[:0]}
	g, fault := c.checkHeader(f.header)
	return fault == nil && f.borrowed && f.header.Version == version && len(f.body)%4 == 0 &&
		s.list(g, f.body, nil, 0) && s.envelope(lastHost, lastRealm)
}

// list takes only AVPs that the grammar names, with their padding.
func (s *Scan) list(g grammar, b []byte, within *Attribute, depth int) bool {
	var seen uint64 // by rule
	for len(b) > 0 {
		var a diam.AVP
		headerLength := readAVPHeader(&a, b)
		padded, i := (a.Length+3)&^3, g.indexOf(&a)
		if a.Length < headerLength || padded > len(b) || i < 0 || i >= 64 || len(s.Fields) == maxFields {
			return false
		}
		r := &g.rules[i]
		if seen&(1<<i) != 0 && r.max != 0 || !s.add(Field{r.attribute, b[headerLength:a.Length], within}, depth) {
			return false
		}
		if within == nil && r.avpKey == proxyInfo.avpKey {
			s.proxies = append(s.proxies, b[:padded]...)
		}
		seen, b = seen|1<<i, b[padded:]
	}
	for i := range g.rules {
		if g.rules[i].required && seen&(1<<i) == 0 {
			return false
		}
	}
	return true
}

func (s *Scan) add(f Field, depth int) bool {
	s.Fields = append(s.Fields, f)
	switch f.Attribute.entry.Data.Type {
	case datatype.OctetStringType, datatype.DiameterIdentityType:
		return true
	case datatype.UTF8StringType:
		return utf8.Valid(f.Value)
	case datatype.Unsigned32Type:
		return len(f.Value) == 4
	case datatype.EnumeratedType:
		return len(f.Value) == 4 && f.Attribute.ValueName(f.Number()) != ""
	case datatype.GroupedType:
		return depth < s.conn.node.config.MaxDepth && s.list(f.Attribute.members, f.Value, f.Attribute, depth+1)
	default:
		return false
	}
}

// envelope reads the AVPs of the base protocol. The request must name this node as it names itself.
func (s *Scan) envelope(likelyHost, likelyRealm identity.Host) (ok bool) {
	config := &s.conn.node.config
	for i := range s.Fields {
		f, ok := &s.Fields[i], true
		if f.Within != nil {
			continue
		}
		switch f.Attribute.avpKey {
		case sessionID.avpKey:
			s.session = f.Value
		case originHost.avpKey:
			s.Host, ok = hostIn(f.Value, likelyHost)
		case originRealm.avpKey:
			s.Realm, ok = hostIn(f.Value, likelyRealm)
		case destinationHost.avpKey:
			ok = string(f.Value) == string(config.Host)
		case destinationRealm.avpKey:
			ok = string(f.Value) == string(config.Realm)
		case routeRecord.avpKey:
			ok = !bytes.EqualFold(f.Value, []byte(config.Host))
		}
		if !ok {
			return false
		}
	}
	return s.session != nil && s.Host != "" && s.Realm != ""
}

// hostIn makes no copy of the likely name.
func hostIn(value []byte, likely identity.Host) (_ identity.Host, ok bool) {
	if string(value) == string(likely) {
		return likely, true
	}
	host, err := identity.ParseHost(string(value))
	return host, err == nil
}

// Answer is Request.Answer. It never waits, and does nothing and returns false if the
// content is more than a few pages.
func (s *Scan) Answer(content ...Field) bool {
	size := 0
	for _, f := range content {
		size += len(f.Value)
	}
	if size > maxFastAnswer || s.answered {
		return false
	}
	c, n, header := s.conn, s.conn.node, s.Header
	header.CommandFlags &= diam.ProxiableFlag
	answer := c.out.putFast(func(b []byte) []byte {
		start := len(b)
		b = slices.Grow(b, diam.HeaderLength)[:start+diam.HeaderLength]
		b = append(Field{Attribute: sessionID, Value: s.session}.append(b), c.link.service(header.ApplicationID).success...)
		for _, f := range content {
			b = f.append(b)
		}
		b = append(b, s.proxies...) // RFC 6733 §6.2
		header.MessageLength = uint32(len(b) - start)
		header.SerializeTo(b[start:])
		return b
	})
	s.answered = true
	now := time.Now()
	c.tap(frame{header: header, body: answer[diam.HeaderLength:], succeeds: true}, true, now)
	if tell := n.config.OnAnswer; tell != nil {
		tell(header.CommandCode, Success, now.Sub(s.arrived))
	}
	return true
}

func (f Field) append(b []byte) []byte {
	a, length := f.Attribute, uint32(8+len(f.Value))
	b = binary.BigEndian.AppendUint32(b, a.code)
	if a.flags&avp.Vbit == 0 {
		b = binary.BigEndian.AppendUint32(b, uint32(a.flags)<<24|length)
	} else {
		b = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(b, uint32(a.flags)<<24|length+4), a.vendor)
	}
	return append(append(b, f.Value...), "\x00\x00\x00"[:-len(f.Value)&3]...)
}
