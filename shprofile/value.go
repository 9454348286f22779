package shprofile

import "example.com/shush/shprofile/identity"

// Element is the name of an element of Sh-Data that holds the data of a Data-Reference,
// such as "STN-SR" or "EPSLocationInformation".
type Element string

// Value is one such element.
type Value struct {
	Element Element
	Content string // the XML between its tags
	// Private is set if the value holds for that private identity alone.
	Private identity.Private
}

// Values are in the order of the schema. An element that may repeat has a Value for each
// occurrence. They are never changed in place, so copies may share them.
type Values []Value
