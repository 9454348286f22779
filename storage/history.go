package storage

import (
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
	DoorUt      Door = "ut"
	DoorTimer   Door = "timer"
	DoorLab     Door = "lab" // a fixture, or --auto-provision
)

// Actor is who makes a change, and by which door.
type Actor struct {
	Author string
	Door   Door
}

// Action says what was done, in the words of the command line: "bar", "peer allow".
type Action string

// Change is one entry of the history.
type Change struct {
	Revision Revision
	Time     time.Time
	Actor
	Action Action
	Reason odb.Reason
	Note   string
	Job    Revision // the entry that opened the bulk job of which this is a part, or 0

	Subject    string                 // the number, host or name that was acted on
	Subscriber shprofile.SubscriberID // 0 if the subject is not a subscriber
	// Before and After are both nil if the subscriber's own record stayed the same.
	Before, After *shprofile.Subscriber
	Items         []ItemChange // not those that follow from Before and After
	Settings      []Difference // of a subject that is not a subscriber

	// GSMSCFs are those to which an HLR would report this change (TS 23.088 §5).
	GSMSCFs []identity.Number
}

// ItemChange is two versions of an item. One that does not exist has no ServiceData.
type ItemChange struct {
	AliasSet      uint16
	Before, After shprofile.Item
}

// Difference is two values of a setting, as text. An absent value is "".
type Difference struct{ Name, Before, After string }

// Span selects the changes between two revisions, both left out. A Before of 0 is no bound.
type Span struct {
	After, Before Revision
	NewestFirst   bool
}
