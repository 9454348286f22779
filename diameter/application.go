package diameter

import (
	"fmt"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/dict"

	"example.com/shush/dictionaries"
)

// Application is a vendor's application that keeps no session state, as its
// dictionary describes it.
type Application struct {
	id, vendor uint32
	vendors    []*dict.Vendor // whose AVPs it has
	name       string
	byCode     map[avpKey]*Attribute
	byName     map[string]*Attribute
	requests   map[uint32]grammar // by command code
	commands   map[string]uint32  // by name
	short      map[uint32]string  // as in "UD", by command code
}

type avpKey struct{ vendor, code uint32 }

// NewApplication reads one application, and the base AVPs, from a dictionary. Like
// the methods that look up a name, it is for use at start-up, and panics if the
// dictionary lacks something.
func NewApplication(dictionary *dict.Parser, name string) *Application {
	a := &Application{
		name:     name,
		byCode:   map[avpKey]*Attribute{},
		byName:   map[string]*Attribute{},
		requests: map[uint32]grammar{},
		commands: map[string]uint32{},
		short:    map[uint32]string{},
	}
	var own *dict.App
	for _, app := range dictionary.Apps() {
		if app.Name == name {
			own = app
		} else if app.ID != 0 {
			continue
		}
		for _, command := range app.Command {
			a.short[command.Code] = command.Short
		}
		for _, avp := range app.AVP {
			attribute := &Attribute{avpKey: avpKey{avp.VendorID, avp.Code}, entry: avp, flags: flagsOf(avp)}
			a.byCode[attribute.avpKey], a.byName[avp.Name] = attribute, attribute
		}
	}
	if own == nil {
		panic("the dictionary has no application " + name)
	}
	a.id = own.ID
	if len(own.Vendor) > 0 {
		a.vendor, a.vendors = own.Vendor[0].ID, own.Vendor
	}
	for _, attribute := range a.byCode {
		attribute.members = a.grammar(attribute.entry.Name, attribute.entry.Data.Rule)
	}
	for _, command := range own.Command {
		a.commands[command.Name] = command.Code
		a.requests[command.Code] = a.grammar(command.Name+"-Request", command.Request.Rule)
	}
	return a
}

// Attribute returns the AVP of that name.
func (a *Application) Attribute(name string) *Attribute {
	attribute, ok := a.byName[name]
	if !ok {
		panic(fmt.Sprintf("the %s dictionary has no AVP %s", a.name, name))
	}
	return attribute
}

// Command returns the code of the command of that name, such as "Device-Watchdog".
func (a *Application) Command(name string) uint32 {
	code, ok := a.commands[name]
	if !ok {
		panic(fmt.Sprintf("the %s dictionary has no command %s", a.name, name))
	}
	return code
}

// Abbreviation names a message of the application or of the base protocol, as in "DWR" and "DWA".
// It returns "" for a command that the dictionary lacks.
func (a *Application) Abbreviation(command uint32, request bool) string {
	switch short := a.short[command]; {
	case short == "":
		return ""
	case request:
		return short + "R"
	default:
		return short + "A"
	}
}

// String returns the name and the identifier, as in "Base (0)".
func (a *Application) String() string { return fmt.Sprintf("%s (%d)", a.name, a.id) }

// AttributeOf returns nil for an AVP that the dictionary lacks.
func (a *Application) AttributeOf(avp *diam.AVP) *Attribute {
	return a.byCode[avpKey{avp.VendorID, avp.Code}]
}

// nameOf names any AVP for an Error-Message.
func (a *Application) nameOf(avp *diam.AVP) string {
	if attribute := a.AttributeOf(avp); attribute != nil {
		return attribute.String()
	}
	return fmt.Sprintf("AVP %d of vendor %d", avp.Code, avp.VendorID)
}

// identifier is the Vendor-Specific-Application-Id.
func (a *Application) identifier() *diam.AVP {
	return vendorSpecificApplicationID.Group(vendorID.Number(a.vendor), authApplicationID.Number(a.id))
}

var (
	base = NewApplication(dictionaries.Base(), "Base")

	capabilitiesExchange = base.Command("Capabilities-Exchange")
	deviceWatchdog       = base.Command("Device-Watchdog")
	disconnectPeer       = base.Command("Disconnect-Peer")

	acctApplicationID           = base.Attribute("Acct-Application-Id")
	authApplicationID           = base.Attribute("Auth-Application-Id")
	authSessionState            = base.Attribute("Auth-Session-State")
	destinationHost             = base.Attribute("Destination-Host")
	destinationRealm            = base.Attribute("Destination-Realm")
	disconnectCause             = base.Attribute("Disconnect-Cause")
	errorMessage                = base.Attribute("Error-Message")
	experimentalResult          = base.Attribute("Experimental-Result")
	experimentalResultCode      = base.Attribute("Experimental-Result-Code")
	failedAVP                   = base.Attribute("Failed-AVP")
	hostIPAddress               = base.Attribute("Host-IP-Address")
	inbandSecurityID            = base.Attribute("Inband-Security-Id")
	originHost                  = base.Attribute("Origin-Host")
	originRealm                 = base.Attribute("Origin-Realm")
	productName                 = base.Attribute("Product-Name")
	proxyInfo                   = base.Attribute("Proxy-Info")
	resultCode                  = base.Attribute("Result-Code")
	routeRecord                 = base.Attribute("Route-Record")
	sessionID                   = base.Attribute("Session-Id")
	supportedVendorID           = base.Attribute("Supported-Vendor-Id")
	vendorID                    = base.Attribute("Vendor-Id")
	vendorSpecificApplicationID = base.Attribute("Vendor-Specific-Application-Id")

	noStateMaintained = constant(authSessionState.Named("NO_STATE_MAINTAINED"))
	rebooting         = disconnectCause.Named("REBOOTING")
	unwanted          = disconnectCause.Named("DO_NOT_WANT_TO_TALK_TO_YOU")
)
