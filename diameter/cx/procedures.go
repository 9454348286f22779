package cx

import (
	"context"

	"example.com/shush/diameter"
	"example.com/shush/shprofile/identity"
)

// HSS is what the service needs of the data behind it. Requests reach it with their grammar and
// features checked; the numbered steps of TS 29.228 §6, and the sender's permission, are its own.
// It refuses with an *Error. Any other error is logged and answered with 5012.
type HSS interface {
	Authorize(context.Context, Origin, UAR) (UAA, error)
	Authenticate(context.Context, Origin, MAR) (MAA, error)
	Assign(context.Context, Origin, SAR) (SAA, error)
	Locate(context.Context, Origin, LIR) (LIA, error)
}

// Origin says where a request came from.
type Origin struct {
	Host, Realm identity.Host   // as the request states them
	Link        diameter.Link   // to the adjacent node: Host itself, or a relay
	Route       []identity.Host // the Route-Records: Host and each agent after it, as the next agent saw them
	EndToEnd    uint32          // with Host, the same in a retransmission (RFC 6733 §3)
	SessionID   string
}

// In all messages an identity is canonical, or as it was sent if it cannot be parsed.
// An answer's Result is a success; the zero Result is sent as Result-Code 2001.

// UAR asks whether a user may register, and at which S-CSCF.
type UAR struct {
	Private        identity.Private
	Public         identity.Public
	VisitedNetwork string // exactly as it was sent
	Type           AuthorizationType
	Emergency      bool
}

// UAA answers a UAR.
type UAA struct {
	Result       diameter.Result // or FirstRegistration or SubsequentRegistration
	ServerName   string
	Capabilities Capabilities
}

// Capabilities help an I-CSCF to choose an S-CSCF. Without any, each will do.
type Capabilities struct {
	Mandatory, Optional []uint32
	ServerNames         []string
}

// MAR asks for authentication data.
type MAR struct {
	Private    identity.Private
	Public     identity.Public
	ServerName string
	Scheme     Scheme // exactly as it was sent
	Items      uint32 // how many are wanted
	RAND, AUTS Secret // of 16 and 14 bytes for a resynchronisation, and otherwise empty
}

// MAA answers a MAR. On the wire it repeats the request's identities, as a refusal does.
type MAA struct{ Items []AuthItem }

// AuthItem is a SIP-Auth-Data-Item: an AKA vector, or the secret of SIP Digest.
type AuthItem struct {
	Scheme Scheme

	RAND, AUTN, XRES, CK, IK Secret

	Realm string
	HA1   Secret // in lower-case hexadecimal, as it is sent
}

// SAR changes a registration, or asks for a profile.
type SAR struct {
	Private       identity.Private // may be empty
	Public        []identity.Public
	Wildcard      identity.Public
	ServerName    string
	Type          AssignmentType
	DataAvailable bool // the S-CSCF has the profile
}

// SAA answers a SAR.
type SAA struct {
	Result     diameter.Result // or ServerNameNotStored
	Private    identity.Private
	UserData   []byte // an IMSSubscription
	Charging   Charging
	Associated []identity.Private
	Wildcard   identity.Public
}

// Charging has the Diameter URIs of the online (event) and offline (collection) charging functions.
type Charging struct{ PrimaryEvent, SecondaryEvent, PrimaryCollection, SecondaryCollection string }

// LIR asks which S-CSCF serves an identity.
type LIR struct {
	Public      identity.Public
	Originating bool
	Type        AuthorizationType
}

// LIA answers an LIR.
type LIA struct {
	Result        diameter.Result // or UnregisteredService
	ServerName    string
	Capabilities  Capabilities
	Wildcard      identity.Public
	DirectRouting bool // ServerName is that of the AS which hosts a PSI
}

// RTR ends a registration.
type RTR struct {
	Host, Realm identity.Host // of the S-CSCF
	Private     identity.Private
	Associated  []identity.Private
	Public      []identity.Public
	Reason      Reason
	Info        string // for the user
}

// RTA answers an RTR.
type RTA struct {
	Result     diameter.Result // or diameter.LimitedSuccess, if some of the identities are in Emergency
	Associated []identity.Private
	Emergency  []User // still registered for an emergency
}

// User is a pair of identities.
type User struct {
	Private identity.Private
	Public  identity.Public
}

// PPR replaces a profile, the charging functions or the secret of SIP Digest.
type PPR struct {
	Host, Realm identity.Host // of the S-CSCF
	Private     identity.Private
	UserData    []byte
	Charging    Charging
	Digest      *AuthItem
}

// Scheme is a SIP-Authentication-Scheme (TS 29.229 §6.3.9).
type Scheme string

// The schemes. AKAv2 and DigestMD5 are not 3GPP's, but Kamailio asks for them; it also writes UnknownScheme in lower case.
const (
	AKA           Scheme = "Digest-AKAv1-MD5"
	AKAv2         Scheme = "Digest-AKAv2-MD5"
	SIPDigest     Scheme = "SIP Digest"
	DigestMD5     Scheme = "Digest-MD5"
	UnknownScheme Scheme = "Unknown"
)

// AuthorizationType is a User-Authorization-Type (TS 29.229 §6.3.24).
type AuthorizationType uint32

// The types of a UAR.
const (
	AuthorizeRegistration AuthorizationType = iota
	AuthorizeDeregistration
	AuthorizeWithCapabilities
)

func (t AuthorizationType) String() string { return userAuthorizationType.ValueName(uint32(t)) }

// AssignmentType is a Server-Assignment-Type (TS 29.229 §6.3.15). Those of SWx are refused with 5004.
type AssignmentType uint32

// The types of a SAR.
const (
	NoAssignment AssignmentType = iota
	Registration
	ReRegistration
	UnregisteredUser
	TimeoutDeregistration
	UserDeregistration
	TimeoutDeregistrationStoreServerName
	UserDeregistrationStoreServerName
	AdministrativeDeregistration
	AuthenticationFailure
	AuthenticationTimeout
	DeregistrationTooMuchData
)

func (t AssignmentType) String() string { return serverAssignmentType.ValueName(uint32(t)) }

// Reason is the Reason-Code of an RTR (TS 29.229 §6.3.17).
type Reason uint32

// The reasons.
const (
	PermanentTermination Reason = iota
	NewServerAssigned
	ServerChange
	RemoveSCSCF
)

func (r Reason) String() string { return reasonCode.ValueName(uint32(r)) }
