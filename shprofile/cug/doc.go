// Package cug is the closed user group service (TS 24.654 V15.0.0): groups, a
// user's subscription to them, the SHUSH-CUG document that carries a subscription
// over Sh, the SIP body, and the originating and terminating checks.
//
// The zero value of each type is its default. No method changes its receiver or
// the slices in it, and every Subscription that a method returns is valid.
//
// The tables are silent on basic services. Here a group that applies to none of a
// call's services is left out of the check, and a user none of whose groups applies
// is no CUG user for that call. Emergency calls must not be brought to the checks.
package cug
