package view

import (
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

// BlocklistEntry closes some destinations, or callers, to every subscriber.
type BlocklistEntry struct {
	Pattern  policy.Pattern `json:"pattern"`
	Incoming bool           `json:"incoming"`
	Reason   odb.Reason     `json:"reason"`
	Note     string         `json:"note,omitempty"`
	Author   string         `json:"author"`
	Since    time.Time      `json:"since"`
	Until    time.Time      `json:"until,omitzero"`
}

// BlocklistEntryOf gives the JSON form.
func BlocklistEntryOf(e policy.Entry) BlocklistEntry {
	return BlocklistEntry{e.Pattern, e.Incoming, e.Reason, e.Note, e.Author, e.Since, e.Until}
}
