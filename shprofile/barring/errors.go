package barring

import (
	"errors"
	"fmt"
)

// MAPError is why a request was refused, as the error code of TS 29.002 that an HLR
// would send. Refusals wrap one, so test with errors.Is or errors.As.
type MAPError uint8

// The refusals.
const (
	ErrOperatorBarred       MAPError = 13 // operator determined barring forbids managing services
	ErrIllegalOperation     MAPError = 16 // a group code was used for more than deactivation
	ErrNotProvisioned       MAPError = 17 // the program or service is withdrawn
	ErrProviderControl      MAPError = 19 // only the provider may change barring
	ErrIncompatible         MAPError = 20 // the program clashes with call forwarding
	ErrPasswordRequired     MAPError = 35 // no password was given, which is not counted as a wrong one
	ErrPasswordRegistration MAPError = 37 // the new password is malformed, or its two entries differ
	ErrWrongPassword        MAPError = 38
	ErrLockedOut            MAPError = 43 // there were four wrong passwords in a row
)

var mapErrors = map[MAPError]struct{ name, text string }{
	ErrOperatorBarred:       {"callBarred", "the operator has barred changes to services"},
	ErrIllegalOperation:     {"illegalSS-Operation", "this code can only switch barring off"},
	ErrNotProvisioned:       {"ss-ErrorStatus", "the service is not provisioned"},
	ErrProviderControl:      {"ss-SubscriptionViolation", "barring is controlled by the provider"},
	ErrIncompatible:         {"ss-Incompatibility", "barring clashes with call forwarding"},
	ErrPasswordRequired:     {"dataMissing", "the barring password is needed"},
	ErrPasswordRegistration: {"pw-RegistrationFailure", "the new password was not accepted"},
	ErrWrongPassword:        {"negativePW-Check", "wrong password"},
	ErrLockedOut:            {"numberOfPW-AttemptsViolation", "the password is blocked after too many wrong attempts"},
}

// Error returns words fit for a subscriber.
func (e MAPError) Error() string { return mapErrors[e].text }

// Name returns the error's name in TS 29.002, such as "negativePW-Check".
func (e MAPError) Name() string { return mapErrors[e].name }

// The two causes of pw-RegistrationFailure. Each wraps ErrPasswordRegistration.
var (
	errPasswordFormat   = ErrPasswordRegistration.Because("a barring password is exactly four digits")
	errPasswordMismatch = ErrPasswordRegistration.Because("the two entries of the new password differ; enter the same one twice")
)

// ErrNoSuchRule is wrapped by the error of RemoveRule for an id that no rule has.
var ErrNoSuchRule = errors.New("there is no such rule")

// refusedError gives a MAPError the particulars, and the next step.
type refusedError struct {
	code MAPError
	text string
}

// Because returns an error that wraps e and has those words.
func (e MAPError) Because(format string, args ...any) error {
	return &refusedError{e, fmt.Sprintf(format, args...)}
}

func (e *refusedError) Error() string { return e.text }

func (e *refusedError) Unwrap() error { return e.code }
