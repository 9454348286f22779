// Package interop holds the tests against other people's Diameter stacks: Erlang/OTP as an
// AS, freeDiameter as a relay, and Wireshark as a reader.
package interop
