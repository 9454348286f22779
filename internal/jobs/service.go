// Package jobs changes many subscribers in many short transactions, so that no other change waits
// for long. A Task is what a job does to one of them.
package jobs

import "example.com/shush/internal/change"

// Service is the jobs on one store. Its methods may be called concurrently.
type Service struct{ *change.Core }
