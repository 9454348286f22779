package shprofile

import "example.com/shush/shprofile/identity"

// AccessKey is a set of the things by which data is reached (TS 29.328 table 7.6.1).
type AccessKey uint16

// A request names its user in one of the first four ways, and adds any further keys.
const (
	ByUser    AccessKey = 1 << iota // a public user identity
	ByService                       // a public service identity
	ByMSISDN
	ByExternalIdentifier
	ByServiceIndication
	ByIdentitySet
	ByServerName
	ByDSAITag
	ByDomain
	ByCurrentLocation
	ByPrivateIdentity
)

var accessKeyNames = []string{
	"public user identity", "public service identity", "MSISDN", "external identifier",
	"Service-Indication", "Identity-Set", "Server-Name", "DSAI-Tag", "Requested-Domain", "Current-Location", "User-Name",
}

// Identities returns those of the keys that name a user.
func (k AccessKey) Identities() AccessKey { return k & (ByServiceIndication - 1) }

// Names returns the name of each key in the set.
func (k AccessKey) Names() (names []string) {
	for bit, name := range accessKeyNames {
		if k&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// Keys are what a UDR or SNR says besides its user, references and Service-Indications.
// Each counts only for a reference that has it as an access key.
type Keys struct {
	IdentitySets []IdentitySet // none means AllIdentities
	ServerName   identity.Public
	DSAITags     []string
	Domain       Domain
	Nodes        Nodes // of the PS domain; none means the SGSN
	Location     LocationOptions
}

// Domain is a Requested-Domain (TS 29.329 §6.3.7).
type Domain uint8

// The domains.
const (
	CSDomain Domain = iota
	PSDomain
)

// ParseDomain accepts "cs" and "ps".
func ParseDomain(s string) (Domain, error) {
	return parseName[Domain](s, "a domain", []string{"cs", "ps"})
}

// Nodes is a Requested-Nodes (TS 29.329 §6.3.7A).
type Nodes uint8

// The serving nodes of the PS domain.
const (
	MME Nodes = 1 << iota
	SGSN
	TWAN
	AMF
)

// ParseNode accepts the name of one node.
func ParseNode(s string) (Nodes, error) {
	bit, err := parseName[uint8](s, "a node", []string{"mme", "sgsn", "twan", "amf"})
	return 1 << bit, err
}

// LocationOptions say how much of a location is wanted.
type LocationOptions uint8

// The options, with the AVPs that carry them.
const (
	ActiveRetrieval  LocationOptions = 1 << iota // Current-Location 1
	OnlyServingNodes                             // Serving-Node-Indication
	OnlyTimeZone                                 // Local-Time-Zone-Indication 0
	WithTimeZone                                 // Local-Time-Zone-Indication 1
	WithEPSCell                                  // UDR-Flags bit 0: in the CS domain too
	WithRATType                                  // UDR-Flags bit 1
)

// ParseLocationOption accepts the name of one option.
func ParseLocationOption(s string) (LocationOptions, error) {
	bit, err := parseName[uint8](s, "a location option",
		[]string{"current", "only-nodes", "only-time-zone", "time-zone", "eps-cell", "rat-type"})
	return 1 << bit, err
}
