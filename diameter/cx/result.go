package cx

import (
	"errors"

	"example.com/shush/diameter"
	"example.com/shush/diameter/internal/tgpp"
	"example.com/shush/shprofile/identity"
)

// The experimental results of Cx (TS 29.229 §6.2). The first four are successes.
var (
	FirstRegistration         = tgpp.Experimental(2001)
	SubsequentRegistration    = tgpp.Experimental(2002)
	UnregisteredService       = tgpp.Experimental(2003)
	ServerNameNotStored       = tgpp.Experimental(2004)
	UserUnknown               = tgpp.Experimental(5001)
	IdentitiesDontMatch       = tgpp.Experimental(5002)
	IdentityNotRegistered     = tgpp.Experimental(5003)
	RoamingNotAllowed         = tgpp.Experimental(5004)
	IdentityAlreadyRegistered = tgpp.Experimental(5005)
	AuthSchemeNotSupported    = tgpp.Experimental(5006)
	InAssignmentType          = tgpp.Experimental(5007)
	TooMuchData               = tgpp.Experimental(5008)
	NotSupportedUserData      = tgpp.Experimental(5009)
	FeatureUnsupported        = tgpp.FeatureUnsupported
)

// ErrNoAnswer is for a callback of a Client. It leaves the request unanswered, as some S-CSCFs do.
var ErrNoAnswer = errors.New("the request is left unanswered")

// Error is an answer that is no success: one to send, or one that a peer sent.
type Error struct {
	Result     diameter.Result
	Message    string          // Error-Message
	ServerName string          // with IdentityAlreadyRegistered, the S-CSCF that has the user
	Wildcard   identity.Public // with InAssignmentType, the wildcard that the identity lies in
}

func (e *Error) Error() string { return e.refusal().Error() }

func (e *Error) refusal() *diameter.Error {
	return &diameter.Error{Result: e.Result, Message: e.Message}
}

// outcome reads an answer. With an *Error it still returns what the answer holds.
func outcome[A any](answer diameter.Answer, err error, read func(diameter.AVPs) A) (A, error) {
	if refusal := answer.Refusal; refusal != nil && !refusal.Result.Succeeded() {
		err = &Error{
			Result: refusal.Result, Message: refusal.Message,
			ServerName: diameter.Text(answer.AVPs.First(serverName)), Wildcard: publicOf(answer.AVPs.First(wildcardedPublicIdentity)),
		}
	}
	return read(answer.AVPs), err
}
