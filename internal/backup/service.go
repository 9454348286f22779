// Package backup writes, verifies and restores the contents of a store.
package backup

import "example.com/shush/internal/change"

// Service is the backups of one store. Its methods may be called concurrently.
type Service struct{ *change.Core }
