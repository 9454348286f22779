// Package tgpp is what 3GPP's applications Cx and Sh have in common: the vendor, identities,
// the negotiation of features, and a client's one link.
package tgpp

import (
	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/dictionaries"
	"example.com/shush/shprofile/identity"
)

// Vendor is 3GPP's enterprise number.
const Vendor = 10415

var (
	shared = diameter.NewApplication(dictionaries.Sh(), "3GPP")

	destinationHost   = shared.Attribute("Destination-Host")
	destinationRealm  = shared.Attribute("Destination-Realm")
	featureList       = shared.Attribute("Feature-List")
	featureListID     = shared.Attribute("Feature-List-ID")
	supportedFeatures = shared.Attribute("Supported-Features")
	vendorID          = shared.Attribute("Vendor-Id")
)

// Experimental returns an Experimental-Result of 3GPP.
func Experimental(code uint32) diameter.Result { return diameter.Result{Vendor: Vendor, Code: code} }

// Destination returns the AVPs that address a request. The host may be empty.
func Destination(host, realm identity.Host) (avps diameter.AVPs) {
	if host != "" {
		avps = append(avps, destinationHost.Text(string(host)))
	}
	return append(avps, destinationRealm.Text(string(realm)))
}

// Canonical leaves an identity that cannot be parsed as it was sent, so that it is an unknown user and no malformed request.
func Canonical(text string) identity.Public {
	if text == "" {
		return ""
	}
	if id, err := identity.ParsePublicOrWildcard(text); err == nil {
		return id
	}
	return identity.Public(text)
}

// Fail logs an error and answers 5012 without it, since it may name files or hosts that are not the peer's business.
func Fail(r *diameter.Request, log *zerolog.Logger, application string, err error, avps ...*diam.AVP) {
	log.Error().Err(err).Str("origin", string(r.Host)).Str("session", r.SessionID).Msg(application + " request failed")
	r.Refuse(diameter.Errorf(diameter.UnableToComply, nil,
		"the request failed inside this node, whose log has the cause under the Session-Id"), avps...)
}
