package api

import (
	"iter"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// Change is one entry of the history.
type Change struct {
	Change      change.Revision `json:"change"`
	Time        time.Time       `json:"time"`
	Author      string          `json:"author"`
	Door        string          `json:"door"`
	Action      string          `json:"action"`
	Subject     string          `json:"subject"`
	Reason      odb.Reason      `json:"reason,omitempty"`
	Note        string          `json:"note,omitempty"`
	Job         change.Revision `json:"job,omitempty"` // the change that opens its bulk job, which may be itself
	Differences []Difference    `json:"differences"`
	Items       []ItemChange    `json:"items,omitempty"`
}

// Difference is two values of a setting. An absent value is "".
type Difference struct {
	Name   string `json:"name"`
	Before string `json:"before"`
	After  string `json:"after"`
}

func differenceOf(d change.Difference) Difference { return Difference(d) }

// ItemChange is two versions of an item. One that does not exist is null.
type ItemChange struct {
	Name   shprofile.ServiceIndication `json:"service_indication"`
	Before *Item                       `json:"before"`
	After  *Item                       `json:"after"`
}

func changeOf(c change.Entry) Change {
	version := func(it shprofile.Item) *Item {
		if !it.Exists() {
			return nil
		}
		return new(itemOf(it))
	}
	view := Change{
		Change: c.Revision, Time: c.Time, Author: c.Author, Door: string(c.Door), Action: string(c.Action),
		Subject: c.Subject, Reason: c.Reason, Note: c.Note, Differences: viewsOf(change.Differences(c), differenceOf),
	}
	if view.Job = c.Job; history.OpensJob(c) {
		view.Job = c.Revision
	}
	for _, it := range c.Items {
		view.Items = append(view.Items, ItemChange{it.After.ServiceIndication, version(it.Before), version(it.After)})
	}
	return view
}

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
		p.err = refusal.Invalid.Errorf("former holders are those of an identity; name the subscriber too")
	case f.Former:
		p.err = c.actor.May(change.RoleAdmin)
	}
	filter := history.Filter{Who: f.Who, Former: f.Former, Since: f.Since, Until: f.Until, Author: f.Author, Job: f.Job}
	if filter.After = f.After; f.Reason != "" {
		filter.Reason = parseOne(&p, f.Reason, odb.ParseReason)
	}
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
	func(c *call, in HistoryRequest) (rest.Page[Change], error) {
		filter, err := in.parse(c)
		if err != nil {
			return rest.Page[Change]{}, err
		}
		fetch := func(last change.Revision, limit int) (change.Page[change.Entry], error) {
			if filter.NewestFirst = in.NewestFirst; in.NewestFirst {
				filter.Before = last
			} else {
				filter.After = max(filter.After, last)
			}
			return c.HSS.History.Page(c, filter, limit)
		}
		return rest.PageOf(in.Paging, fetch, func(c change.Entry) change.Revision { return c.Revision }, changeOf)
	})

// FollowHistory is `shush history --follow`.
var FollowHistory = feed(read("GET /v1/history/follow", "Follow changes as they are made"),
	func(c *call, in HistoryFilter) (iter.Seq2[Change, error], error) {
		filter, err := in.parse(c)
		from := history.FromFilter
		if in.After == 0 {
			from = history.FromOldest
		}
		return func(yield func(Change, error) bool) {
			for stretch, err := range c.HSS.History.Stream(c, filter, from, heartbeat) {
				if err != nil {
					yield(Change{}, err)
				}
				for _, change := range stretch.Changes {
					if !yield(changeOf(change), nil) {
						return
					}
				}
			}
		}, err
	})
