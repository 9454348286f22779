package odb

import (
	"errors"
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Category is one kind of barring. Stores hold its value, so new ones go last.
type Category uint8

// The categories of TS 24.315 §5.1.1, §5.2.1, §6.1, §7.1.1, §7.2.1 and §7.3.1.
const (
	Outgoing Category = iota
	OutgoingInternational
	OutgoingInternationalExceptHome
	OutgoingRoaming
	Incoming
	IncomingRoaming
	RoamingOutsideNetwork
	RoamingOutsideCountry
	PremiumInformation
	PremiumEntertainment
	PremiumInformationRoaming
	PremiumEntertainmentRoaming
	Operator1
	Operator2
	Operator3
	Operator4
	ServiceManagement
	Diversion
	DiversionInternational
	DiversionInternationalExceptHome
	Transfer
	TransferCharged
	TransferInternational
	TransferBothCharged
	TransferMultiple
	categoryCount
)

// categories gives each category the next wider one of its family. Only families
// of which the XML holds one value have such an order; elsewhere, and at the top
// of a family, a category names itself.
var categories = [categoryCount]struct {
	name   string
	within Category
	bars   string
}{
	Outgoing:              {"outgoing", Outgoing, "all outgoing calls and messages"},
	OutgoingInternational: {"outgoing-international", Outgoing, "outgoing international calls"},
	OutgoingInternationalExceptHome: {"outgoing-international-except-home", OutgoingInternational,
		"outgoing international calls, except to the home country"},
	OutgoingRoaming:       {"outgoing-roaming", Outgoing, "outgoing calls while outside the home country"},
	Incoming:              {"incoming", Incoming, "all incoming calls and messages"},
	IncomingRoaming:       {"incoming-roaming", Incoming, "incoming calls while outside the home country"},
	RoamingOutsideNetwork: {"roaming-outside-network", RoamingOutsideNetwork, "registration in any other network"},
	RoamingOutsideCountry: {"roaming-outside-country", RoamingOutsideNetwork, "registration outside the home country"},
	PremiumInformation:    {"premium-information", PremiumInformation, "calls to premium rate information services"},
	PremiumEntertainment:  {"premium-entertainment", PremiumEntertainment, "calls to premium rate entertainment services"},
	PremiumInformationRoaming: {"premium-information-roaming", PremiumInformationRoaming,
		"premium rate information calls while outside the home country"},
	PremiumEntertainmentRoaming: {"premium-entertainment-roaming", PremiumEntertainmentRoaming,
		"premium rate entertainment calls while outside the home country"},
	Operator1:              {"operator-1", Operator1, "calls of the operator's type 1, in the home network"},
	Operator2:              {"operator-2", Operator2, "calls of the operator's type 2, in the home network"},
	Operator3:              {"operator-3", Operator3, "calls of the operator's type 3, in the home network"},
	Operator4:              {"operator-4", Operator4, "calls of the operator's type 4, in the home network"},
	ServiceManagement:      {"service-management", ServiceManagement, "the subscriber's access to supplementary service settings"},
	Diversion:              {"diversion", Diversion, "registering any diverted-to address"},
	DiversionInternational: {"diversion-international", Diversion, "registering an international diverted-to address"},
	DiversionInternationalExceptHome: {"diversion-international-except-home", DiversionInternational,
		"registering an international diverted-to address outside the home country"},
	Transfer:              {"transfer", Transfer, "any call transfer"},
	TransferCharged:       {"transfer-charged", Transfer, "a transfer with a leg charged to the subscriber"},
	TransferInternational: {"transfer-international", TransferCharged, "a transfer with a leg charged at international rates"},
	TransferBothCharged:   {"transfer-both-charged", TransferBothCharged, "a transfer with both legs charged to the subscriber"},
	TransferMultiple:      {"transfer-multiple", TransferMultiple, "a further transfer while one is in progress"},
}

// ErrNoCategory is wrapped by the error of ParseCategory for a name that is like none.
var ErrNoCategory = errors.New("not a category")

// ParseCategory finds a category by its name, in any letter case. For an unknown
// name the error suggests the nearest.
func ParseCategory(name string) (Category, error) {
	typed := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-")
	for c := range All.Categories() {
		if c.String() == typed {
			return c, nil
		}
	}
	if near := nearest(typed); near != 0 {
		return 0, fmt.Errorf("%q is not a category; did you mean %s?", name, near.join(" or "))
	}
	return 0, fmt.Errorf("%.80q is %w", name, ErrNoCategory)
}

// habits are the names that the call barring programs have given to five categories.
var habits = map[string]Category{
	"baoc": Outgoing, "boic": OutgoingInternational, "boic-exhc": OutgoingInternationalExceptHome,
	"baic": Incoming, "bic-roam": IncomingRoaming,
}

// nearest returns the categories that are a slip away from typed, or else contain it.
func nearest(typed string) (near Set) {
	if c, ok := habits[typed]; ok {
		return SetOf(c)
	}
	if len(typed) < 2 || len(typed) > 60 {
		return 0
	}
	var containing Set
	best := 1 + len(typed)/4
	for c := range All.Categories() {
		if strings.Contains(c.String(), typed) {
			containing |= SetOf(c)
		}
		switch d := levenshtein.ComputeDistance(typed, c.String()); {
		case d < best:
			best, near = d, SetOf(c)
		case d == best:
			near |= SetOf(c)
		}
	}
	if near != 0 {
		return near
	}
	return containing
}

// String returns the name that operators type.
func (c Category) String() string { return categories[c].name }

// Description says what the category bars.
func (c Category) Description() string { return categories[c].bars }

// MarshalText returns the category's name.
func (c Category) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText is ParseCategory.
func (c *Category) UnmarshalText(text []byte) (err error) {
	*c, err = ParseCategory(string(text))
	return err
}

// Covers reports whether c is other, or a wider value of the same XML element.
func (c Category) Covers(other Category) bool {
	for other != c && categories[other].within != other {
		other = categories[other].within
	}
	return other == c
}

// family returns the widest category that shares c's element.
func (c Category) family() Category {
	for categories[c].within != c {
		c = categories[c].within
	}
	return c
}

// cover returns the narrowest category that covers c and another of its family.
func (c Category) cover(other Category) Category {
	for !c.Covers(other) {
		c = categories[c].within
	}
	return c
}
