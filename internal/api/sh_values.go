package api

import (
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Value is an element of Sh-Data that holds the data of a Data-Reference other than 0.
type Value struct {
	Element shprofile.Element `json:"element"`
	Content string            `json:"content"`                    // the XML between its tags
	Private identity.Private  `json:"private_identity,omitempty"` // if it holds for that one alone
}

// ValuesOf returns the JSON form of values.
func ValuesOf(values shprofile.Values) []Value {
	return viewsOf(values, func(v shprofile.Value) Value { return Value(v) })
}
