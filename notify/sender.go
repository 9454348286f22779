package notify

import (
	"context"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Sender makes and sends PNRs.
type Sender interface {
	// Locate finds the alias set that an AS means by an identity which nobody has been given.
	Locate(storage.Reader, identity.Public) (shprofile.AliasSetID, error)
	// Data reads what a PNR about the topic would say now.
	Data(storage.Reader, storage.Topic) (shprofile.Data, error)
	// Reachable reports whether there is a link over which the mark may be sent.
	Reachable(storage.Reader, storage.Mark) bool
	// Send returns once the PNR has its place on a link. The function that it returns
	// waits for the PNA, or until the context ends.
	Send(context.Context, storage.Subscription, shprofile.Data) (await func() Answer)
}

// Answer is what came of one PNR.
type Answer struct {
	Kind AnswerKind
	Text string // the result or the fault, for an operator
}

// AnswerKind sorts answers by what is done about them.
type AnswerKind uint8

// The kinds. TS 29.328 §6.1.4.1 prescribes only what follows UserUnknown.
const (
	Transient      AnswerKind = iota + 1 // no answer, 3xxx or 4xxx: try again later
	Undeliverable                        // a relay cannot reach the AS: the same, and at once when it is heard from
	Success                              // clear the mark
	Permanent                            // keep the subscription, and do not send this revision again
	NoSubscription                       // end this subscription
	UserUnknown                          // end all of the AS's subscriptions under that User Identity
)
