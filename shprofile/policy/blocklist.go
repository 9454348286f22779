package policy

import (
	"hash/crc32"
	"time"

	"example.com/shush/odb"
)

// Entry closes some destinations, or callers, to every subscriber.
type Entry struct {
	EntryKey
	Note   string    `stored:"note"`
	Author string    `stored:"author"`
	Since  time.Time `stored:"since"`
	Until  time.Time `stored:"until"` // zero: until it is removed
}

// Ended reports whether the entry has an end, and that has come.
func (e Entry) Ended(now time.Time) bool { return !e.Until.IsZero() && !e.Until.After(now) }

// EntryKey identifies an entry. As with bars, each reason has its own.
type EntryKey struct {
	Incoming bool       `stored:"incoming"`
	Pattern  Pattern    `stored:"pattern"`
	Reason   odb.Reason `stored:"reason"`
}

// Direction is "to" for destinations and "from" for callers.
func (k EntryKey) Direction() string {
	if k.Incoming {
		return "from"
	}
	return "to"
}

// Part numbers one of the 256 parts of the blocklist, each of which fits an item.
type Part uint8

// Part returns the one that holds a pattern. It is stored, so it never changes.
func (p Pattern) Part() Part { return Part(crc32.ChecksumIEEE([]byte(p))) }
