package shprofile

import "example.com/shush/shprofile/internal/schema"

// IMSUserState is the registration state, with the values of TS 29.328 table D.1.
type IMSUserState uint8

// The registration states.
const (
	NotRegistered IMSUserState = iota
	Registered
	RegisteredUnregServices
	AuthenticationPending
)

// ParseIMSUserState accepts a state's name, also as the specification spells it.
func ParseIMSUserState(s string) (IMSUserState, error) {
	return parseName[IMSUserState](s, "a state", schema.StateNames)
}

// String returns the name that operators type.
func (s IMSUserState) String() string { return schema.StateNames[s] }
