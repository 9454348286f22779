// Package barring is a subscriber's own barring: the rule sets of TS 24.611 V11.2.0
// in an MMTelServices document, the call barring programs of TS 23.088 as a view of
// those rules, and the password. Package mmi has the codes that a subscriber dials.
//
// The document is the truth. [Parse] reads it into a [Profile], which judges calls
// and is safe for concurrent use. A nil document bars nothing. One that cannot be
// read without a guess gives [ErrUnreadable], never "allowed".
//
// An edit takes a document and returns a new one. It keeps every byte that it has no
// need to change, returns the document it was given when there is nothing to do, and
// starts from [DefaultDocument] if that is nil. What is not in the document is in [State].
//
// The package has no clock and does not analyse numbers: callers supply such facts.
// Where the two specifications judge a call differently, TS 24.611 decides. So a bar
// on speech stops a video call that offers audio, and BIC-Roam bars in any other
// network, even one of the home country.
package barring
