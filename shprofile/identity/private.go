package identity

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// IMSI is an international mobile subscriber identity (TS 23.003 §2.2).
type IMSI string

// ParseIMSI accepts 6 to 15 digits, with any spaces between them.
func ParseIMSI(s string) (IMSI, error) {
	digits := strings.Join(strings.FieldsFunc(s, isBlank), "")
	if len(digits) < 6 || len(digits) > 15 || strings.Trim(digits, "0123456789") != "" {
		return "", fmt.Errorf("%s is not an IMSI; write its 6 to 15 digits, as in 001010123456789", quote(s))
	}
	return IMSI(digits), nil
}

// Key returns the key under which the IMSI's subscriber is found.
func (i IMSI) Key() Key { return Key("imsi:" + i) }

// Private is an IMS private user identity (TS 23.003 §13.3).
type Private string

// ParsePrivate accepts user@realm, and lowers the case of the realm.
func ParsePrivate(s string) (Private, error) {
	user, realm, _ := strings.Cut(strings.TrimFunc(s, isBlank), "@")
	unfit := func(r rune) bool { return isBlank(r) || r == ':' || r == utf8.RuneError || !unicode.IsPrint(r) }
	if user == "" || strings.ContainsFunc(user, unfit) || !isDomain(realm) || len(user)+len(realm) >= maxLength {
		return "", fmt.Errorf("%s is not a private identity; write it as in alice@ims.example", quote(s))
	}
	return Private(user + "@" + strings.ToLower(realm)), nil
}

// Key returns the key under which the identity's subscriber is found.
func (p Private) Key() Key { return Key("impi:" + p) }
