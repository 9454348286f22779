package bulk

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/notify"
)

// follow notes whom a subscriber's pushes go to, and the pushes themselves if they will be waited for.
func (j *job) follow(result jobs.Result) {
	if j.DryRun || result.Number == "" {
		return
	}
	for _, push := range result.Pending {
		if i, found := slices.BinarySearch(j.report.Telling, push.Host); !found {
			j.report.Telling = slices.Insert(j.report.Telling, i, push.Host)
		}
	}
	if result.Effect != change.Unchanged && result.UpToDate && len(result.Pending) == 0 {
		j.report.UpToDate++
	}
	switch {
	case j.Order.Wait == 0:
	case len(result.Pending) > 0:
		text, _ := json.Marshal(result.Pending) // texts and numbers cannot fail
		j.pushes.Add(spool.Record{Value: string(text)})
	case result.UpToDate:
		j.totals.Confirmed++
	default:
		j.totals.Unsubscribed++
	}
}

// wait reads the outbox a page of subscribers at a time, until that page is settled. The
// pushes leave in about the same order. After the deadline it only counts.
func (j *job) wait() error {
	const pageSize = 500
	if j.DryRun || j.Order.Wait == 0 {
		return nil
	}
	patience, cancel := context.WithTimeout(j.ctx, j.Order.Wait)
	defer cancel()
	var page [][]jobs.PendingPNR
	done := 0
	for r, err := range j.pushes.All() {
		var pushes []jobs.PendingPNR
		if err == nil {
			err = json.Unmarshal([]byte(r.Value), &pushes)
		}
		page = append(page, pushes)
		done++
		if err == nil && (len(page) == pageSize || done == j.pushes.Len()) {
			_ = j.advance("waiting", done-len(page), j.pushes.Len()) // all is stored, so a job that is cancelled still reports
			page, err = page[:0], j.settle(patience, page)
		}
		if err != nil {
			return err
		}
	}
	j.report.Pushes = &j.totals
	return nil
}

func isOver(ctx context.Context) bool { return ctx.Err() != nil }

func (j *job) settle(patience context.Context, page [][]jobs.PendingPNR) error {
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		isLast := isOver(patience)
		statuses, err := j.HSS.Jobs.Statuses(context.WithoutCancel(patience), page)
		if err != nil {
			return err
		}
		var pending [][]jobs.PendingPNR
		for i, s := range statuses {
			switch s {
			case notify.Confirmed:
				j.totals.Confirmed++
			case notify.Refused:
				j.totals.Refused++
			case notify.Unsubscribed:
				j.totals.Unsubscribed++
			case notify.Pending:
				pending = append(pending, page[i])
			}
		}
		page = pending
		if isLast || len(page) == 0 {
			j.totals.Pending += len(page)
			return nil
		}
		select {
		case <-time.After(pause):
		case <-patience.Done():
		}
	}
}
