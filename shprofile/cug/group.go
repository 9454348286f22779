package cug

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Group is a closed user group. Its members' subscriptions repeat the name and the
// interlock; the rest is for the operator and does not travel.
type Group struct {
	Name      Name      `stored:"name"`
	Interlock Interlock `stored:"interlock"`
	Manager   string    `stored:"manager"` // who speaks for the members (§3.1)
	Note      string    `stored:"note"`
}

// Name is what the operator calls a group, in lower case.
type Name string

var nameForm = regexp.MustCompile(`^[\pL\pN][\pL\pN._-]*$`) // a count here would take megabytes

// ParseName accepts one word in any letter case.
func ParseName(s string) (Name, error) {
	name := strings.ToLower(strings.TrimSpace(s))
	if !nameForm.MatchString(name) || utf8.RuneCountInString(name) > 64 {
		return "", fmt.Errorf("%.80q is not a group's name; use one word such as sales (letters, digits, - _ and ., at most 64)", s)
	}
	return Name(name), nil
}

// Interlock identifies a group across networks: the networkIndicator in the upper
// two octets, and the cugInterlockBinaryCode in the lower two (§4.4.1).
type Interlock uint32

// ParseInterlock reads the two halves in hexadecimal, as in 0441:00C8.
func ParseInterlock(s string) (Interlock, error) {
	network, code, _ := strings.Cut(strings.TrimSpace(s), ":")
	n, err := strconv.ParseUint(network+code, 16, 32)
	if err != nil || len(network) != 4 || len(code) != 4 {
		return 0, fmt.Errorf(
			"%.40q is not an interlock; write the network indicator and the code as four hexadecimal digits each, as in 0441:00C8", s)
	}
	return Interlock(n), nil
}

func (i Interlock) halves() (network, code string) {
	digits := fmt.Sprintf("%08X", uint32(i))
	return digits[:4], digits[4:]
}

// String returns the form that ParseInterlock reads.
func (i Interlock) String() string {
	network, code := i.halves()
	return network + ":" + code
}

// MarshalText is String.
func (i Interlock) MarshalText() ([]byte, error) { return []byte(i.String()), nil }

// UnmarshalText is ParseInterlock.
func (i *Interlock) UnmarshalText(text []byte) (err error) {
	*i, err = ParseInterlock(string(text))
	return err
}

// Index is the number by which one user selects a group. Zero is an index like any other.
type Index uint16

// MaxIndex is the highest index (§4.4.1).
const MaxIndex Index = 32767

// ParseIndex reads a decimal index.
func ParseIndex(s string) (Index, error) {
	n, err := strconv.Atoi(strings.TrimSpace(s))
	if err != nil || n < 0 || n > int(MaxIndex) {
		return 0, fmt.Errorf("%.40q is not a CUG index; use a number from 0 to %d", s, MaxIndex)
	}
	return Index(n), nil
}
