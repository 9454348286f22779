// Package auth is the authentication of IMS users: AKA with Milenage (TS 33.102 §6.3, TS 35.206), and SIP Digest (TS 33.203 annex N).
package auth

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Secret is a password, or as 32 lower-case hexadecimal digits K, OP, OPc or HA1.
// Printed, logged or marshalled, it shows as Hidden.
type Secret string

// Hidden stands for the value of a secret.
const Hidden = "(secret)"

const secretDigits = 32

// ParseSecret reads hexadecimal digits, in any case and grouping. Its error holds nothing of the text.
func ParseSecret(text string) (Secret, error) {
	digits := hexDigits(text)
	switch {
	case strings.Trim(digits, "0123456789abcdef") != "":
		return "", errors.New("it has a character other than 0 to 9 and A to F")
	case len(digits) != secretDigits:
		return "", fmt.Errorf("it has %d hexadecimal digits, and needs %d", len(digits), secretDigits)
	}
	return Secret(digits), nil
}

// ParserOf returns a ParseSecret whose error says which key is wrong.
func ParserOf(name string) func(string) (Secret, error) {
	return func(text string) (Secret, error) {
		key, err := ParseSecret(text)
		if err != nil {
			return "", fmt.Errorf("%s is not a key: %w; copy it again", name, err)
		}
		return key, nil
	}
}

var separators = strings.NewReplacer(" ", "", ":", "", "-", "")

func hexDigits(text string) string {
	return separators.Replace(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "0x"))
}

// Reveal returns the digits.
func (s Secret) Reveal() string { return string(s) }

// bytes are too few for Milenage if the secret is damaged.
func (s Secret) bytes() []byte {
	b, _ := hex.DecodeString(s.Reveal())
	return b
}

// Format implements fmt.Formatter, and so covers every verb.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, Hidden) }

// MarshalText covers JSON, XML and slog.
func (Secret) MarshalText() ([]byte, error) { return []byte(Hidden), nil }

// Secrets is what one subscriber authenticates with.
type Secrets struct {
	Card    Card     `stored:"card"`    // zero if there is none
	Digests []Digest `stored:"digests"` // by private identity
}

// IsZero reports whether nothing is set.
func (s Secrets) IsZero() bool { return s.Card.IsZero() && len(s.Digests) == 0 }

// AreWhole reports whether each secret has its 128 bits.
func (s Secrets) AreWhole() bool {
	isBroken := func(secret Secret) bool { return 2*len(secret.bytes()) != secretDigits }
	return (s.Card.IsZero() || !isBroken(s.Card.K) && !isBroken(s.Card.OPc)) &&
		!slices.ContainsFunc(s.Digests, func(d Digest) bool { return isBroken(d.HA1) })
}
