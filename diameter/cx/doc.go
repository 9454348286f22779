// Package cx is the Cx application of Diameter (TS 29.229 V16.2.0): a service that puts an HSS
// on a diameter.Node, a Pusher for that HSS's own requests, and a Client, which plays an I-CSCF
// or an S-CSCF towards any HSS.
//
// The service checks grammar and features before the HSS sees a request, and gives every refusal
// an Error-Message. It has none of the optional features. Permissions, identities and the state
// of registrations are the HSS's to check. A key is held only as a Secret, which never prints.
//
// Neither side retries a request, and a Client does not reconnect.
package cx
