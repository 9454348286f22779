package tgpp

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fiorix/go-diameter/v4/diam/avp"

	"example.com/shush/diameter"
)

// FeatureList is the Feature-List-ID under which Cx and Sh each have their features (TS 29.229 §7.1).
const FeatureList = 1

// FeatureUnsupported answers a request that requires a feature which its receiver lacks.
var FeatureUnsupported = Experimental(5011)

// Features is an application's Feature-List.
type Features interface {
	~uint32
	fmt.Stringer
}

// FeatureNames returns the names of the bits that are set, or "none".
func FeatureNames(f uint32, byBit ...string) string {
	var names []string
	for bit, name := range byBit {
		if f&(1<<bit) != 0 {
			names = append(names, name)
			f &^= 1 << bit
		}
	}
	if f != 0 {
		names = append(names, fmt.Sprintf("%#x", f))
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}

// FeatureAVPs returns a Supported-Features, or nothing if there are no features.
func FeatureAVPs[F Features](f F, mandatory bool) diameter.AVPs {
	if f == 0 {
		return nil
	}
	group := supportedFeatures.Group(vendorID.Number(Vendor), featureListID.Number(FeatureList), featureList.Number(uint32(f)))
	if mandatory {
		group.Flags |= avp.Mbit
	}
	return diameter.AVPs{group}
}

// listedIn returns the features of a Supported-Features, and whether they are of the application's own list.
func listedIn[F Features](group diameter.AVPs) (listed F, own bool) {
	own = diameter.Number(group.First(vendorID)) == Vendor && diameter.Number(group.First(featureListID)) == FeatureList
	return F(diameter.Number(group.First(featureList))), own
}

// FeaturesOf returns the application's features that a message lists.
func FeaturesOf[F Features](avps diameter.AVPs) (all F) {
	for group := range avps.All(supportedFeatures) {
		if listed, own := listedIn[F](diameter.Members(group)); own {
			all |= listed
		}
	}
	return all
}

// CheckFeatures refuses a request that insists on a feature outside ours (TS 29.229 §7.2.1).
func CheckFeatures[F Features](ours F, avps diameter.AVPs) *diameter.Error {
	for group := range avps.All(supportedFeatures) {
		switch listed, own := listedIn[F](diameter.Members(group)); {
		case group.Flags&avp.Mbit == 0 || listed == 0:
		case !own:
			return diameter.Errorf(FeatureUnsupported, nil,
				"the request requires features outside list %d of vendor %d; leave them out or clear the M flag of Supported-Features",
				FeatureList, Vendor)
		case listed&^ours != 0:
			return diameter.Errorf(FeatureUnsupported, nil,
				"the request requires %s, and the features here are: %s; list only those or clear the M flag of Supported-Features",
				listed&^ours, ours)
		}
	}
	return nil
}
