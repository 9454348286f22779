package api

import (
	"context"
	"iter"

	"example.com/shush/internal/bulk"
)

// DeleteSubscribersRequest deletes many subscribers.
type DeleteSubscribersRequest struct {
	JobRequest
	List
	MaxRemoved string `query:"max_removed"` // the percentage of all subscribers that it may delete
}

// DeleteSubscribers is `shush subscriber delete` with a file or a block.
var DeleteSubscribers = feed(unlimited(operate("POST /v1/jobs/delete", "Delete the subscribers of a file or a block of numbers")),
	func(c *call, in DeleteSubscribersRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		list, most := in.parse(&p), parseShare(&p, in.MaxRemoved)
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.Delete(ctx, o, list, most) })
	})
