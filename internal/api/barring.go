package api

import (
	"errors"
	"io"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

// Target names the subscriber of a change that needs nothing else.
type Target struct {
	Subject
	Waiting
}

// PutBarring is `shush barring put`.
var PutBarring = endpoint(operate("PUT /v1/subscribers/{who}/barring", "Store a simservs or MMTelServices document"),
	func(c *call, in FileRequest) (view.BarringEdited, error) {
		file, err := io.ReadAll(in.File)
		if err != nil {
			return view.BarringEdited{}, err
		}
		return view.BarringEditedOf(c.HSS.Provision.PutBarring(c, c.order(in.Waiting), in.Who, file))
	})

// ActivateRequest switches a program on. Without services it is for all.
type ActivateRequest struct {
	Target
	Program  barring.Program   `path:"programs" json:"-"`
	Services []barring.Service `query:"service"`
}

// ActivateProgram is `shush barring on`.
var ActivateProgram = endpoint(operate("PUT /v1/subscribers/{who}/barring/active/{programs}", "Activate one barring program"),
	func(c *call, in ActivateRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.Activate(c, c.order(in.Waiting), in.Who, in.Program, barring.ServicesOf(in.Services...)))
	})

// ProgramsRequest names programs, separated by commas, or outgoing, incoming or all.
type ProgramsRequest struct {
	Target
	Programs barring.Programs `path:"programs" json:"-"`
}

// DeactivateRequest switches programs off. Without services it is for all.
type DeactivateRequest struct {
	ProgramsRequest
	Services []barring.Service `query:"service"`
}

// DeactivatePrograms is `shush barring off`.
var DeactivatePrograms = endpoint(operate("DELETE /v1/subscribers/{who}/barring/active/{programs}", "Deactivate barring programs"),
	func(c *call, in DeactivateRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.Deactivate(c, c.order(in.Waiting), in.Who, in.Programs, barring.ServicesOf(in.Services...)))
	})

// ProvisionPrograms is `shush barring provision`.
var ProvisionPrograms = endpoint(operate("PUT /v1/subscribers/{who}/barring/provisioned/{programs}", "Provision barring programs"),
	func(c *call, in ProgramsRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.Provision(c, c.order(in.Waiting), in.Who, in.Programs))
	})

// WithdrawPrograms is `shush barring withdraw`.
var WithdrawPrograms = endpoint(operate("DELETE /v1/subscribers/{who}/barring/provisioned/{programs}", "Withdraw barring programs"),
	func(c *call, in ProgramsRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.Withdraw(c, c.order(in.Waiting), in.Who, in.Programs))
	})

// GiveOverride is `shush barring override WHO on`.
var GiveOverride = endpoint(operate("PUT /v1/subscribers/{who}/barring/override", "Give the OIP override category"),
	func(c *call, in Target) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.SetOverride(c, c.order(in.Waiting), in.Who, true))
	})

// TakeOverride is `shush barring override WHO off`.
var TakeOverride = endpoint(operate("DELETE /v1/subscribers/{who}/barring/override", "Take the OIP override category away"),
	func(c *call, in Target) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.SetOverride(c, c.order(in.Waiting), in.Who, false))
	})

// BarringPasswordRequest registers a password of four digits.
type BarringPasswordRequest struct {
	Target
	Password string `json:"password"`
}

// SetBarringPassword is `shush barring password`.
var SetBarringPassword = endpoint(operate("PUT /v1/subscribers/{who}/barring/password",
	"Set the barring password, which gives the subscriber control"),
	func(c *call, in BarringPasswordRequest) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.SetBarringPassword(c, c.order(in.Waiting), in.Who, in.Password))
	})

// RemoveBarringPassword is `shush barring password --remove`.
var RemoveBarringPassword = endpoint(operate("DELETE /v1/subscribers/{who}/barring/password",
	"Remove the barring password, which gives the provider control"),
	func(c *call, in Target) (view.BarringEdited, error) {
		return view.BarringEditedOf(c.HSS.Provision.RemoveBarringPassword(c, c.order(in.Waiting), in.Who))
	})

// CSERequest sets the notification to CSE flag. Without GSMSCFs their list stays as it is.
type CSERequest struct {
	Target
	Notify  bool     `json:"notify"`
	GSMSCFs []string `json:"gsm_scfs,omitzero"`
}

// SetCSE is `shush barring cse`.
var SetCSE = endpoint(operate("PUT /v1/subscribers/{who}/barring/cse", "Set the notification to CSE flag and the gsmSCF list"),
	func(c *call, in CSERequest) (view.BarringEdited, error) {
		var p parser
		cse := provision.CSE{Notify: in.Notify}
		if in.GSMSCFs != nil {
			cse.GSMSCFs = parseEach(&p, in.GSMSCFs, identity.ParseNumber)
		}
		if p.err != nil {
			return view.BarringEdited{}, p.err
		}
		return view.BarringEditedOf(c.HSS.Provision.SetCSE(c, c.order(in.Waiting), in.Who, cse))
	})

// DialRequest carries out a code as the subscriber.
type DialRequest struct {
	Target
	Code string `json:"code"`
}

// Dialled is the network's answer to a code. A refusal may be a change, since wrong
// passwords are counted.
type Dialled struct {
	Accepted bool   `json:"accepted"`
	Text     string `json:"text"`                // what the handset shows
	MAPError string `json:"map_error,omitempty"` // the name of a refusal in TS 29.002
	Detail   string `json:"detail,omitempty"`    // of a refusal, for the operator
	view.BarringEdited
}

// Dial is `shush dial`.
var Dial = endpoint(operate("POST /v1/subscribers/{who}/dial", "Dial a barring code as the subscriber"),
	func(c *call, in DialRequest) (Dialled, error) {
		d, err := c.HSS.Provision.Dial(c, c.order(in.Waiting), in.Who, in.Code)
		out := Dialled{Accepted: d.Refusal == nil, Text: d.Text}
		if code, ok := errors.AsType[barring.MAPError](d.Refusal); ok {
			out.MAPError, out.Detail = code.Name(), d.Refusal.Error()
		}
		out.BarringEdited, err = view.BarringEditedOf(d.BarringEdited, err)
		return out, err
	})

// ShowBarring is `shush barring show`.
var ShowBarring = endpoint(read("GET /v1/subscribers/{who}/barring", "Show a subscriber's own barring"),
	func(c *call, in Subject) (view.Barring, error) {
		b, err := c.HSS.Provision.OwnBarring(c, in.Who)
		return view.BarringOf(b), err
	})
