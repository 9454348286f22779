package api

import (
	"slices"
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/times"
	"example.com/shush/odb"
)

// BarRequest sets bars.
type BarRequest struct {
	Subject
	Waiting
	Categories []odb.Category `json:"categories"`
	Reason     string         `json:"reason,omitempty"` // by default that of a tied token, or else "manual"
	Note       string         `json:"note,omitempty"`
	Since      time.Time      `json:"since,omitzero"` // the bars are scheduled if it is in the future
	Until      time.Time      `json:"until,omitzero"`
	Replace    bool           `json:"replace,omitempty"` // a bar that stands takes that end even if it is the earlier
	Widen      bool           `json:"widen,omitempty"`
}

// SetBars is `shush bar`.
var SetBars = endpoint(operate("POST /v1/subscribers/{who}/bars", "Bar a subscriber"),
	func(c *call, in BarRequest) (view.Edited, error) {
		reason, err := c.parseReason(in.Reason)
		if err != nil {
			return view.Edited{}, refusal.Invalid.Wrap(err)
		}
		barred, err := c.HSS.Provision.Bar(c, c.order(in.Waiting), in.Who, provision.BarRequest{
			Categories: odb.SetOf(in.Categories...), Reason: reason, Note: in.Note,
			Since: in.Since, Until: in.Until, Replace: in.Replace, Widen: in.Widen,
		})
		edited, err := view.EditedOf(barred, err)
		edited.Reason, edited.TakenOver = reason, slices.Collect(barred.TakenOver.Categories())
		edited.WithoutPatterns = slices.Collect(barred.WithoutPatterns.Categories())
		if err == nil {
			edited.Widened = slices.Collect(barred.Subscriber.Bars.WidenedSince(barred.Before.Bars).Categories())
			edited.EndedHold = len(barred.Subscriber.Holds) < len(barred.Before.Holds)
		}
		return edited, err
	})

// UnbarRequest lifts the bars of one reason, which has the default of a BarRequest, or with All of
// every reason. Without categories it lifts any.
type UnbarRequest struct {
	Subject
	Waiting
	Categories []odb.Category `query:"category"`
	Reason     string         `query:"reason"`
	All        bool           `query:"all"`
	Note       string         `query:"note"`
	Hold       string         `query:"hold"` // for so long, as in 72h or 3d, no list may set the reason's bars again
}

func (in UnbarRequest) parse(c *call, p *parser) provision.UnbarRequest {
	lifting := provision.UnbarRequest{Categories: odb.SetOf(in.Categories...), Note: in.Note}
	lifting.Hold = parseOrZero(p, in.Hold, times.ParseDuration)
	switch {
	case !in.All:
		lifting.Reason = parseOne(p, in.Reason, c.parseReason)
	case in.Reason != "":
		p.err = refusal.Invalid.Errorf("a reason and \"all\" exclude each other; give one")
	}
	return lifting
}

// Unbarred is the answer to an UnbarRequest.
type Unbarred struct {
	Lifted    []view.Bar `json:"lifted"`
	Cancelled []view.Bar `json:"cancelled,omitempty"` // scheduled bars that will not start
	view.Edited
}

// LiftBars is `shush unbar`.
var LiftBars = endpoint(operate("DELETE /v1/subscribers/{who}/bars", "Lift a subscriber's bars"),
	func(c *call, in UnbarRequest) (Unbarred, error) {
		var p parser
		lifting := in.parse(c, &p)
		if p.err != nil {
			return Unbarred{}, p.err
		}
		lifted, err := c.HSS.Provision.Unbar(c, c.order(in.Waiting), in.Who, lifting)
		edited, err := view.EditedOf(lifted.Edited, err)
		edited.Reason = lifting.Reason
		return Unbarred{convert.Each(lifted.Bars, view.BarOf), convert.Each(lifted.Cancelled, view.BarOf), edited}, err
	})

// Category is one kind of operator determined barring.
type Category struct {
	Name odb.Category `json:"name"`
	Bars string       `json:"text"`
}

// Categories explains them all.
func Categories() []Category {
	return convert.Each(slices.Collect(odb.All.Categories()), func(c odb.Category) Category { return Category{c, c.Description()} })
}

// ListCategories is `shush bar --list`.
var ListCategories = endpoint(read("GET /v1/categories", "List the categories of barring"),
	func(*call, struct{}) (rest.Page[Category], error) {
		return rest.Page[Category]{Items: Categories()}, nil
	})
