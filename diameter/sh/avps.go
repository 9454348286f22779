package sh

import (
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"example.com/shush/diameter"
	"example.com/shush/dictionaries"
	"example.com/shush/shprofile"
)

// Application is Sh, for a diameter.Node and its links.
var Application = application

var (
	application = diameter.NewApplication(dictionaries.Sh(), "Sh")

	udr = application.Command("User-Data")
	pur = application.Command("Profile-Update")
	snr = application.Command("Subscribe-Notifications")
	pnr = application.Command("Push-Notification")

	currentLocation          = application.Attribute("Current-Location").Conditional()
	dataReference            = application.Attribute("Data-Reference")
	dsaiTag                  = application.Attribute("DSAI-Tag")
	expiryTime               = application.Attribute("Expiry-Time")
	externalIdentifier       = application.Attribute("External-Identifier")
	featureList              = application.Attribute("Feature-List")
	featureListID            = application.Attribute("Feature-List-ID")
	identitySet              = application.Attribute("Identity-Set")
	localTimeZoneIndication  = application.Attribute("Local-Time-Zone-Indication")
	msisdn                   = application.Attribute("MSISDN")
	oneTimeNotification      = application.Attribute("One-Time-Notification")
	publicIdentity           = application.Attribute("Public-Identity")
	repositoryDataID         = application.Attribute("Repository-Data-ID")
	requestedDomain          = application.Attribute("Requested-Domain").Conditional()
	requestedNodes           = application.Attribute("Requested-Nodes")
	sendDataIndication       = application.Attribute("Send-Data-Indication")
	sequenceNumber           = application.Attribute("Sequence-Number")
	serverName               = application.Attribute("Server-Name").Conditional()
	serviceIndication        = application.Attribute("Service-Indication")
	servingNodeIndication    = application.Attribute("Serving-Node-Indication")
	subsReqType              = application.Attribute("Subs-Req-Type")
	supportedFeatures        = application.Attribute("Supported-Features")
	udrFlags                 = application.Attribute("UDR-Flags")
	userData                 = application.Attribute("User-Data")
	userIdentity             = application.Attribute("User-Identity")
	userName                 = application.Attribute("User-Name")
	vendorID                 = application.Attribute("Vendor-Id")
	wildcardedIMPU           = application.Attribute("Wildcarded-IMPU")
	wildcardedPublicIdentity = application.Attribute("Wildcarded-Public-Identity")

	subscribe        = subsReqType.Named("Subscribe")
	unsubscribe      = subsReqType.Named("Unsubscribe")
	dataRequested    = sendDataIndication.Named("USER_DATA_REQUESTED")
	onlyServingNodes = servingNodeIndication.Named("ONLY_SERVING_NODES_REQUIRED")
	oneTime          = oneTimeNotification.Named("ONE_TIME_NOTIFICATION_REQUESTED")
)

// What a Time can hold (RFC 6733 §4.3.1). Beyond these it would wrap round.
var (
	earliestTime = time.Date(1968, time.January, 20, 3, 14, 8, 0, time.UTC)
	latestTime   = time.Date(2104, time.February, 26, 9, 42, 23, 0, time.UTC)
)

// expiryAVPs returns nothing for the zero time, which means unlimited.
func expiryAVPs(t time.Time) diameter.AVPs {
	if t.IsZero() {
		return nil
	}
	seconds := min(max(t.Unix(), earliestTime.Unix()), latestTime.Unix())
	return diameter.AVPs{expiryTime.New(datatype.Time(time.Unix(seconds, 0)))}
}

func expiryOf(avps diameter.AVPs) time.Time {
	if found := avps.First(expiryTime); found != nil {
		t, _ := found.Data.(datatype.Time)
		return time.Time(t).UTC()
	}
	return time.Time{}
}

// dataAVPs returns nothing for absent data (TS 29.328 §6.1.1.1).
func dataAVPs(data shprofile.Data) diameter.AVPs {
	if data.IsZero() {
		return nil
	}
	return diameter.AVPs{bytesAVP(data.XML())}
}

// bytesAVP uses the one type that go-diameter encodes without a copy.
func bytesAVP(document []byte) *diam.AVP { return userData.New(datatype.Unknown(document)) }

// bytesOf returns nil if there is no User-Data.
func bytesOf(avps diameter.AVPs) []byte {
	if found := avps.First(userData); found != nil {
		return []byte(diameter.Text(found))
	}
	return nil
}

// has reports whether an Enumerated AVP is there with that value.
func has(avps diameter.AVPs, attribute *diameter.Attribute, value *diam.AVP) bool {
	found := avps.First(attribute)
	return found != nil && diameter.Number(found) == diameter.Number(value)
}
