// Package token makes, checks and revokes bearer tokens.
package token

import "example.com/shush/internal/change"

// Service is the tokens of one store. Its methods may be called concurrently.
type Service struct {
	*change.Core
	bearers bearers
}
