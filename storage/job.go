package storage

import (
	"time"

	"example.com/shush/odb"
)

// QueuedJob is a bulk job's place in the queue of those that run or wait.
type QueuedJob struct {
	ID     int64      `stored:"id"`
	Reason odb.Reason `stored:"reason"` // the job changes nothing but this reason's bars; "" if it may change anything
	What   string     `stored:"what"`   // the job, for an operator
	Job    Revision   `stored:"job"`    // the entry that opens it, once it has stored something
	Lapsed bool       `stored:"lapsed"` // its lease has run out, as when its server is dead or frozen
}

// JobQueue keeps that queue. It is in no backup or copy, and a store
// that only one server can open keeps it in memory, with no leases and no rollback.
type JobQueue interface {
	// QueuedJobs returns the queue, from its head.
	QueuedJobs() ([]QueuedJob, error)
	// PutQueuedJob starts a job's lease anew. One that is not in the queue goes to its end.
	PutQueuedJob(_ QueuedJob, lease time.Duration) error
	DeleteQueuedJob(id int64) error
}
