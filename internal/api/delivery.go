package api

import (
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/rest"
)

// Subject names a subscriber in a request's path.
type Subject struct {
	Who change.Who `path:"who" json:"-"`
}

// Waiting says how long a change waits for the subscribed ASs to confirm it.
type Waiting struct {
	Wait rest.Duration `query:"wait" json:"-"`
}

// SubscriptionsRequest selects subscriptions.
type SubscriptionsRequest struct {
	Who change.Who `query:"who"`
	rest.Paging
}

// ListSubscriptions is `shush subscriptions`.
var ListSubscriptions = endpoint(read("GET /v1/subscriptions", "List the ASs' subscriptions"),
	func(c *call, in SubscriptionsRequest) (rest.Page[view.Subscription], error) {
		if in.Who != "" {
			p, err := c.HSS.Provision.Subscriber(c, in.Who)
			return rest.Page[view.Subscription]{Items: convert.Each(p.Subscriptions, view.SubscriptionOf)}, err
		}
		return rest.PageOf(in.Paging,
			func(after change.Topic, limit int) (change.Page[change.Subscription], error) {
				return c.HSS.Sh.Subscriptions(c, after, limit)
			},
			func(s change.Subscription) change.Topic { return s.Topic }, view.SubscriptionOf)
	})

// ListOutbox is `shush outbox`.
var ListOutbox = endpoint(read("GET /v1/outbox", "List the pushes that are not confirmed"),
	func(c *call, in rest.Paging) (rest.Page[view.Push], error) {
		return rest.PageOf(in,
			func(after change.MarkKey, limit int) (change.Page[change.Receipt], error) {
				return c.HSS.Sh.Outbox(c, after, limit)
			},
			func(r change.Receipt) change.MarkKey { return r.Mark.Key() }, view.PushOf)
	})

var _ = endpoint(read("GET /v1/subscribers/{who}/delivery", "Show, or wait for, the ASs' confirmation of earlier changes"),
	func(c *call, in Target) (view.Delivery, error) {
		outcome, err := c.HSS.Provision.Await(c, c.order(in.Waiting), in.Who)
		return view.DeliveryOf(outcome), err
	})
