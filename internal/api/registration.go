package api

import "example.com/shush/internal/api/view"

// Deregistered is the answer to Deregister.
type Deregistered struct {
	view.Edited
	SCSCF string `json:"scscf,omitempty"` // that is being sent an RTR
}

// Deregister is `shush subscriber deregister`.
var Deregister = endpoint(operate("DELETE /v1/subscribers/{who}/registration", "End a subscriber's registrations, and tell the S-CSCF"),
	func(c *call, in DeleteRequest) (Deregistered, error) {
		out, err := c.HSS.Cx.Deregister(c, c.order(in.Waiting), in.Who)
		edited, err := view.EditedOf(out.Edited, err)
		return Deregistered{edited, out.ServerName}, err
	})
