package bulk

import (
	"fmt"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile/identity"
)

// Event is news of a running job. It has one of its members.
type Event struct {
	Progress *Progress      `json:"progress,omitempty"`
	Notice   string         `json:"warning,omitempty"` // of something assumed or passed over
	Remedy   refusal.Remedy `json:"remedy,omitzero"`   // beside a warning that has one
	BadRow   *BadRow        `json:"bad_row,omitempty"`
	Skipped  *Skipped       `json:"skipped,omitempty"`
	Change   *PlannedChange `json:"change,omitempty"`
	Report   *Report        `json:"report,omitempty"` // the last, unless the job is refused
}

// Progress says how far a job has got.
type Progress struct {
	Phase string          `json:"phase"` // reading, checking, storing or waiting
	Done  int             `json:"done"`
	Total int             `json:"total,omitempty"` // not known while reading
	Job   change.Revision `json:"job,omitempty"`   // once anything is stored
}

// Skipped is a row of a file that names no subscriber, and is passed over.
type Skipped struct {
	Line int    `json:"line"`
	Who  string `json:"who"`
}

// PlannedChange is what a dry run would do to one subscriber or group.
type PlannedChange struct {
	Subject     string              `json:"subject"`
	Differences []PlannedDifference `json:"differences"`
}

// PlannedDifference is two values of a setting. An absent value is "".
type PlannedDifference struct {
	Name   string `json:"name"`
	Before string `json:"before"`
	After  string `json:"after"`
}

// BadRow is a fault in a row. In a job without a file, it is a subscriber who was refused.
type BadRow struct {
	Line       int            `json:"line,omitempty"`
	Column     string         `json:"column,omitempty"` // as the file names it
	Subscriber string         `json:"subscriber,omitempty"`
	Cause      string         `json:"cause"`
	Remedy     refusal.Remedy `json:"remedy,omitzero"`
}

func (b BadRow) String() string {
	switch {
	case b.Line == 0 && b.Subscriber == "":
		return b.Cause
	case b.Line == 0:
		return b.Subscriber + ": " + b.Cause
	case b.Column == "":
		return fmt.Sprintf("line %d: %s", b.Line, b.Cause)
	}
	return fmt.Sprintf("line %d, column %s: %s", b.Line, b.Column, b.Cause)
}

// Report is what a job has done, or in a dry run would do. It counts subscribers.
type Report struct {
	DryRun bool            `json:"dry_run"`
	Job    change.Revision `json:"job,omitempty"`    // the change that opens it in the history
	Rows   int             `json:"rows"`             // of the file, numbers of the block, or changes to undo
	Column string          `json:"column,omitempty"` // that the numbers were taken from, as the header names it

	Added     int `json:"added"`
	Changed   int `json:"changed"`
	Unchanged int `json:"unchanged"`
	Deleted   int `json:"deleted"`
	Freed     int `json:"freed"`                // by a sync
	Unknown   int `json:"unknown"`              // named, but no subscribers
	Groups    int `json:"groups"`               // created or changed, by a record of their own
	Bad       int `json:"bad"`                  // rows
	Scheduled int `json:"scheduled,omitempty"`  // of those changed, who get a bar that starts later
	UpToDate  int `json:"up_to_date,omitempty"` // of those changed, whose ASs have nothing new to be told
	Held      int `json:"held,omitempty"`       // kept from a bar by a hold; they are counted above as well
	Left      int `json:"left,omitempty"`       // a group, by a sync

	Policy  int          `json:"policy,omitempty"`  // an import's changes to reasons, plans and the blocklist
	Entries *EntryTotals `json:"entries,omitempty"` // of a job on the blocklist, which counts no subscribers

	StillBarred  map[odb.Reason]int `json:"still_barred,omitempty"`  // of those that an unbar names, by reason
	FirstRemoved []identity.Number  `json:"first_removed,omitempty"` // of those pruned or freed
	Telling      []identity.Host    `json:"telling,omitempty"`       // the ASs that have a push to get
	ConfirmedBy  []identity.Host    `json:"confirmed_by,omitempty"`  // of a job on the blocklist: the ASs that have it
	Pushes       *Totals            `json:"delivery,omitempty"`      // if the job waited
}

// EntryTotals counts entries of the blocklist.
type EntryTotals struct {
	Added     int `json:"added"`
	Changed   int `json:"changed"`
	Unchanged int `json:"unchanged"`
	Removed   int `json:"removed"`
}

// Totals sorts a job's subscribers by how far their ASs have got.
type Totals struct {
	Confirmed    int `json:"confirmed"` // each subscribed AS has the data
	Pending      int `json:"pending"`
	Refused      int `json:"refused"`      // an AS answered with a permanent failure
	Unsubscribed int `json:"unsubscribed"` // no AS is subscribed
}

func (r *Report) count(e change.Effect) {
	switch e {
	case change.Added:
		r.Added++
	case change.Changed:
		r.Changed++
	case change.Deleted:
		r.Deleted++
	case change.Regrouped:
		r.Groups++
	case change.PolicyChanged:
		r.Policy++
	case change.Unchanged:
		r.Unchanged++
	}
}
