package view

import (
	"fmt"
	"slices"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/history"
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

// DifferencesOf gives the JSON form.
func DifferencesOf(list []change.Difference) []Difference {
	return convert.Each(list, func(d change.Difference) Difference { return Difference(d) })
}

// ItemChange is two versions of an item. One that does not exist is null.
type ItemChange struct {
	Name   shprofile.ServiceIndication `json:"service_indication"`
	Before *Item                       `json:"before"`
	After  *Item                       `json:"after"`
}

// ChangeOf gives the JSON form.
func ChangeOf(c change.Entry) Change {
	version := func(it shprofile.Item) *Item {
		if !it.Exists() {
			return nil
		}
		return new(ItemOf(it))
	}
	out := Change{
		Change: c.Revision, Time: c.Time, Author: c.Author, Door: string(c.Door), Action: string(c.Action),
		Subject: c.Subject, Reason: c.Reason, Note: c.Note, Differences: DifferencesOf(change.Differences(c)),
	}
	out.Job = c.Job
	if history.OpensJob(c) {
		out.Job = c.Revision
	}
	for _, it := range c.Items {
		out.Items = append(out.Items, ItemChange{it.After.ServiceIndication, version(it.Before), version(it.After)})
	}
	return out
}

// AllDifferences returns those of the settings, and one for each item, with its sequence numbers and sizes.
func (c Change) AllDifferences() []Difference {
	version := func(it *Item) string {
		if it == nil {
			return ""
		}
		return fmt.Sprintf("#%d, %d bytes", it.SequenceNumber, it.Bytes)
	}
	return slices.Concat(c.Differences, convert.Each(c.Items, func(it ItemChange) Difference {
		return Difference{string(it.Name), version(it.Before), version(it.After)}
	}))
}
