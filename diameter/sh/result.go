package sh

import (
	"errors"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/shprofile"
)

// The experimental results of Sh (TS 29.329 §6.2).
var (
	UserDataNotAvailable     = experimental(4100)
	PriorUpdateInProgress    = experimental(4101)
	UserUnknown              = experimental(5001)
	IdentitiesDontMatch      = experimental(5002)
	TooMuchData              = experimental(5008)
	FeatureUnsupported       = experimental(5011)
	UserDataNotRecognized    = experimental(5100)
	OperationNotAllowed      = experimental(5101)
	UserDataCannotBeRead     = experimental(5102)
	UserDataCannotBeModified = experimental(5103)
	UserDataCannotBeNotified = experimental(5104)
	TransparentDataOutOfSync = experimental(5105)
	SubsDataAbsent           = experimental(5106)
	NoSubscriptionToData     = experimental(5107)
	DSAINotAvailable         = experimental(5108)
)

func experimental(code uint32) diameter.Result {
	return diameter.Result{Vendor: vendor3GPP, Code: code}
}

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
	// The cause may name files or hosts that are not the peer's business.
	log.Error().Err(err).Str("origin", string(r.Host)).Str("session", r.SessionID).Msg("Sh request failed")
	r.Refuse(diameter.Errorf(diameter.UnableToComply, nil,
		"the request failed inside this node, whose log has the cause under the Session-Id"))
}
