// Package history reads, follows, prunes and undoes the changes.
package history

import "example.com/shush/internal/change"

// Service is the history of one store. Its methods may be called concurrently.
type Service struct{ *change.Core }

// Start has the entries deleted as they pass their retention.
func (svc *Service) Start() { svc.Go(svc.watchRetention) }
