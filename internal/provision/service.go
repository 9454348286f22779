// Package provision holds an operator's operations on subscribers, groups and the network's settings,
// and the timer that ends bars.
package provision

import "example.com/shush/internal/change"

// Service is the operations on one store. Its methods may be called concurrently.
type Service struct{ *change.Core }

// Start finishes what a crash has left, and starts the timers. Bars that ended while no server ran
// begin to be lifted before it returns.
func (svc *Service) Start() {
	svc.resumeGroupChanges()
	svc.startBarTimer()
}
