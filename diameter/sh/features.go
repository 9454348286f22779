package sh

import (
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
)

const serverFeatures = AllFeatures

// String returns the names of the features, or "none".
func (f Features) String() string {
	return tgpp.FeatureNames(uint32(f), "Notif-Eff", "Update-Eff", "Update-Eff-Enhance", "Additional-MSISDN")
}

// avps returns a Supported-Features, or nothing if there are no features.
func (f Features) avps(mandatory bool) diameter.AVPs { return tgpp.FeatureAVPs(f, mandatory) }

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

// featuresOf returns the Sh features that a message lists.
func featuresOf(avps diameter.AVPs) Features { return tgpp.FeaturesOf[Features](avps) }
