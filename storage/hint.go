package storage

import (
	"context"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Hint says what a transaction expects to read, so that a store on another machine can
// fetch it all in one round trip. A wrong hint costs time and changes no result.
type Hint struct {
	Peers    []identity.Host               // their entries
	Identity identity.Key                  // where it leads, and that subscriber
	Items    []shprofile.ServiceIndication // of the alias set that it leads to
	// Subscriptions stands for those to every identity of that alias set.
	Subscriptions bool
	// MarksOf stands for the marks of this AS about the identity.
	MarksOf identity.Host
	// Registration stands for the registration and the secrets of that subscriber.
	Registration bool
}

type hintKey struct{}

// WithHint returns a context for one View or Update. A View that has a hint may run its
// function more than once, as an Update may, and only the last run counts.
func WithHint(ctx context.Context, hint Hint) context.Context {
	return context.WithValue(ctx, hintKey{}, &hint)
}

// HintOf returns the context's hint, or nil.
func HintOf(ctx context.Context) *Hint {
	hint, _ := ctx.Value(hintKey{}).(*Hint)
	return hint
}
