// Package identity names subscribers and Diameter nodes in canonical form, so
// that two spellings of one identity compare equal with ==.
//
// A value made by a Parse function is canonical, and parsing it again returns it
// unchanged. Every error quotes the input and says what is expected instead.
package identity
