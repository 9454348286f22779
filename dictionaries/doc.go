// Package dictionaries holds the definitions that Shush is driven by, as data that
// can be proofread against a specification: the Diameter dictionaries, in the format
// of go-diameter, and the schemas of Shush's own documents.
//
// A Diameter dictionary is parsed once and shared. Do not load more into it.
package dictionaries
