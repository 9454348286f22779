package shprofile

import (
	"time"

	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ifc"
	"example.com/shush/shprofile/policy"
)

// NetworkIdentity is the reserved identity under which SHUSH-NETWORK is read.
const NetworkIdentity identity.Public = "sip:network@shush.invalid"

// Network holds the settings that are the same for every subscriber, and travels as
// the item SHUSH-NETWORK. The zero value holds the defaults. NetworkSettings
// describes each field, and sets it from text with the checks that it needs.
type Network struct {
	Country       identity.Country
	Domain        string
	ServiceCentre identity.Number

	EmergencyNumbers     []string
	PSAPNumbers          []string // from which an emergency service calls back (RFC 7090)
	DialPrefixes         []string
	PremiumInformation   []string
	PremiumEntertainment []string
	OperatorTypes        [4][]string // patterns of path.Match, for types 1 to 4

	GroupsPerUser int // 0 means cug.DefaultLimit
	CUG           cug.Options

	ACRCode             barring.ACRCode
	DynamicBarLifetime  time.Duration // 0 means no limit
	DynamicBarOnDecline bool          // a 603 with the Reason cause 603 bars the caller

	DefaultPlan policy.PlanName // of new subscribers

	HomeNetworks []string     // values of P-Visited-Network-ID, in lower case, besides Domain
	BarringAS    string       // a SIP URI, which stands for ifc.Barring
	Criteria     ifc.Criteria // they are too long for a NetworkSetting, and have a command of their own

	Announcements policy.Announcements
}

var networkRoot = ownRoot{Space: "urn:shush:network:1", Local: "network"}

// Document returns the SHUSH-NETWORK item, as dictionaries/shush-network.xsd
// describes it: an element for each setting that is not at its default.
func (n Network) Document() []byte {
	var b []byte
	for _, s := range networkSettings {
		if text := s.Get(n); text != s.Get(Network{}) {
			b = appendText(b, s.Name, text)
		}
	}
	return networkRoot.enclose(appendOptional(b, "criteria", string(n.Criteria)))
}

// ParseNetwork reads a SHUSH-NETWORK item and passes over what it does not know.
func ParseNetwork(doc []byte) (Network, error) {
	root, err := networkRoot.parse(doc)
	if err != nil {
		return Network{}, err
	}
	var n Network
	for _, s := range networkSettings {
		if n, err = s.read(n, root.Child(s.Name).Text()); err != nil {
			return Network{}, err
		}
	}
	if err := readOptional(root.Child("criteria"), ifc.Parse, &n.Criteria); err != nil {
		return Network{}, err
	}
	return n, nil
}

// FilterCriteria returns those that every user has.
func (n Network) FilterCriteria() ifc.List {
	barring := ifc.Barring(n.BarringAS)
	return ifc.Merge(barring + n.Criteria.List().Without(barring.List()).Criteria())
}
