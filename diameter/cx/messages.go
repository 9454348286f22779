package cx

import (
	"cmp"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile/identity"
)

// Each message is written by its method avps, and read by the function after it.

// In bytes (TS 29.229 §6.3.10, §6.3.11).
const (
	randLength = 16
	autsLength = 14
)

func (r UAR) avps() content {
	return User{r.Private, r.Public}.avps().add(visitedNetworkIdentifier.Text(r.VisitedNetwork)).
		number(userAuthorizationType, uint32(r.Type)).number(uarFlags, bit(r.Emergency))
}

func uarOf(avps diameter.AVPs) (UAR, *diameter.Error) {
	user := userOf(avps)
	kind, fault := authorizationTypeOf(avps)
	return UAR{
		Private: user.Private, Public: user.Public, VisitedNetwork: diameter.Text(avps.First(visitedNetworkIdentifier)),
		Type: kind, Emergency: diameter.Number(avps.First(uarFlags))&1 != 0,
	}, fault
}

func authorizationTypeOf(avps diameter.AVPs) (AuthorizationType, *diameter.Error) {
	found := avps.First(userAuthorizationType)
	return AuthorizationType(diameter.Number(found)), userAuthorizationType.CheckDefined(found)
}

func (a UAA) avps() (diameter.Result, content) {
	return a.Result, content{}.text(serverName, a.ServerName).add(a.Capabilities.avps()...)
}

func uaaOf(avps diameter.AVPs) UAA {
	return UAA{Result: diameter.ResultOf(avps), ServerName: diameter.Text(avps.First(serverName)), Capabilities: capabilitiesOf(avps)}
}

func (r MAR) avps() content {
	item := content{}.text(sipAuthenticationScheme, string(r.Scheme)).text(sipAuthorization, string(r.RAND)+string(r.AUTS))
	return User{r.Private, r.Public}.avps().
		add(sipAuthDataItem.Group(item...), sipNumberAuthItems.Number(r.Items), serverName.Text(r.ServerName))
}

func marOf(avps diameter.AVPs) (MAR, *diameter.Error) {
	user, item := userOf(avps), diameter.Members(avps.First(sipAuthDataItem))
	r := MAR{
		Private: user.Private, Public: user.Public, ServerName: diameter.Text(avps.First(serverName)),
		Scheme: Scheme(diameter.Text(item.First(sipAuthenticationScheme))), Items: diameter.Number(avps.First(sipNumberAuthItems)),
	}
	switch given := bytesOf(item.First(sipAuthorization)); len(given) {
	case 0:
	case randLength + autsLength:
		r.RAND, r.AUTS = given[:randLength:randLength], given[randLength:]
	default:
		return r, diameter.Errorf(diameter.InvalidAVPValue, sipAuthDataItem.Group(sipAuthorization.Specimen()),
			"%s has %d bytes, and RAND and AUTS together have %d", sipAuthorization, len(given), randLength+autsLength)
	}
	return r, nil
}

func (a MAA) avps() (diameter.Result, content) {
	c := content{sipNumberAuthItems.Number(uint32(len(a.Items)))}
	for i, item := range a.Items {
		c = append(c, item.avp(uint32(i+1)))
	}
	return diameter.Success, c
}

func maaOf(avps diameter.AVPs) MAA { return MAA{Items: readAll(avps, sipAuthDataItem, itemOf)} }

// avp gives a vector its place in the order of use (TS 29.228 §6.3).
func (i AuthItem) avp(place uint32) *diam.AVP {
	if len(i.HA1) > 0 {
		return sipAuthDataItem.Group(sipAuthenticationScheme.Text(string(i.Scheme)), sipDigestAuthenticate.Group(
			digestRealm.Text(i.Realm), digestAlgorithm.Text("MD5"), digestQoP.Text("auth"), digestHA1.Text(string(i.HA1))))
	}
	return sipAuthDataItem.Group(sipItemNumber.Number(place), sipAuthenticationScheme.Text(string(i.Scheme)),
		sipAuthenticate.Text(string(i.RAND)+string(i.AUTN)), sipAuthorization.Text(string(i.XRES)),
		confidentialityKey.Text(string(i.CK)), integrityKey.Text(string(i.IK)))
}

func itemOf(group *diam.AVP) AuthItem {
	item := diameter.Members(group)
	challenge, digest := bytesOf(item.First(sipAuthenticate)), diameter.Members(item.First(sipDigestAuthenticate))
	half := min(randLength, len(challenge))
	return AuthItem{
		Scheme: Scheme(diameter.Text(item.First(sipAuthenticationScheme))),
		RAND:   challenge[:half:half], AUTN: challenge[half:], XRES: bytesOf(item.First(sipAuthorization)),
		CK: bytesOf(item.First(confidentialityKey)), IK: bytesOf(item.First(integrityKey)),
		Realm: diameter.Text(digest.First(digestRealm)), HA1: bytesOf(digest.First(digestHA1)),
	}
}

func (r SAR) avps() content {
	return content{}.text(userName, string(r.Private)).add(texts(publicIdentity, r.Public)...).
		text(wildcardedPublicIdentity, string(r.Wildcard)).
		add(serverName.Text(r.ServerName), serverAssignmentType.Number(uint32(r.Type)), userDataAlreadyAvailable.Number(bit(r.DataAvailable)))
}

func sarOf(avps diameter.AVPs) (SAR, *diameter.Error) {
	kind := avps.First(serverAssignmentType)
	r := SAR{
		Private: privateOf(avps.First(userName)), Public: readAll(avps, publicIdentity, publicOf),
		Wildcard: publicOf(avps.First(wildcardedPublicIdentity)), ServerName: diameter.Text(avps.First(serverName)),
		Type: AssignmentType(diameter.Number(kind)), DataAvailable: diameter.Number(avps.First(userDataAlreadyAvailable)) != 0,
	}
	if r.Type > DeregistrationTooMuchData {
		return r, diameter.Errorf(diameter.InvalidAVPValue, kind, "%s is %s, which belongs to SWx and not to Cx", serverAssignmentType, r.Type)
	}
	return r, nil
}

func (a SAA) avps() (diameter.Result, content) {
	return a.Result, content{}.text(userName, string(a.Private)).text(userData, string(a.UserData)).add(a.Charging.avps()...).
		group(associatedIdentities, texts(userName, a.Associated)).text(wildcardedPublicIdentity, string(a.Wildcard))
}

func saaOf(avps diameter.AVPs) SAA {
	return SAA{
		Result: diameter.ResultOf(avps), Private: privateOf(avps.First(userName)), UserData: bytesOf(avps.First(userData)),
		Charging: chargingOf(avps), Associated: associatedOf(avps), Wildcard: publicOf(avps.First(wildcardedPublicIdentity)),
	}
}

func (r LIR) avps() (c content) {
	if r.Originating {
		c = c.add(originatingRequest.Number(0)) // its only value
	}
	return c.add(publicIdentity.Text(string(r.Public))).number(userAuthorizationType, uint32(r.Type))
}

func lirOf(avps diameter.AVPs) (LIR, *diameter.Error) {
	originating := avps.First(originatingRequest)
	kind, fault := authorizationTypeOf(avps)
	return LIR{Public: publicOf(avps.First(publicIdentity)), Originating: originating != nil, Type: kind},
		cmp.Or(fault, originatingRequest.CheckDefined(originating))
}

func (a LIA) avps() (diameter.Result, content) {
	return a.Result, content{}.text(serverName, a.ServerName).add(a.Capabilities.avps()...).
		text(wildcardedPublicIdentity, string(a.Wildcard)).number(liaFlags, bit(a.DirectRouting))
}

func liaOf(avps diameter.AVPs) LIA {
	return LIA{
		Result: diameter.ResultOf(avps), ServerName: diameter.Text(avps.First(serverName)), Capabilities: capabilitiesOf(avps),
		Wildcard: publicOf(avps.First(wildcardedPublicIdentity)), DirectRouting: diameter.Number(avps.First(liaFlags))&1 != 0,
	}
}

func (r RTR) avps() content {
	return content(tgpp.Destination(r.Host, r.Realm)).add(userName.Text(string(r.Private))).
		group(associatedIdentities, texts(userName, r.Associated)).add(texts(publicIdentity, r.Public)...).
		group(deregistrationReason, content{reasonCode.Number(uint32(r.Reason))}.text(reasonInfo, r.Info))
}

func rtrOf(avps diameter.AVPs) (RTR, *diameter.Error) {
	reason := diameter.Members(avps.First(deregistrationReason))
	return RTR{
		Host: hostOf(avps.First(destinationHost)), Realm: hostOf(avps.First(destinationRealm)),
		Private: privateOf(avps.First(userName)), Associated: associatedOf(avps), Public: readAll(avps, publicIdentity, publicOf),
		Reason: Reason(diameter.Number(reason.First(reasonCode))), Info: diameter.Text(reason.First(reasonInfo)),
	}, nil
}

func hostOf(a *diam.AVP) identity.Host { return identity.Host(strings.ToLower(diameter.Text(a))) }

func (a RTA) avps() (diameter.Result, content) {
	c := content{}.group(associatedIdentities, texts(userName, a.Associated))
	for _, user := range a.Emergency {
		c = c.group(emergencyIdentity, user.avps())
	}
	return a.Result, c
}

func rtaOf(avps diameter.AVPs) RTA {
	return RTA{
		Result: diameter.ResultOf(avps), Associated: associatedOf(avps),
		Emergency: readAll(avps, emergencyIdentity, func(a *diam.AVP) User { return userOf(diameter.Members(a)) }),
	}
}

func (r PPR) avps() content {
	c := content(tgpp.Destination(r.Host, r.Realm)).add(userName.Text(string(r.Private))).
		text(userData, string(r.UserData)).add(r.Charging.avps()...)
	if r.Digest != nil {
		c = c.add(r.Digest.avp(1))
	}
	return c
}

func pprOf(avps diameter.AVPs) (PPR, *diameter.Error) {
	r := PPR{
		Host: hostOf(avps.First(destinationHost)), Realm: hostOf(avps.First(destinationRealm)),
		Private: privateOf(avps.First(userName)), UserData: bytesOf(avps.First(userData)), Charging: chargingOf(avps),
	}
	if item := avps.First(sipAuthDataItem); item != nil {
		r.Digest = new(itemOf(item))
	}
	return r, nil
}

// ppa has nothing but its result.
type ppa struct{}

func (ppa) avps() (diameter.Result, content) { return diameter.Success, nil }
