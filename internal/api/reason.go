package api

import (
	"strings"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/reasons"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

// Reason is a reason that is declared or in use.
type Reason struct {
	Key      odb.Reason       `json:"key"`
	Declared bool             `json:"declared"`
	Allow    []policy.Pattern `json:"allow"` // the parties that its bars let through
	Redirect string           `json:"redirect,omitempty"`
	Announce policy.Recording `json:"announce,omitempty"` // what a subscriber hears whose own call is refused
	Note     string           `json:"note,omitempty"`

	Bars      int `json:"bars"` // in force
	Scheduled int `json:"scheduled"`
	Entries   int `json:"blocklist_entries"`
}

func reasonOf(s reasons.Summary) Reason {
	return Reason{s.Key, s.Declared, append([]policy.Pattern{}, s.Allow...), s.Redirect, s.Announce, s.Note, s.Bars, s.Scheduled, s.Entries}
}

func (c *call) reasons() reasons.Service { return reasons.Service{Core: c.HSS.Core} }

// ReasonKey names a reason in a request's path.
type ReasonKey struct {
	Key string `path:"key" json:"-"`
}

func (k ReasonKey) parse() (odb.Reason, error) {
	if strings.TrimSpace(k.Key) == "" { // which for a bar stands for manual
		return "", refusal.Invalid.Errorf("the reason is empty; name one, such as debt")
	}
	key, err := odb.ParseReason(k.Key)
	return key, refusal.Invalid.Wrap(err)
}

// ListReasons is `shush reason list`.
var ListReasons = endpoint(read("GET /v1/reasons", "List the reasons that are declared or in use"),
	func(c *call, _ struct{}) (rest.Page[Reason], error) {
		all, err := c.reasons().List(c)
		return rest.Page[Reason]{Items: convert.Each(all, reasonOf)}, err
	})

// ShowReason is `shush reason show`.
var ShowReason = endpoint(read("GET /v1/reasons/{key}", "Show a reason"),
	func(c *call, in ReasonKey) (Reason, error) {
		key, err := in.parse()
		if err != nil {
			return Reason{}, err
		}
		found, err := c.reasons().Show(c, key)
		return reasonOf(found), err
	})

// ReasonRequest declares or changes a reason. An absent member leaves its setting alone, and an empty one clears it.
type ReasonRequest struct {
	ReasonKey
	Waiting
	Allow    *[]string `json:"allow,omitempty"`    // replaces the former patterns
	Redirect *string   `json:"redirect,omitempty"` // only an admin may set one
	Announce *string   `json:"announce,omitempty"` // the id of a recording
	Note     *string   `json:"note,omitempty"`
	Force    bool      `json:"force,omitempty"` // allow even a pattern that covers the home country
}

// ReasonEdited is the answer to a change to a reason.
type ReasonEdited struct {
	Reason      Reason            `json:"reason"`
	Differences []view.Difference `json:"differences"`
	view.Delivery
}

func reasonEditedOf(e reasons.Edited, err error) (ReasonEdited, error) {
	return ReasonEdited{reasonOf(e.Summary), view.DifferencesOf(e.Differences), view.DeliveryOf(e.Outcome)}, err
}

// SetReason is `shush reason set`.
var SetReason = endpoint(operate("PUT /v1/reasons/{key}", "Declare a reason, or change the settings that are named"),
	func(c *call, in ReasonRequest) (ReasonEdited, error) {
		key, err := in.parse()
		if err != nil {
			return ReasonEdited{}, err
		}
		settings := reasons.Settings{Allow: in.Allow, Redirect: in.Redirect, Announce: in.Announce, Note: in.Note, Force: in.Force}
		return reasonEditedOf(c.reasons().Set(c, c.order(in.Waiting), key, settings))
	})

// DeleteReasonRequest takes back a reason's declaration.
type DeleteReasonRequest struct {
	ReasonKey
	Waiting
}

// DeleteReason is `shush reason delete`.
var DeleteReason = endpoint(operate("DELETE /v1/reasons/{key}", "Take back a reason's declaration; its bars stay"),
	func(c *call, in DeleteReasonRequest) (ReasonEdited, error) {
		key, err := in.parse()
		if err != nil {
			return ReasonEdited{}, err
		}
		return reasonEditedOf(c.reasons().Delete(c, c.order(in.Waiting), key))
	})
