// Package b2bua is a routeing back-to-back user agent (TS 24.229 §5.7.5) over UDP and
// TCP. It knows nothing of barring: a Service decides on each new request, watches the
// call, and may release it.
//
// Each side has dialogs of its own, and each fork of the callee's side gets a dialog
// on the caller's. CSeq and RSeq numbers cross unchanged, so PRACK, glare and the id of
// a refer event are the endpoints' business. Media never passes through, but a reply may have a
// sound that is played first.
//
// The parser, the transports and the transaction state machines are sipgo's. Its
// transaction layer is not used, because it starts a goroutine for each message, which
// lets a 200 overtake its 183 and a BYE its ACK. Here everything that happens to a call
// runs on that call's queue, in the order of arrival, and so needs no lock.
//
// Every state has a timer that ends it, so a call is forgotten even if both ends vanish.
package b2bua
