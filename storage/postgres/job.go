package postgres

import (
	"time"

	"example.com/shush/storage"
)

// Leases run by the database's clock.
const (
	selectJobs = "SELECT id, reason, what, job, lease_end < clock_timestamp() FROM job_queue ORDER BY place"
	putJob     = `INSERT INTO job_queue (id, reason, what, job, lease_end) VALUES ($1, $2, $3, $4, clock_timestamp() + $5::interval)
		ON CONFLICT (id) DO UPDATE SET job = excluded.job, lease_end = excluded.lease_end`
)

var jobQueue = newTable[storage.QueuedJob]("job_queue", "id")

func (t *tx) QueuedJobs() ([]storage.QueuedJob, error) {
	return storage.Collect(jobQueue.each(func() ([]row, error) { return t.query(selectJobs, nil) }), 0)
}

func (t *tx) PutQueuedJob(job storage.QueuedJob, lease time.Duration) error {
	return t.write(statement{sql: putJob, args: append(arguments(job.ID, job.Reason, job.What, job.Job), lease)})
}

func (t *tx) DeleteQueuedJob(id int64) error {
	return t.write(statement{sql: jobQueue.remove, args: arguments(id)})
}
