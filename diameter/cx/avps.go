package cx

import (
	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/dictionaries"
	"example.com/shush/shprofile/identity"
)

// Application is Cx, for a diameter.Node and its links.
var Application = diameter.NewApplication(dictionaries.Cx(), "Cx")

var (
	uar = Application.Command("User-Authorization")
	sar = Application.Command("Server-Assignment")
	lir = Application.Command("Location-Info")
	mar = Application.Command("Multimedia-Auth")
	rtr = Application.Command("Registration-Termination")
	ppr = Application.Command("Push-Profile")

	associatedIdentities     = Application.Attribute("Associated-Identities")
	chargingInformation      = Application.Attribute("Charging-Information")
	confidentialityKey       = Application.Attribute("Confidentiality-Key").Secret()
	deregistrationReason     = Application.Attribute("Deregistration-Reason")
	destinationHost          = Application.Attribute("Destination-Host")
	destinationRealm         = Application.Attribute("Destination-Realm")
	digestAlgorithm          = Application.Attribute("Digest-Algorithm")
	digestHA1                = Application.Attribute("Digest-HA1").Secret()
	digestQoP                = Application.Attribute("Digest-QoP")
	digestRealm              = Application.Attribute("Digest-Realm")
	emergencyIdentity        = Application.Attribute("Identity-with-Emergency-Registration")
	integrityKey             = Application.Attribute("Integrity-Key").Secret()
	liaFlags                 = Application.Attribute("LIA-Flags")
	mandatoryCapability      = Application.Attribute("Mandatory-Capability")
	optionalCapability       = Application.Attribute("Optional-Capability")
	originatingRequest       = Application.Attribute("Originating-Request")
	primaryCollection        = Application.Attribute("Primary-Charging-Collection-Function-Name")
	primaryEvent             = Application.Attribute("Primary-Event-Charging-Function-Name")
	publicIdentity           = Application.Attribute("Public-Identity")
	reasonCode               = Application.Attribute("Reason-Code")
	reasonInfo               = Application.Attribute("Reason-Info")
	routeRecord              = Application.Attribute("Route-Record")
	secondaryCollection      = Application.Attribute("Secondary-Charging-Collection-Function-Name")
	secondaryEvent           = Application.Attribute("Secondary-Event-Charging-Function-Name")
	serverAssignmentType     = Application.Attribute("Server-Assignment-Type")
	serverCapabilities       = Application.Attribute("Server-Capabilities")
	serverName               = Application.Attribute("Server-Name")
	sipAuthDataItem          = Application.Attribute("SIP-Auth-Data-Item")
	sipAuthenticate          = Application.Attribute("SIP-Authenticate").Secret()
	sipAuthenticationScheme  = Application.Attribute("SIP-Authentication-Scheme")
	sipAuthorization         = Application.Attribute("SIP-Authorization").Secret()
	sipDigestAuthenticate    = Application.Attribute("SIP-Digest-Authenticate")
	sipItemNumber            = Application.Attribute("SIP-Item-Number")
	sipNumberAuthItems       = Application.Attribute("SIP-Number-Auth-Items")
	uarFlags                 = Application.Attribute("UAR-Flags")
	userAuthorizationType    = Application.Attribute("User-Authorization-Type")
	userData                 = Application.Attribute("User-Data")
	userDataAlreadyAvailable = Application.Attribute("User-Data-Already-Available")
	userName                 = Application.Attribute("User-Name")
	visitedNetworkIdentifier = Application.Attribute("Visited-Network-Identifier")
	wildcardedPublicIdentity = Application.Attribute("Wildcarded-Public-Identity")
)

// content is a message or a group in the making.
type content diameter.AVPs

func (c content) add(avps ...*diam.AVP) content { return append(c, avps...) }

// text leaves out an empty value.
func (c content) text(attribute *diameter.Attribute, value string) content {
	if value == "" {
		return c
	}
	return append(c, attribute.Text(value))
}

// number leaves out zero, which is the default of each optional one.
func (c content) number(attribute *diameter.Attribute, value uint32) content {
	if value == 0 {
		return c
	}
	return append(c, attribute.Number(value))
}

// group leaves out one without members.
func (c content) group(attribute *diameter.Attribute, members content) content {
	if len(members) == 0 {
		return c
	}
	return append(c, attribute.Group(members...))
}

func texts[T ~string](attribute *diameter.Attribute, values []T) (c content) {
	for _, value := range values {
		c = append(c, attribute.Text(string(value)))
	}
	return c
}

func numbers(attribute *diameter.Attribute, values []uint32) (c content) {
	for _, value := range values {
		c = append(c, attribute.Number(value))
	}
	return c
}

// bit is the value of a flag at bit 0, or of a yes or no.
func bit(set bool) uint32 {
	if set {
		return 1
	}
	return 0
}

func readAll[T any](avps diameter.AVPs, attribute *diameter.Attribute, read func(*diam.AVP) T) (values []T) {
	for each := range avps.All(attribute) {
		values = append(values, read(each))
	}
	return values
}

// bytesOf returns nil for an AVP that is absent or empty.
func bytesOf(a *diam.AVP) []byte { return append([]byte(nil), diameter.Text(a)...) }

func publicOf(a *diam.AVP) identity.Public { return tgpp.Canonical(diameter.Text(a)) }

func privateOf(a *diam.AVP) identity.Private {
	if id, err := identity.ParsePrivate(diameter.Text(a)); err == nil {
		return id
	}
	return identity.Private(diameter.Text(a))
}

func associatedOf(avps diameter.AVPs) []identity.Private {
	return readAll(diameter.Members(avps.First(associatedIdentities)), userName, privateOf)
}

// IdentitiesOf returns those that any message names.
func IdentitiesOf(avps diameter.AVPs) (identity.Private, []identity.Public) {
	return privateOf(avps.First(userName)), readAll(avps, publicIdentity, publicOf)
}

func userOf(avps diameter.AVPs) User {
	return User{privateOf(avps.First(userName)), publicOf(avps.First(publicIdentity))}
}

func (u User) avps() content {
	return content{userName.Text(string(u.Private)), publicIdentity.Text(string(u.Public))}
}

func (c Capabilities) avps() content {
	return content{}.group(serverCapabilities, numbers(mandatoryCapability, c.Mandatory).
		add(numbers(optionalCapability, c.Optional)...).add(texts(serverName, c.ServerNames)...))
}

func capabilitiesOf(avps diameter.AVPs) Capabilities {
	group := diameter.Members(avps.First(serverCapabilities))
	return Capabilities{
		Mandatory:   readAll(group, mandatoryCapability, diameter.Number),
		Optional:    readAll(group, optionalCapability, diameter.Number),
		ServerNames: readAll(group, serverName, diameter.Text),
	}
}

func (c Charging) avps() content {
	return content{}.group(chargingInformation, content{}.text(primaryEvent, c.PrimaryEvent).text(secondaryEvent, c.SecondaryEvent).
		text(primaryCollection, c.PrimaryCollection).text(secondaryCollection, c.SecondaryCollection))
}

func chargingOf(avps diameter.AVPs) Charging {
	group := diameter.Members(avps.First(chargingInformation))
	return Charging{
		PrimaryEvent:        diameter.Text(group.First(primaryEvent)),
		SecondaryEvent:      diameter.Text(group.First(secondaryEvent)),
		PrimaryCollection:   diameter.Text(group.First(primaryCollection)),
		SecondaryCollection: diameter.Text(group.First(secondaryCollection)),
	}
}
