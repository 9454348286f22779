package api

import "example.com/shush/internal/api/view"

// UtCredentialRequest lets a subscriber in on Ut by HTTP Digest.
type UtCredentialRequest struct {
	Subject
	Username string `json:"username,omitempty"` // one of the subscriber's identities; by default the number
	Password string `json:"password"`
}

// SetUtCredential is `shush ut password`.
var SetUtCredential = endpoint(operate("PUT /v1/subscribers/{who}/ut-credential", "Set a subscriber's username and password for Ut"),
	func(c *call, in UtCredentialRequest) (view.Edited, error) {
		return view.EditedOf(c.HSS.Provision.SetUtCredential(c, c.order(Waiting{}), in.Who, in.Username, in.Password))
	})

// RemoveUtCredential is `shush ut revoke`.
var RemoveUtCredential = endpoint(operate("DELETE /v1/subscribers/{who}/ut-credential",
	"Remove a subscriber's username and password for Ut"),
	func(c *call, in Subject) (view.Edited, error) {
		return view.EditedOf(c.HSS.Provision.RemoveUtCredential(c, c.order(Waiting{}), in.Who))
	})
