// Package shload sends a mix of UDRs, PURs and SNRs to any HSS, at a set rate or flat out,
// and measures the answers.
//
// At a set rate each request has a time at which it is due, and one that is sent late
// because the HSS is behind counts its wait as latency. A run is always bounded, by a
// duration or a count.
package shload
