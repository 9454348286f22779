package b2bua

import (
	"context"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// Side is one of the two sides of a call.
type Side uint8

// The sides, named for who is there.
const (
	Caller Side = iota
	Callee
)

// Other returns the opposite side.
func (s Side) Other() Side { return 1 - s }

// Service decides on a request outside any dialog. It runs in a goroutine of its own
// and may wait. It must not change the initial request.
type Service func(context.Context, *Call) Decision

// Decision says what becomes of a new request. The zero Decision sends it on as it is.
type Decision struct {
	// Reply answers the request here. An INVITE that is accepted is hung up after any Audio.
	Reply *Reply
	// Divert replaces the Request-URI. If it has an IP address or a port, the request
	// goes straight there; otherwise it goes the way that it would have.
	Divert *sip.Uri
	// Edit changes the request that is sent on.
	Edit func(*sip.Request)
	// Emergency leaves the call up when the agent stops, and sends it on even if it asks for TLS.
	Emergency bool
	// Observer, if any, is told of the call's end whatever else is decided.
	Observer Observer
}

// Observer watches one call. Its methods run on the call's queue. They may change the
// headers of a message before it crosses.
type Observer interface {
	// Request sees each request inside a dialog but ACK. It may refuse any but BYE.
	Request(from Side, request *sip.Request) *Reply
	// Response sees each final response, and may change its status.
	Response(from Side, response *sip.Response)
	// End is called once.
	End()
}

type unobserved struct{}

func (unobserved) Request(Side, *sip.Request) *Reply { return nil }
func (unobserved) Response(Side, *sip.Response)      {}
func (unobserved) End()                              {}

// Reply is a response that the agent gives itself.
type Reply struct {
	Status  int
	Text    string // words for the user, sent as a Warning
	Headers []sip.Header
	Audio   Audio // in a Decision, what the caller of an INVITE hears; see Call.MayPlay
}

// sipgo has this status under its name in HTTP.
const statusUnsupportedScheme = 416

var phrases = map[int]string{
	100: "Trying", 200: "OK", 400: "Bad Request", 403: "Forbidden", 404: "Not Found", 408: "Request Timeout",
	416: "Unsupported URI Scheme", 433: "Anonymity Disallowed", 481: "Call/Transaction Does Not Exist",
	483: "Too Many Hops", 487: "Request Terminated", 488: "Not Acceptable Here", 500: "Server Internal Error",
	501: "Not Implemented", 503: "Service Unavailable", 603: "Decline",
}

// Phrase returns the reason phrase of a status that the agent or its service gives.
func Phrase(status int) string { return phrases[status] }

func (r Reply) writeTo(response *sip.Response) {
	for _, h := range r.Headers {
		response.AppendHeader(h)
	}
	if r.Text != "" {
		response.AppendHeader(sip.NewHeader("Warning", Warning(r.Text)))
	}
}

// Warning returns the value of a Warning header that carries words for the user.
func Warning(text string) string { return "399 shush " + message.Quote(text) }
