package cug

import (
	"fmt"
	"slices"
	"strings"
)

// Services is a set of basic services, combined with |. Zero means all of them.
type Services uint8

// Short messages are not among them: only an INVITE invokes the service (§4.4.2).
const (
	Speech Services = 1 << iota
	Video
	Fax
	Data
	VoiceGroup
	everyService = 1<<iota - 1
)

var serviceNames = []string{"speech", "video", "fax", "data", "voice-group"}

var spelling = strings.NewReplacer(",", " ", "+", " ", "_", "-")

// ParseServices reads names separated by commas, plus signs or spaces. No name, or "all", gives zero.
func ParseServices(s string) (Services, error) {
	var set Services
	for name := range strings.FieldsSeq(spelling.Replace(strings.ToLower(s))) {
		switch i := slices.Index(serviceNames, name); {
		case i >= 0:
			set |= 1 << i
		case name == "all":
			set = everyService
		default:
			return 0, fmt.Errorf("%.40q is not a basic service to which a group can apply; use all, or some of %s", name,
				strings.Join(serviceNames, ", "))
		}
	}
	return set.normal(), nil
}

// normal gives "all" its one spelling.
func (s Services) normal() Services {
	if s == everyService {
		return 0
	}
	return s
}

// String returns "all", or the names separated by spaces.
func (s Services) String() string {
	if s == 0 {
		return "all"
	}
	var names []string
	for i, name := range serviceNames {
		if s&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " ")
}

// MarshalText is String.
func (s Services) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText is ParseServices.
func (s *Services) UnmarshalText(text []byte) (err error) {
	*s, err = ParseServices(string(text))
	return err
}

func (s Services) overlaps(other Services) bool { return s == 0 || other == 0 || s&other != 0 }
