package diameter

import (
	"fmt"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/datatype"

	"example.com/shush/dictionaries"
	"example.com/shush/internal/plaintext"
)

// Result is a Result-Code or, if it has a Vendor, an Experimental-Result.
type Result struct{ Vendor, Code uint32 }

// Results of the base protocol (RFC 6733 §7.1).
var (
	Success                = Result{Code: diam.Success}
	LimitedSuccess         = Result{Code: diam.LimitedSuccess}
	CommandUnsupported     = Result{Code: diam.CommandUnsupported}
	UnableToDeliver        = Result{Code: diam.UnableToDeliver}
	RealmNotServed         = Result{Code: diam.RealmNotServed}
	TooBusy                = Result{Code: diam.TooBusy}
	LoopDetected           = Result{Code: diam.LoopDetected}
	ApplicationUnsupported = Result{Code: diam.ApplicationUnsupported}
	InvalidHeaderBits      = Result{Code: diam.InvalidHDRBits}
	UnknownPeer            = Result{Code: diam.UnknownPeer}
	AVPUnsupported         = Result{Code: diam.AVPUnsupported}
	AuthorizationRejected  = Result{Code: diam.AuthorizationRejected}
	InvalidAVPValue        = Result{Code: diam.InvalidAVPValue}
	MissingAVP             = Result{Code: diam.MissingAVP}
	ContradictingAVPs      = Result{Code: diam.ContradictingAVPs}
	AVPOccursTooManyTimes  = Result{Code: diam.AVPOccursTooManyTimes}
	NoCommonApplication    = Result{Code: diam.NoCommonApplication}
	UnsupportedVersion     = Result{Code: diam.UnsupportedVersion}
	UnableToComply         = Result{Code: diam.UnableToComply}
	InvalidAVPLength       = Result{Code: diam.InvalidAVPLenght}
	InvalidMessageLength   = Result{Code: diam.InvalidMessageLength}
	NoCommonSecurity       = Result{Code: diam.NoCommonSecurity}
)

// ResultOf returns the result of an answer, or the zero Result if it has none. If it has
// both kinds, a failure in either counts.
func ResultOf(avps AVPs) Result {
	result := Result{Code: Number(avps.First(resultCode))}
	if group := Members(avps.First(experimentalResult)); group != nil && (result.Code == 0 || result == Success) {
		result = Result{Number(group.First(vendorID)), Number(group.First(experimentalResultCode))}
	}
	return result
}

// String returns the code and its name, as in "2001 DIAMETER_SUCCESS".
func (r Result) String() string {
	if name := dictionaries.ResultName(r.Vendor, r.Code); name != "" {
		return fmt.Sprintf("%d %s", r.Code, name)
	}
	if r.Vendor != 0 {
		return fmt.Sprintf("%d of vendor %d", r.Code, r.Vendor)
	}
	return fmt.Sprint(r.Code)
}

// Succeeded reports whether the result is of the class 2xxx, with or without a vendor.
func (r Result) Succeeded() bool { return r.Code/1000 == 2 }

// Transient reports whether the same request may succeed later or by another
// route: the result is a protocol error (3xxx) or a transient failure (4xxx).
func (r Result) Transient() bool { return r.Code/1000 == 3 || r.Code/1000 == 4 }

// protocolError reports whether an answer has the E flag (RFC 6733 §7.1.3).
func (r Result) protocolError() bool { return r.Vendor == 0 && r.Code/1000 == 3 }

var successAVP = constant(resultCode.Number(Success.Code))

func (r Result) avp() *diam.AVP {
	if r == Success {
		return successAVP
	}
	if r.Vendor == 0 {
		return resultCode.Number(r.Code)
	}
	return experimentalResult.Group(vendorID.Number(r.Vendor), experimentalResultCode.Number(r.Code))
}

// Error is a refusal: one to send, or one that a peer sent.
type Error struct {
	Result  Result
	Message string    // for Error-Message
	Failed  *diam.AVP // for Failed-AVP; may be nil, and is not read from an answer
}

// Errorf returns a refusal. failed may be nil.
func Errorf(result Result, failed *diam.AVP, format string, args ...any) *Error {
	return &Error{Result: result, Message: fmt.Sprintf(format, args...), Failed: failed}
}

func (e *Error) Error() string {
	if e.Message == "" {
		return e.Result.String()
	}
	return e.Result.String() + ": " + e.Message
}

func (e *Error) avps() []*diam.AVP {
	text := e.Message
	if text == "" {
		text = e.Result.String()
	}
	avps := []*diam.AVP{errorMessage.Text(shortText(text))}
	if e.Failed != nil {
		avps = append(avps, failedAVP.Group(e.Failed))
	}
	return avps
}

// within puts the failed AVP inside the group that held it (RFC 6733 §7.5).
func (e *Error) within(group *diam.AVP) *Error {
	if e.Failed != nil {
		e.Failed = withData(group, &diam.GroupedAVP{AVP: []*diam.AVP{e.Failed}})
	}
	return e
}

func withData(header *diam.AVP, data datatype.Type) *diam.AVP {
	return diam.NewAVP(header.Code, header.Flags, header.VendorID, data)
}

// constant returns an AVP that is only to be sent, with its value encoded once and for all.
func constant(a *diam.AVP) *diam.AVP { return withData(a, datatype.Unknown(a.Data.Serialize())) }

// shortText cuts a text short, and makes it fit for a UTF8String, a log line or a terminal.
func shortText(text string) string { return plaintext.Printable(text[:min(len(text), 2000)]) }
