// Package schema is the Sh-Data schema (TS 29.328 table D.2), to be read beside it, and
// checks and writes elements by it.
package schema

import "math"

// ShData is the root element.
var ShData = sequence(
	optional("PublicIdentifiers", publicIdentity),
	repeated("RepositoryData", presence),
	optional("Sh-IMS-Data", ShIMSData),
	optional("CSLocationInformation", csLocation),
	optional("PSLocationInformation", psLocation),
	optional("CSUserState", enumerated("camel-busy", "not-reachable", "assumed-idle", "not-provided")),
	optional("PSUserState", psUserState),
	extension,
	optional("RegisteredIdentities", publicIdentity),
	optional("ImplicitIdentities", publicIdentity),
	optional("AllIdentities", publicIdentity),
	optional("AliasIdentities", publicIdentity),
	extension,
	optional("DeletedIdentities", publicIdentity),
	extension,
	optional("TADSinformation", tadsInformation),
	extension,
	optional("EPSUserState", psUserState),
	optional("EPSLocationInformation", epsLocation),
	extension,
	optional("IMSI", pattern(`\d{6,15}`, "an IMSI of 6 to 15 digits")),
	optional("TWANLocationInformation", twanLocation),
	repeated("IMSPrivateUserIdentity", anyText),
	extension,
	optional("IMEISV", pattern(`\d{14}|\d{16}`, "an IMEI of 14 digits or an IMEISV of 16")),
	extension,
	optional("Sh-5GSLocationInformation", location5GS),
	optional("Sh-5GSUserState", psUserState),
)

// ShIMSData is the element Sh-IMS-Data.
var ShIMSData = sequence(
	optional("SCSCFName", sipURI),
	optional("IFCs", sequence(repeated("InitialFilterCriteria", filterCriteria))),
	optional("IMSUserState", enumerated(StateNames...)),
	optional("ChargingInformation", sequence(
		optional("PrimaryEventChargingFunctionName", diameterURI),
		optional("SecondaryEventChargingFunctionName", diameterURI),
		optional("PrimaryChargingCollectionFunctionName", diameterURI),
		optional("SecondaryChargingCollectionFunctionName", diameterURI),
	).atLeastOneOf("PrimaryEventChargingFunctionName", "PrimaryChargingCollectionFunctionName")),
	extension,
	optional("PSIActivation", enumerated("inactive", "active")),
	extension,
	repeated("DSAI", sequence(required("DSAI-Tag", dsaiTag), required("DSAI-Value", enumerated("active", "inactive")))),
	extension,
	optional("ServiceLevelTraceInfo", anyText),
	optional("IPv4Address", ipv4Address),
	optional("IPv6Prefix", ipv6Part),
	optional("IPv6InterfaceIdentifier", ipv6Part),
	optional("ServicePriorityLevel", upTo(4)),
	optional("UEReachabilityForIP", sequence(
		optional("UEIPReachabilityMME", reachable),
		extension,
		optional("UEIPReachabilitySGSN", reachable),
		extension,
		optional("UEIPReachabilityAMF3GPP", reachable),
		optional("UEIPReachabilityAMFnon3GPP", reachable),
	)),
	optional("SMSRegistrationInfo", sequence(required("IP-SM-GW-Number", e164), extension, optional("SCAddress", e164))),
	extension,
	optional("STN-SR", e164),
	optional("UE-SRVCC-Capability", capability),
	repeated("ExtendedPriority", sequence(required("PriorityNamespace", anyText), required("PriorityLevel", anyText))),
	optional("CSRN", e164),
	extension,
	optional("ReferenceLocationInformation", sequence(
		optional("AccessType", anyText), optional("AccessInfo", anyText), optional("AccessValue", anyText))),
	extension,
	optional("MTRRIndication", boolean),
	extension,
	optional("UE-5G-SRVCC-Capability", capability),
)

var (
	capability  = enumerated("not-supported", "supported")
	reachable   = enumerated("reachable")
	dsaiTag     = textThat("a DSAI-Tag of 1 to 255 printable characters", isDSAITag)
	ipv6Part    = pattern(`[[:xdigit:]:.]+(/\d{1,3})?`, "a part of an IPv6 address")
	natural     = upTo(math.MaxInt32)
	psUserState = enumerated("detached", "attached-not-reachable", "attached-reachable",
		"connected-not-reachable", "connected-reachable", "not-provided", "not-reachable")
)

var (
	identityType   = enumerated(IdentityTypeNames...)
	publicIdentity = sequence(
		repeated("IMSPublicIdentity", anyText),
		repeated("MSISDN", e164),
		extension,
		optional("IdentityType", identityType),
		optional("WildcardedPSI", anyText),
		extension,
		optional("WildcardedIMPU", anyText),
		extension,
		repeated("ExtendedMSISDN", sequence(required("MSISDN", e164), required("MSISDNType", enumerated("basic", "additional")))),
		extension,
		repeated("EnhancedIMSPublicIdentifiers", sequence(required("IMSPublicIdentity", anyText), required("IdentityType", identityType))),
	)
)

var (
	filterCriteria = sequence(
		required("Priority", natural),
		optional("TriggerPoint", sequence(
			required("ConditionTypeCNF", boolean),
			repeated("SPT", servicePointTrigger).between(1, math.MaxInt),
		)),
		required("ApplicationServer", sequence(
			required("ServerName", sipURI),
			optional("DefaultHandling", enumerated("session-continued", "session-terminated")),
			optional("ServiceInfo", anyText),
			extension,
			optional("IncludeRegisterRequest", presence),
			optional("IncludeRegisterResponse", presence),
		)),
		optional("ProfilePartIndicator", enumerated("registered", "unregistered")),
		// The standard leaves it to the HSS how a DSAI is bound to criteria. Ours name
		// their DSAIs here, where the schema allows anything. An AS is not shown this.
		extension,
		repeated("DSAI-Tag", dsaiTag),
	)
	triggers            = []string{"RequestURI", "Method", "SIPHeader", "SessionCase", "SessionDescription"}
	servicePointTrigger = sequence(
		optional("ConditionNegated", boolean),
		repeated("Group", natural).between(1, math.MaxInt),
		optional("RequestURI", anyText),
		optional("Method", anyText),
		optional("SIPHeader", sequence(required("Header", anyText), optional("Content", anyText))),
		optional("SessionCase", upTo(4)),
		optional("SessionDescription", sequence(required("Line", anyText), optional("Content", anyText))),
		extension,
		repeated("RegistrationType", enumerated("initial", "re-registration", "de-registration")).between(0, 2),
	).atMostOneOf(triggers...).atLeastOneOf(triggers...)
)

// The elements that the kinds of location share.
var (
	cellGlobalID   = optional("CellGlobalId", octets(12, 12))
	serviceAreaID  = optional("ServiceAreaId", octets(12, 12))
	locationAreaID = optional("LocationAreaId", octets(8, 8))
	EUTRANCellID   = optional("E-UTRANCellGlobalId", octets(12, 12))
	TrackingAreaID = optional("TrackingAreaId", octets(8, 8))
	geographical   = optional("GeographicalInformation", octets(12, 12))
	geodetic       = optional("GeodeticInformation", octets(16, 16))
	retrieved      = optional("CurrentLocationRetrieved", boolean)
	age            = optional("AgeOfLocationInformation", upTo(32767))
	visitedPLMN    = optional("VisitedPLMNID", plmnID)
	ratType        = optional("RATtype", natural)
	isdnAddress    = sequence(required("Address", octets(4, 28)))
	userCSG        = optional("UserCSGInformation", sequence(
		required("CSGId", octets(8, 8)), extension, optional("AccessMode", octets(4, 4)), optional("CMI", boolean)))
	localTimeZone = optional("LocalTimeZone", sequence(
		required("TimeZone", pattern(`\S{2,3}`, "an offset in quarters of an hour, such as +4")),
		required("DaylightSavingTime", upTo(2))))

	csLocation = sequence(
		optional("LocationNumber", octets(4, 16)), cellGlobalID, serviceAreaID, locationAreaID, geographical, geodetic,
		optional("VLRNumber", isdnAddress), optional("MSCNumber", isdnAddress), retrieved, age,
		extension, userCSG,
		extension, EUTRANCellID, TrackingAreaID,
		extension, localTimeZone,
	).atMostOneOf(cellGlobalID.Name, serviceAreaID.Name, locationAreaID.Name)
	psLocation = sequence(
		cellGlobalID, serviceAreaID, locationAreaID, optional("RoutingAreaId", octets(8, 8)), geographical, geodetic,
		optional("SGSNNumber", isdnAddress), retrieved, age,
		extension, userCSG,
		extension, visitedPLMN, localTimeZone, ratType,
	).atMostOneOf(cellGlobalID.Name, serviceAreaID.Name, locationAreaID.Name)
	epsLocation = sequence(
		EUTRANCellID, TrackingAreaID, geographical, geodetic, optional("MMEName", anyText), retrieved, age, userCSG,
		extension, visitedPLMN, localTimeZone,
		extension, ratType,
	)
	twanLocation = sequence(
		optional("TWAN-SSID", anyText), optional("TWAN-BSSID", anyText), optional("TWAN-PLMNID", plmnID),
		repeated("CivicAddress", octets(4, 4096)), optional("TWANOperatorName", anyText), localTimeZone,
		optional("LogicalAccessID", anyText),
	)
	location5GS = sequence(
		optional("NRCellGlobalId", pattern(`[[:xdigit:]]{14,15}`, "an MCC, an MNC and an NR cell, 14 or 15 characters")),
		EUTRANCellID, TrackingAreaID, geographical, optional("AMFAddress", anyText), optional("SMSFAddress", anyText),
		retrieved, age, visitedPLMN, localTimeZone, ratType,
	)
	tadsInformation = sequence(
		required("IMSVoiceOverPSSessionSupport", enumerated("not-supported", "supported", "unknown")), ratType,
		extension, optional("LastUEActivityTime", dateTime),
		extension, optional("AccessType", enumerated("3gpp", "non-3gpp")),
	)
)

// IdentityTypeNames are what the values of IdentityType stand for.
var IdentityTypeNames = []string{"user", "psi", "wildcarded-psi", "wildcarded-impu"}

// StateNames are what the values of IMSUserState stand for.
var StateNames = []string{"not-registered", "registered", "registered-unreg-services", "authentication-pending"}
