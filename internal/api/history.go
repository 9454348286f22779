package api

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"strings"
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
)

// HistoryFilter selects changes.
type HistoryFilter struct {
	Who    change.Who      `query:"who"`
	Former bool            `query:"former"` // also the subscribers who had that identity before; for an admin
	After  change.Revision `query:"after"`
	Since  time.Time       `query:"since"`
	Until  time.Time       `query:"until"` // changes made at that moment are left out
	Reason string          `query:"reason"`
	Author string          `query:"author"`
	Action string          `query:"action"`
	Job    change.Revision `query:"job"`
}

func (f HistoryFilter) parse(c *call) (history.Filter, error) {
	var p parser
	switch {
	case f.Former && f.Who == "":
		p.err = refusal.Invalid.Errorf("former subscribers are those who had an identity; name the subscriber too")
	case f.Former:
		p.err = c.actor.May(change.RoleAdmin)
	}
	filter := history.Filter{Who: f.Who, Former: f.Former, Since: f.Since, Until: f.Until, Author: f.Author, Action: f.Action, Job: f.Job}
	filter.After, filter.Reason = f.After, parseOrZero(&p, f.Reason, odb.ParseReason)
	return filter, p.err
}

// HistoryRequest asks for a page of changes, oldest first unless it says otherwise.
type HistoryRequest struct {
	HistoryFilter
	NewestFirst bool `query:"newest_first"`
	rest.Paging
}

// ListHistory is `shush history`.
var ListHistory = endpoint(read("GET /v1/history", "List changes"),
	func(c *call, in HistoryRequest) (rest.Page[view.Change], error) {
		filter, err := in.parse(c)
		if err != nil {
			return rest.Page[view.Change]{}, err
		}
		fetch := func(last change.Revision, limit int) (change.Page[change.Entry], error) {
			filter.NewestFirst = in.NewestFirst
			if in.NewestFirst {
				filter.Before = last
			} else {
				filter.After = max(filter.After, last)
			}
			return c.HSS.History.Page(c, filter, limit)
		}
		return rest.PageOf(in.Paging, fetch, func(c change.Entry) change.Revision { return c.Revision }, view.ChangeOf)
	})

// HistoryCSV is `shush history --format csv`.
var HistoryCSV = rest.AddDownload(&routes, answering("text/csv", read("GET /v1/history.csv", "List changes as CSV")),
	func(c *call, in HistoryFilter) (io.ReadCloser, int64, error) {
		filter, err := in.parse(c)
		if err != nil {
			return nil, 0, err
		}
		header := []string{"change", "time", "author", "door", "action", "subject", "reason", "note", "job", "differences"}
		return bulk.Table(c.TempDir, bulk.CSV, header, func(write func([]string) error) error {
			return c.HSS.History.Each(c, filter, func(entry change.Entry) error { return write(changeRow(view.ChangeOf(entry))) })
		})
	})

func changeRow(c view.Change) []string {
	var job string
	if c.Job != 0 {
		job = fmt.Sprint(c.Job)
	}
	differences := convert.Each(c.AllDifferences(), func(d view.Difference) string {
		return fmt.Sprintf("%s: %s -> %s", d.Name, cmp.Or(d.Before, "none"), cmp.Or(d.After, "none"))
	})
	return []string{
		fmt.Sprint(c.Change), c.Time.Format(time.RFC3339), c.Author, c.Door, c.Action, c.Subject, string(c.Reason), c.Note, job,
		strings.Join(differences, "; "),
	}
}

// FollowHistory is `shush history --follow`.
var FollowHistory = feed(read("GET /v1/history/follow", "Follow changes as they are made"),
	func(c *call, in HistoryFilter) (iter.Seq2[view.Change, error], error) {
		filter, err := in.parse(c)
		from := history.FromFilter
		if in.After == 0 {
			from = history.FromOldest
		}
		return func(yield func(view.Change, error) bool) {
			for stretch, err := range c.HSS.History.Stream(c, filter, from, heartbeat) {
				if err != nil {
					yield(view.Change{}, err)
				}
				for _, change := range stretch.Changes {
					if !yield(view.ChangeOf(change), nil) {
						return
					}
				}
			}
		}, err
	})
