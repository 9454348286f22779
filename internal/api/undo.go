package api

import (
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
)

// ChangeName names an entry of the history in a request's path.
type ChangeName struct {
	Change change.Revision `path:"change"`
}

// ShowChange is what `shush undo` looks at first.
var ShowChange = endpoint(read("GET /v1/history/{change}", "Show one change"),
	func(c *call, in ChangeName) (view.Change, error) {
		change, err := c.HSS.History.Entry(c, in.Change)
		return view.ChangeOf(change), err
	})

// UndoRequest reverses one change to a subscriber or to the barring policy.
type UndoRequest struct {
	ChangeName
	Waiting
	DryRun bool `query:"dry_run"`
}

// Undone is the answer to an UndoRequest.
type Undone struct {
	Differences []view.Difference `json:"differences"`
	Notes       []string          `json:"notes,omitempty"` // on what could not be brought back
	view.Edited
}

// UndoChange is `shush undo` of a single change.
var UndoChange = endpoint(operate("POST /v1/history/{change}/undo", "Undo one change to a subscriber or to the barring policy"),
	func(c *call, in UndoRequest) (Undone, error) {
		undone, err := c.HSS.History.Undo(c, c.order(in.Waiting), in.Change, in.DryRun)
		edited, err := view.EditedOf(undone.Edited, err)
		return Undone{view.DifferencesOf(undone.Differences), undone.Notes, edited}, err
	})
