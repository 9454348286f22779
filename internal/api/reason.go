package api

import (
	"cmp"

	"example.com/shush/odb"
)

// parseReason reads the reason of bars to set or lift. For "" it gives the one that the caller's token is tied to, or else manual.
func (c *call) parseReason(text string) (odb.Reason, error) {
	return odb.ParseReason(cmp.Or(text, string(c.actor.DefaultReason())))
}
