package diameter

import (
	"bytes"
	"encoding/binary"
	"slices"
	"unicode/utf8"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
)

// secrets are the Secret attributes of a node's applications, and the groups that hold them. They are
// masked in every message, since one with a wrong header has the same keys in it.
type secrets struct {
	attributes []*Attribute
	endsCode   [256]bool // by the last byte of a code, since a lab searches every request
}

func secretsOf(all services) (s secrets) {
	for _, service := range all {
		for _, attribute := range service.Application.byCode {
			if attribute.sensitive() {
				s.attributes, s.endsCode[byte(attribute.code)] = append(s.attributes, attribute), true
			}
		}
	}
	return s
}

func (a *Attribute) sensitive() bool {
	return a.secret || slices.ContainsFunc(a.members.rules, func(r rule) bool { return r.attribute.sensitive() })
}

// masked returns a copy of a frame with an asterisk for each byte of a key. Where a broken
// length leaves it open which bytes are keys, all that could be are zero.
func (n *Node) masked(f frame) frame {
	f.body = bytes.Clone(f.body)
	if n.secrets.index(f.body) >= 0 {
		(&masker{secrets: &n.secrets}).list(f.body, nil, n.config.MaxDepth)
	}
	return f
}

// index returns where the value of the first secret or its group begins, or -1. It goes by the look of a header, at any offset.
func (s *secrets) index(b []byte) int {
	for i := 0; i+8 <= len(b); i++ {
		if !s.endsCode[b[i+3]] {
			continue
		}
		code, rest := binary.BigEndian.Uint32(b[i:]), b[i+4:]
		for _, a := range s.attributes {
			switch {
			case a.code != code:
			case a.vendor != 0 && len(rest) >= 8 && binary.BigEndian.Uint32(rest[4:]) == a.vendor:
				return i + 12
			// Four bytes of code may be anything else, so the flags and the length must be likely too.
			case a.vendor == 0 && rest[0]&^avp.Mbit == 0 && rest[1] == 0 && rest[2] == 0 && rest[3] > 8:
				return i + 8
			}
		}
	}
	return -1
}

type masker struct {
	*secrets
	begun bool // a secret has been met, so bytes that make no sense may be its rest
}

// list masks AVPs in place. holder is the group of secrets that they are members of, or nil.
func (m *masker) list(b []byte, holder *Attribute, depth int) {
	for len(b) > 0 {
		var a diam.AVP
		headerLength := readAVPHeader(&a, b)
		i := slices.IndexFunc(m.attributes, func(s *Attribute) bool { return s.matches(&a) })
		if a.Length < headerLength || a.Length > len(b) {
			m.broken(b, headerLength, i >= 0)
			return
		}
		padded := min((a.Length+3)&^3, len(b))
		value := b[headerLength:a.Length]
		switch {
		case i >= 0 && !m.attributes[i].secret && depth > 0:
			m.begun = true
			m.list(value, m.attributes[i], depth-1)
		case i >= 0 || holder != nil && !holder.members.harmless(&a, value):
			m.begun = true
			copy(value, bytes.Repeat([]byte("*"), len(value)))
		case failedAVP.matches(&a) && depth > 0:
			m.list(value, nil, depth-1)
		default:
			m.fromFirst(b[:padded]) // its length may have swallowed one, or a part of one
		}
		clear(b[a.Length:padded])
		b = b[padded:]
	}
}

// broken masks the rest of a list, from an AVP whose length is impossible.
func (m *masker) broken(b []byte, headerLength int, secret bool) {
	switch {
	case secret:
		m.begun = true
		clear(b[min(headerLength, len(b)):])
	case m.begun:
		clear(b)
	default:
		m.fromFirst(b)
	}
}

// harmless reports whether a value beside the keys of a group is a number or a text, as its AVP should be.
// Anything else may be a key under a wrong header.
func (g grammar) harmless(a *diam.AVP, value []byte) bool {
	i := g.indexOf(a)
	if i < 0 {
		return false
	}
	attribute := g.rules[i].attribute
	return len(value) == attribute.fixedSize() || attribute.entry.Data.Type == datatype.UTF8StringType && utf8.Valid(value)
}

// fromFirst clears all that follows the first header of a secret.
func (m *masker) fromFirst(b []byte) {
	if i := m.index(b); i >= 0 {
		m.begun = true
		clear(b[i:])
	}
}
