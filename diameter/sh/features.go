package sh

import (
	"fmt"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"example.com/shush/diameter"
)

const (
	shFeatureList  = 1
	serverFeatures = AllFeatures
)

// String returns the names of the features, or "none".
func (f Features) String() string {
	var names []string
	for bit, name := range []string{"Notif-Eff", "Update-Eff", "Update-Eff-Enhance", "Additional-MSISDN"} {
		if f&(1<<bit) != 0 {
			names = append(names, name)
			f &^= 1 << bit
		}
	}
	if f != 0 {
		names = append(names, fmt.Sprintf("%#x", uint32(f)))
	}
	if names == nil {
		return "none"
	}
	return strings.Join(names, ", ")
}

// avps returns a Supported-Features, or nothing if there are no features.
func (f Features) avps(mandatory bool) diameter.AVPs {
	if f == 0 {
		return nil
	}
	group := supportedFeatures.Group(vendorID.Number(vendor3GPP), featureListID.Number(shFeatureList), featureList.Number(uint32(f)))
	if mandatory {
		group.Flags |= avp.Mbit
	}
	return diameter.AVPs{group}
}

// serverAnswer is in every answer of a Server (TS 29.229 §7.2.1), so it is encoded once.
var serverAnswer = supportedFeatures.New(datatype.Unknown(serverFeatures.avps(false)[0].Data.Serialize()))

// offer lists features in a request (TS 29.229 §7.2.1). One that uses some sets M, and
// then lists only those, so that a peer which lacks another does not refuse it.
func (f Features) offer(used Features) diameter.AVPs {
	used &= f
	if used != 0 {
		return used.avps(true)
	}
	return f.avps(false)
}

// listedIn returns the features of a Supported-Features, and whether they are Sh's list.
func listedIn(group diameter.AVPs) (listed Features, ofSh bool) {
	ofSh = diameter.Number(group.First(vendorID)) == vendor3GPP && diameter.Number(group.First(featureListID)) == shFeatureList
	return Features(diameter.Number(group.First(featureList))), ofSh
}

// featuresOf returns the Sh features that a message lists.
func featuresOf(avps diameter.AVPs) (all Features) {
	for group := range avps.All(supportedFeatures) {
		if listed, ofSh := listedIn(diameter.Members(group)); ofSh {
			all |= listed
		}
	}
	return all
}

// check refuses a request that insists on a feature outside f.
func (f Features) check(avps diameter.AVPs) *diameter.Error {
	for group := range avps.All(supportedFeatures) {
		switch listed, ofSh := listedIn(diameter.Members(group)); {
		case group.Flags&avp.Mbit == 0 || listed == 0:
		case !ofSh:
			return diameter.Errorf(FeatureUnsupported, nil,
				"the request requires features outside list %d of vendor %d; leave them out or clear the M flag of Supported-Features",
				shFeatureList, vendor3GPP)
		case listed&^f != 0:
			return diameter.Errorf(FeatureUnsupported, nil,
				"the request requires %s, and the features here are: %s; list only those or clear the M flag of Supported-Features", listed&^f, f)
		}
	}
	return nil
}
