// Package ut is the door by which subscribers reach their own services: XCAP on the
// simservs document (TS 24.623), and the service codes that an AS hands on.
//
// It authenticates the caller and translates. What a user may see and change is decided
// in package hss.
//
// A URI or an identity header may hold the barring password, so neither is ever logged
// or quoted in an answer.
package ut
