// Package sh is the Sh application of Diameter (TS 29.329 V16.2.0): a Server, which
// puts an HSS on the wire, and a Client, with which an application server (AS) talks
// to any HSS.
//
// The Server checks grammar, conditional AVPs and features before the HSS sees a
// request, and gives every refusal an Error-Message. It has all four features.
// Permissions, identities and sequence numbers are the HSS's to check.
//
// Neither side retries a request, and a Client does not reconnect.
package sh
