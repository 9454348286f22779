// Package xmldoc reads XML within limits, and edits it while keeping every byte
// that the edit does not touch.
//
// A document is accepted only if it is well-formed, with namespaces, in UTF-8 and
// without a DOCTYPE, so whatever is cut from one can be put into another. An
// Element refers to the bytes that it was parsed from, which must not change.
package xmldoc
