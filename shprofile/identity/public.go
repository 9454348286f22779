package identity

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// Public is an IMS public identity: a SIP, SIPS or tel URI in the canonical form
// of TS 29.328 §6.
type Public string

// ParsePublic drops a URI's parameters and a number's separators, lowers the case
// of scheme and host, and decodes every escape that a SIP user part does not
// need. A SIP URI that holds a number stays a SIP URI.
func ParsePublic(s string) (Public, error) {
	if isPlainPublic(s) {
		return Public(s), nil
	}
	return canonicalPublic(s)
}

// isPlainPublic recognises the usual URI, which is canonical already. Each Sh request has one.
func isPlainPublic(s string) bool {
	if digits, ok := strings.CutPrefix(s, "tel:+"); ok {
		return len(digits) >= minDigits && len(digits) <= maxDigits && digits[0] != '0' && decimal.hasAll(digits)
	}
	address, sip := strings.CutPrefix(s, "sip:")
	user, host, _ := strings.Cut(address, "@")
	return sip && len(address) <= maxLength && user != "" && unescaped.hasAll(user) && isLowerDomain(host)
}

func canonicalPublic(s string) (Public, error) {
	uri := strings.TrimFunc(s, isBlank)
	if strings.HasPrefix(uri, "<") && strings.HasSuffix(uri, ">") {
		uri = uri[1 : len(uri)-1]
	}
	if _, ok := cutScheme(uri, "tel"); ok {
		n, err := ParseNumber(uri)
		if err != nil {
			return "", err
		}
		return n.URI(), nil
	}
	for _, scheme := range [...]string{"sip", "sips"} {
		if rest, ok := cutScheme(uri, scheme); ok {
			address, err := canonicalSIP(rest)
			if err != nil {
				return "", fmt.Errorf("%s is not a SIP URI: %w", quote(s), err)
			}
			return Public(scheme + ":" + address), nil
		}
	}
	return "", fmt.Errorf("%s is not a public identity; write a URI such as sip:alice@ims.example or tel:+4930123456", quote(s))
}

// canonicalSIP applies RFC 3261 §10.3 step 5 to what follows the scheme.
func canonicalSIP(s string) (string, error) {
	user, hostport, hasUser := strings.Cut(s, "@")
	if !hasUser {
		hostport = s
	}
	if i := strings.IndexAny(hostport, ";?"); i >= 0 {
		hostport = hostport[:i]
	}
	address, err := canonicalHostPort(hostport)
	if err != nil {
		return "", err
	}
	if hasUser {
		if user, err = canonicalUser(user); err != nil {
			return "", err
		}
		address = user + "@" + address
	}
	if len(address) > maxLength {
		return "", fmt.Errorf("it is longer than %d bytes", maxLength)
	}
	return address, nil
}

// RFC 3261 §25.1: unreserved and user-unreserved.
var unescaped = alphabetOf(decimalDigits + lowerLetters + strings.ToUpper(lowerLetters) + "-_.!~*'()&=+$,;?/")

func canonicalUser(user string) (string, error) {
	user, _, _ = strings.Cut(user, ":") // a password is no part of the identity
	if user == "" || strings.ContainsFunc(user, isBlank) {
		return "", errors.New("the part before the @ is empty or has a space in it")
	}
	decoded, err := url.PathUnescape(user)
	if err != nil {
		return "", errors.New("a % must be followed by two hexadecimal digits")
	}
	var b strings.Builder
	for _, c := range []byte(decoded) {
		if unescaped[c] {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, "%%%02X", c)
		}
	}
	return b.String(), nil
}

func canonicalHostPort(s string) (string, error) {
	host, suffix := s, ""
	if i := strings.LastIndexByte(s, ':'); i > strings.LastIndexByte(s, ']') {
		port, err := strconv.ParseUint(s[i+1:], 10, 16)
		if err != nil {
			return "", errors.New("the port is not a number from 0 to 65535")
		}
		host, suffix = s[:i], ":"+strconv.FormatUint(port, 10)
	}
	if strings.HasPrefix(host, "[") && strings.HasSuffix(host, "]") {
		if ip, err := netip.ParseAddr(host[1 : len(host)-1]); err == nil && ip.Is6() && ip.Zone() == "" {
			return "[" + ip.String() + "]" + suffix, nil
		}
	}
	if !isDomain(host) {
		return "", errors.New("it needs a domain, as in sip:alice@ims.example")
	}
	return strings.ToLower(host) + suffix, nil
}

// IsCanonical reports whether p is as ParsePublic returns it.
func (p Public) IsCanonical() bool {
	canonical, err := ParsePublic(string(p))
	return err == nil && canonical == p
}

// Number returns the number of a tel URI that is no wildcard.
func (p Public) Number() (Number, bool) {
	if n, ok := strings.CutPrefix(string(p), "tel:"); ok && !strings.Contains(n, "!") {
		return Number(n), true
	}
	return "", false
}

// Key returns the key under which the identity's subscriber is found.
func (p Public) Key() Key { return Key(p) }
