// Package shload sends a mix of UDRs, PURs and SNRs to any HSS, at a set rate or flat out,
// and measures the answers.
//
// A Generator chooses the requests and measures them. A Run sends them through the Sh client, for
// `shush sh load`; the benchmark sends them as prepared bytes, which costs it far less than the server.
//
// At a set rate each request has a time at which it is due, and one that is sent late
// because the HSS is behind counts its wait as latency.
package shload
