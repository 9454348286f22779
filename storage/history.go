package storage

import (
	"iter"
	"time"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Revision numbers the changes of a store, from 1 and in the order of their commits.
type Revision uint64

// Door is the way by which a change came in.
type Door string

// The doors.
const (
	DoorCLI     Door = "cli"  // a local command
	DoorREST    Door = "rest" // a request that bears a token
	DoorConsole Door = "console"
	DoorSh      Door = "sh"
	DoorCx      Door = "cx"
	DoorUt      Door = "ut"
	DoorTimer   Door = "timer"
	DoorLab     Door = "lab" // a fixture, or --auto-provision
)

// Actor is who makes a change, and by which door.
type Actor struct {
	Author string `stored:"author"`
	Door   Door   `stored:"door"`
}

// Action says what was done, in the words of the command line: "bar", "peer allow".
type Action string

// Change is one entry of the history.
type Change struct {
	Revision Revision  `stored:"revision"`
	Time     time.Time `stored:"time"`
	Actor
	Action Action     `stored:"action"`
	Reason odb.Reason `stored:"reason"`
	Note   string     `stored:"note"`
	Job    Revision   `stored:"job"` // the entry that opened the bulk job of which this is a part, or 0

	Subject    string                 `stored:"subject"`    // the number, host or name that was acted on
	Subscriber shprofile.SubscriberID `stored:"subscriber"` // 0 if the subject is not a subscriber
	// Before and After are both nil if the subscriber's own record stayed the same.
	Before   *shprofile.Subscriber `stored:"before"`
	After    *shprofile.Subscriber `stored:"after"`
	Items    []ItemChange          `stored:"items"`    // not those that follow from Before and After
	Settings []Difference          `stored:"settings"` // of a subject that is not a subscriber

	// GSMSCFs are those to which an HLR would report this change (TS 23.088 §5).
	GSMSCFs []identity.Number `stored:"gsmscfs"`
}

// ItemChange is two versions of an item. One that does not exist has no ServiceData.
type ItemChange struct {
	AliasSet uint16         `stored:"alias_set"`
	Before   shprofile.Item `stored:"before"`
	After    shprofile.Item `stored:"after"`
}

// Difference is two values of a setting, as text. An absent value is "".
type Difference struct {
	Name   string `stored:"name"`
	Before string `stored:"before"`
	After  string `stored:"after"`
}

// Span selects the changes between two revisions, both left out. A Before of 0 is no bound.
type Span struct {
	After, Before Revision
	NewestFirst   bool
}

// HistoryReader reads the history.
type HistoryReader interface {
	// History yields the changes in a span: one subscriber's, or all for ID 0.
	History(shprofile.SubscriberID, Span) iter.Seq2[Change, error]
}

// HistoryWriter also writes it.
type HistoryWriter interface {
	HistoryReader
	// AppendChange adds an entry, and returns its revision.
	AppendChange(Change) (Revision, error)
	// NewRevision numbers a change that has no entry, so that its marks are told from earlier ones.
	NewRevision() (Revision, error)
	// PutChange is for a copy: the entry keeps the revision that it has.
	PutChange(Change) error
	// ReplaceChange overwrites the entry of that revision, which may have been another subscriber's.
	ReplaceChange(Change) error
	// PruneHistory deletes up to limit of the oldest entries, and stops at the first
	// that was not made before the given time. Their revisions are never used again.
	PruneHistory(before time.Time, limit int) (deleted int, _ error)
}
