// Package refusal says why a request was refused, in a form that every door can translate.
package refusal

import (
	"errors"
	"fmt"

	"example.com/shush/storage"
)

// Cause sorts refusals by what the caller can do about them.
type Cause uint8

// The causes.
const (
	Invalid         Cause = iota + 1 // a value is malformed, whatever the store holds
	NotFound                         // what the request names does not exist
	Conflict                         // the rules, or the data as it stands, forbid it
	TooLarge                         // it is past a limit
	Unauthenticated                  // the token is missing, unknown or revoked
	Forbidden                        // the token does not allow it
	Stale                            // the subscriber no longer has the version that the request names
	Gone                             // the history no longer holds it
)

// ErrUnavailable is no refusal: the store is out of reach, and nothing was changed.
var ErrUnavailable = storage.ErrUnavailable

// Error is a refusal, whose text names the value and holds for every door; see Advise. Nothing was changed.
type Error struct {
	Cause Cause
	Err   error
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an *Error.
func (c Cause) Errorf(format string, args ...any) error {
	return &Error{c, fmt.Errorf(format, args...)}
}

// Wrap makes a refusal of a rule's error. Nil stays nil.
func (c Cause) Wrap(err error) error {
	if err == nil {
		return nil
	}
	return &Error{c, err}
}

// CauseOf returns the cause of a refusal, or 0 for any other error.
func CauseOf(err error) Cause {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Cause
	}
	return 0
}
