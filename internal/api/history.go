package api

import (
	"iter"
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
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
	filter := history.Filter{Who: f.Who, Former: f.Former, Since: f.Since, Until: f.Until, Author: f.Author, Job: f.Job}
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
