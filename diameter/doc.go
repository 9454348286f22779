// Package diameter is a Diameter node (RFC 6733) that serves stateless applications
// to its adjacent peers, several on one link, over TCP, TLS or SCTP.
// It frames messages, exchanges capabilities, keeps the watchdog
// of RFC 3539, disconnects in order, and checks each request against its application's
// dictionary before a Handler sees it. AVPs are those of go-diameter.
//
// Every request that can be framed gets an answer, and the link stays up. Every refusal
// has an Error-Message. Each link has its own goroutines and bounded queues, so a slow,
// silent or broken peer delays no other.
//
// A Node is not an agent: it forwards nothing. It does not retransmit either.
// Requests on one link are served concurrently, so their answers may change places.
package diameter
