package identity

import (
	"fmt"
	"strings"
)

// Key is any identity that finds one subscriber: a public identity, "imsi:" and
// an IMSI, "impi:" and a private identity, or "extid:" and an external identifier.
type Key string

// ParseKey reads whatever an operator may call a subscriber by: a number as
// people type it, a SIP or tel URI or wildcard, imsi:DIGITS, impi:USER@REALM or
// extid:LOCAL@DOMAIN. National numbers are those of c, and are refused if c is empty.
func (c Country) ParseKey(s string) (Key, error) {
	s = strings.TrimFunc(s, isBlank)
	if rest, ok := cutScheme(s, "imsi"); ok {
		return keyOf(ParseIMSI(rest))
	}
	if rest, ok := cutScheme(s, "impi"); ok {
		return keyOf(ParsePrivate(rest))
	}
	if rest, ok := cutScheme(s, "extid"); ok {
		return keyOf(ParseExternal(rest))
	}
	if strings.Contains(s, "!") {
		if wildcard, err := ParseWildcard(s); err == nil {
			return wildcard.Key(), nil
		}
	}
	if _, tel := cutScheme(s, "tel"); !tel && strings.Contains(s, ":") {
		return keyOf(ParsePublic(s))
	}
	if strings.Contains(s, "@") {
		return "", fmt.Errorf("%s has no scheme; did you mean %s?", quote(s), quote("sip:"+s))
	}
	n, err := c.ParseNumber(s)
	return keyOf(n.URI(), err)
}

func keyOf[T interface{ Key() Key }](id T, err error) (Key, error) {
	if err != nil {
		return "", err
	}
	return id.Key(), nil
}

// String returns the key as an operator would type it.
func (k Key) String() string { return strings.TrimPrefix(string(k), "tel:") }
