package sh

import (
	"errors"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile"
)

// The experimental results of Sh (TS 29.329 §6.2).
var (
	UserDataNotAvailable     = tgpp.Experimental(4100)
	PriorUpdateInProgress    = tgpp.Experimental(4101)
	UserUnknown              = tgpp.Experimental(5001)
	IdentitiesDontMatch      = tgpp.Experimental(5002)
	TooMuchData              = tgpp.Experimental(5008)
	FeatureUnsupported       = tgpp.FeatureUnsupported
	UserDataNotRecognized    = tgpp.Experimental(5100)
	OperationNotAllowed      = tgpp.Experimental(5101)
	UserDataCannotBeRead     = tgpp.Experimental(5102)
	UserDataCannotBeModified = tgpp.Experimental(5103)
	UserDataCannotBeNotified = tgpp.Experimental(5104)
	TransparentDataOutOfSync = tgpp.Experimental(5105)
	SubsDataAbsent           = tgpp.Experimental(5106)
	NoSubscriptionToData     = tgpp.Experimental(5107)
	DSAINotAvailable         = tgpp.Experimental(5108)
)

// Error is an answer other than 2001: one to send, or one that a peer sent.
type Error struct {
	Result  diameter.Result
	Message string // Error-Message
	// Failed is the item of a PUR that was refused. Its ServiceIndication and
	// SequenceNumber travel as Repository-Data-ID.
	Failed *shprofile.Item
	// FailedReference is the one that was refused, of a PUR with several.
	FailedReference *shprofile.DataReference
}

func (e *Error) Error() string { return e.refusal().Error() }

func (e *Error) refusal() *diameter.Error {
	return &diameter.Error{Result: e.Result, Message: e.Message}
}

// errorOf returns nil for 2001, and otherwise an *Error.
func errorOf(answer diameter.Answer) error {
	if answer.Refusal == nil {
		return nil
	}
	e := &Error{Result: answer.Refusal.Result, Message: answer.Refusal.Message}
	if id := diameter.Members(answer.AVPs.First(repositoryDataID)); id != nil {
		e.Failed = &shprofile.Item{
			ServiceIndication: shprofile.ServiceIndication(diameter.Text(id.First(serviceIndication))),
			SequenceNumber:    shprofile.SequenceNumber(diameter.Number(id.First(sequenceNumber))),
		}
	}
	if reference := answer.AVPs.First(dataReference); reference != nil {
		e.FailedReference = new(shprofile.DataReference(diameter.Number(reference)))
	}
	return e
}

// reply is the one place where the outcome of a procedure becomes an answer.
func reply(r *diameter.Request, log *zerolog.Logger, content diameter.AVPs, err error) {
	if err == nil {
		r.Answer(content...)
		return
	}
	if e, ok := errors.AsType[*Error](err); ok {
		var avps diameter.AVPs
		if e.Failed != nil && r.Header.CommandCode == pur {
			avps = append(avps, repositoryDataID.Group(
				serviceIndication.Text(string(e.Failed.ServiceIndication)),
				sequenceNumber.Number(uint32(e.Failed.SequenceNumber))))
		}
		if e.FailedReference != nil && r.Header.CommandCode == pur {
			avps = append(avps, dataReference.Number(uint32(*e.FailedReference)))
		}
		r.Refuse(e.refusal(), avps...)
		return
	}
	tgpp.Fail(r, log, "Sh", err)
}
