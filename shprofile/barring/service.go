package barring

import (
	"fmt"
	"iter"
)

// Service is an elementary basic service group (TS 22.004).
type Service uint8

// The groups to which call barring applies.
const (
	Speech     Service = iota // group 1; in a rule, the medium audio
	SMS                       // group 2
	Fax                       // group 6
	Data                      // group 7, asynchronous data
	Video                     // group 8, synchronous data; in a rule, the medium video
	VoiceGroup                // group 12
)

var serviceNames = [...]string{"speech", "sms", "fax", "data", "video", "voice-group"}

var serviceAliases = map[string]Service{
	"voice": Speech, "audio": Speech, "telephony": Speech,
	"async": Data, "asyncdata": Data, "dataasync": Data,
	"sync": Video, "syncdata": Video, "datasync": Video,
}

// serviceMedia has the groups that TS 24.611 can name, with the medium for each.
var serviceMedia = [...]string{Speech: "audio", Video: "video", VoiceGroup: ""}

// ParseService finds a group by its name, in any letter case.
func ParseService(name string) (Service, error) {
	for s := range AllServices.All() {
		if fold(s.String()) == fold(name) {
			return s, nil
		}
	}
	if s, ok := serviceAliases[fold(name)]; ok {
		return s, nil
	}
	return 0, fmt.Errorf("%.80q is not a basic service; use one of %s", name, joinNames(AllServices.All(), ", "))
}

func (s Service) String() string {
	if s > VoiceGroup {
		return fmt.Sprintf("service %d", uint8(s))
	}
	return serviceNames[s]
}

// MarshalText returns the group's name.
func (s Service) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText is ParseService.
func (s *Service) UnmarshalText(text []byte) error { return unmarshal(s, text, ParseService) }

// Services is a set of basic service groups.
type Services uint8

// AllServices holds every group.
const AllServices Services = 1<<(VoiceGroup+1) - 1

// ServicesOf returns the set of the given groups.
func ServicesOf(list ...Service) (set Services) {
	for _, s := range list {
		set |= 1 << s
	}
	return set & AllServices
}

// ParseServices reads names separated by commas, plus signs or spaces. It also knows "all".
func ParseServices(names string) (set Services, err error) {
	for _, name := range splitNames(names) {
		if fold(name) == "all" {
			set |= AllServices
			continue
		}
		s, err := ParseService(name)
		if err != nil {
			return 0, fmt.Errorf("%w, or all", err)
		}
		set |= ServicesOf(s)
	}
	return set, nil
}

// Has reports whether one is in the set.
func (s Services) Has(one Service) bool { return s&ServicesOf(one) != 0 }

// All yields the set's groups in the order of their numbers.
func (s Services) All() iter.Seq[Service] { return members(Speech, VoiceGroup, s.Has) }

// String lists the groups, or says "all services".
func (s Services) String() string {
	if s == AllServices {
		return "all services"
	}
	return joinNames(s.All(), ", ")
}

// MarshalText returns the names, separated by commas.
func (s Services) MarshalText() ([]byte, error) { return []byte(joinNames(s.All(), ",")), nil }

// UnmarshalText is ParseServices.
func (s *Services) UnmarshalText(text []byte) error { return unmarshal(s, text, ParseServices) }

// orAll reads a request that names no group as one for all (TS 23.088 §8.2.3.1).
func (s Services) orAll() Services {
	s &= AllServices
	if s != 0 {
		return s
	}
	return AllServices
}

// servicesOfMedium returns the group that a medium stands for, if any.
func servicesOfMedium(medium string) Services {
	for s, name := range serviceMedia {
		if name != "" && name == medium {
			return ServicesOf(Service(s))
		}
	}
	return 0
}
