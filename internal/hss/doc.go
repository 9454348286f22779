// Package hss holds the operations of the server. Every front door calls them, and
// every change passes through an edit, which commits the data, its history entry and
// the outbox marks together.
//
// An operator's request is refused with an *Error, and one over Sh with an *sh.Error.
// Any other error is a fault of the store.
package hss
