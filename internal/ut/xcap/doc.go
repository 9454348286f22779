// Package xcap reads and changes the parts of an XML document that XCAP (RFC 4825)
// addresses: the whole, an element, an attribute, or an element's namespace bindings.
//
// It works on bytes and keeps those that a change does not touch. It knows no store,
// no user and no schema; a [Usage] tells it what it needs of one kind of document.
// Every refusal is an [*Error], which holds the answer to send.
package xcap
