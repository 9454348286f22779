package api

import "example.com/shush/internal/rest"

// UtCredentialRequest lets a subscriber in on Ut by HTTP Digest.
type UtCredentialRequest struct {
	Subject
	Username string `json:"username,omitempty"` // one of the subscriber's identities; by default the number
	Password string `json:"password"`
}

// SetUtCredential is `shush ut password`.
var SetUtCredential = endpoint(rest.Spec{Pattern: "PUT /v1/subscribers/{who}/ut-credential", Access: rest.Operator, Summary: "Set a subscriber's username and password for Ut"},
	func(c *call, in UtCredentialRequest) (Edited, error) {
		return editedOf(c.HSS.Provision.SetUtCredential(c, c.order(Waiting{}), in.Who, in.Username, in.Password))
	})

// RemoveUtCredential is `shush ut revoke`.
var RemoveUtCredential = endpoint(rest.Spec{Pattern: "DELETE /v1/subscribers/{who}/ut-credential", Access: rest.Operator, Summary: "Remove a subscriber's username and password for Ut"},
	func(c *call, in Subject) (Edited, error) {
		return editedOf(c.HSS.Provision.RemoveUtCredential(c, c.order(Waiting{}), in.Who))
	})
