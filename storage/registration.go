package storage

import (
	"iter"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
)

// Registration is what Cx knows of a subscriber. It changes with every vector and refresh, which is why it is a record of its own.
type Registration struct {
	Subscriber shprofile.SubscriberID `stored:"subscriber"`
	SQN        auth.SQN               `stored:"sqn"`     // the last that its card was sent; it outlasts every registration
	Server     SCSCF                  `stored:"server"`  // zero if none is assigned
	Sets       []RegisteredSet        `stored:"sets"`    // the implicit sets whose profile that S-CSCF holds
	Pending    []Challenge            `stored:"pending"` // authentications under way
	Claim      Claim                  `stored:"claim"`   // of the last UAR, unless that said nothing new
}

// SCSCF is an S-CSCF, and the way to it.
type SCSCF struct {
	Name  string        `stored:"name"`
	Host  identity.Host `stored:"host"`
	Realm identity.Host `stored:"realm"`
	Via   identity.Host `stored:"via"`
}

// RegisteredSet is an implicit registration set. Without Devices it is in the unregistered state.
type RegisteredSet struct {
	Implicit   uint16            `stored:"implicit"`
	Service    identity.Public   `stored:"service"` // a PSI, which is a set by itself
	Named      identity.Public   `stored:"named"`   // the identity that the last SAR used
	Private    identity.Private  `stored:"private"`
	Identities []identity.Public `stored:"identities"`
	Profile    int64             `stored:"profile"` // a digest of the one that was sent
	Refreshed  time.Time         `stored:"refreshed"`
	Devices    []Device          `stored:"devices"`
}

// Device is a private identity that is registered.
type Device struct {
	Private   identity.Private `stored:"private"`
	Public    identity.Public  `stored:"public"`
	Since     time.Time        `stored:"since"`
	Refreshed time.Time        `stored:"refreshed"`
	Emergency bool             `stored:"emergency"`  // and for nothing else
	RoamingIn identity.Country `stored:"roaming_in"` // at its last registration that was not for an emergency
}

// Challenge is an authentication that is pending.
type Challenge struct {
	Implicit uint16           `stored:"implicit"`
	Private  identity.Private `stored:"private"`
	At       time.Time        `stored:"at"`
	Claim    Claim            `stored:"claim"`
}

// Claim is where a REGISTER says that it comes from.
type Claim struct {
	Private   identity.Private `stored:"private"`
	Network   string           `stored:"network"`
	RoamingIn identity.Country `stored:"roaming_in"`
	Emergency bool             `stored:"emergency"`
	At        time.Time        `stored:"at"`
}

// Notices are the RTRs and PPRs that are due about a subscriber, who may be deleted.
type Notices struct {
	Subscriber shprofile.SubscriberID `stored:"subscriber"`
	List       []Notice               `stored:"list"`
}

// Notice is an RTR, or with Push a PPR.
type Notice struct {
	ID         int64             `stored:"id"`
	To         SCSCF             `stored:"to"`
	Push       bool              `stored:"push"`
	Private    identity.Private  `stored:"private"`
	Identities []identity.Public `stored:"identities"`
	Reason     uint32            `stored:"reason"`
	Text       string            `stored:"text"`
	Since      time.Time         `stored:"since"`
	Due        time.Time         `stored:"due"`
	Attempts   int               `stored:"attempts"`
}

// RegistrationReader reads the registrations and the notices. One that does not exist reads as an empty record with the ID.
type RegistrationReader interface {
	Registration(shprofile.SubscriberID) (Registration, error)
	// Registrations yields those of the subscribers after the given one, by ID.
	Registrations(after shprofile.SubscriberID) iter.Seq2[Registration, error]
	Notices(shprofile.SubscriberID) (Notices, error)
	// AllNotices yields them by ID, beginning with the given one.
	AllNotices(from shprofile.SubscriberID) iter.Seq2[Notices, error]
}

// RegistrationWriter also writes them.
type RegistrationWriter interface {
	RegistrationReader
	PutRegistration(Registration) error
	// ReplaceStates is PutSubscriber for a record that differs only in states and S-CSCF, of which no index or count follows.
	ReplaceStates(shprofile.Subscriber) error
	// PutNotices deletes a record whose list is empty.
	PutNotices(Notices) error
}
