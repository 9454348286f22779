// Package shtest runs an HSS inside another program's test, as net/http/httptest runs a
// web server:
//
//	hss := shtest.Start(t, "+15551234567")
//	as := startMyAS(hss.Addr())
//	err := hss.Bar(t.Context(), "+15551234567", odb.Outgoing) // returns once the AS has confirmed
//
// It is the server of `shush serve --lab --ephemeral`: it listens on loopback, admits any
// peer to Sh and Cx, and leaves no file behind. A subscriber is named as on the command
// line, by a number, a SIP or tel URI, or imsi:DIGITS.
package shtest
