package policy

import "example.com/shush/odb"

// Reason is a reason that the operator has declared.
type Reason struct {
	Key      odb.Reason `stored:"key"`
	Allow    []Pattern  `stored:"allow"`    // the parties that its bars let through
	Redirect string     `stored:"redirect"` // the URI to which a subscriber's own refused call goes, or ""
	Note     string     `stored:"note"`
}
