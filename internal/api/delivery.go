package api

import (
	"time"

	"example.com/shush/internal/hss"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Subject names a subscriber in a request's path.
type Subject struct {
	Who hss.Who `path:"who" json:"-"`
}

// Waiting says how long a change waits for the subscribed ASs to confirm it.
type Waiting struct {
	Wait Duration `query:"wait" json:"-"`
}

func (c *call) order(w Waiting) hss.Order {
	return hss.Order{Actor: c.actor, Wait: time.Duration(w.Wait)}
}

// Delivery is what came of a change, and how far the ASs have got with it.
type Delivery struct {
	Changed bool         `json:"changed"`
	Change  hss.Revision `json:"change,omitempty"` // its number in the history
	// Confirmed says that some AS is subscribed, and that each has the data.
	Confirmed bool   `json:"confirmed"`
	Pushes    []Push `json:"pushes"`
}

// Delivered returns d, and so the Delivery of whatever embeds one.
func (d Delivery) Delivered() Delivery { return d }

// PushStatus is how far a push has got: pending, confirmed, refused, superseded,
// unsubscribed or up-to-date.
type PushStatus string

// The statuses that clients tell apart.
const (
	Pending   PushStatus = "pending"
	Confirmed PushStatus = "confirmed"
	UpToDate  PushStatus = "up-to-date" // there was nothing to tell that AS
)

// Push is the telling of one AS about one item.
type Push struct {
	Topic
	Status  PushStatus   `json:"status"`
	Detail  string       `json:"detail,omitempty"`   // why it is not confirmed
	DelayMS float64      `json:"delay_ms,omitempty"` // from the change to its confirmation
	Deletes string       `json:"deletes,omitempty"`  // "item" or "identity"
	Change  hss.Revision `json:"change,omitempty"`
	Since   time.Time    `json:"since,omitzero"`
}

// Topic is an AS, and the data that it has subscribed to.
type Topic struct {
	Host      identity.Host               `json:"host"`
	Identity  identity.Public             `json:"identity"`
	Reference shprofile.DataReference     `json:"data_reference"`
	Item      shprofile.ServiceIndication `json:"item,omitempty"`

	// The further keys, for the references that have them.
	IdentitySet string           `json:"identity_set,omitempty"`
	ServerName  identity.Public  `json:"server_name,omitempty"`
	DSAITag     string           `json:"dsai_tag,omitempty"`
	Private     identity.Private `json:"private_identity,omitempty"`
	Named       string           `json:"named,omitempty"` // what the SNR called the user, if not Identity
}

func topicOf(t hss.Topic) Topic {
	topic := Topic{
		Host: t.Host, Identity: t.Identity, Reference: t.Reference, Item: t.ServiceIndication,
		ServerName: t.ServerName, DSAITag: t.DSAITag, Private: t.Private, Named: t.Named,
	}
	if t.Reference == shprofile.IMSPublicIdentity {
		topic.IdentitySet = t.IdentitySet.String()
	}
	return topic
}

func deliveryOf(o hss.Outcome) Delivery {
	d := Delivery{Changed: o.Revision != 0, Change: o.Revision, Confirmed: o.Confirmed(), Pushes: viewsOf(o.Receipts, pushOf)}
	for _, s := range o.UpToDate {
		d.Pushes = append(d.Pushes, Push{Topic: topicOf(s.Topic), Status: UpToDate})
	}
	return d
}

func pushOf(r hss.Receipt) Push {
	return Push{
		Topic: topicOf(r.Mark.Topic), Status: PushStatus(r.Status), Detail: r.Detail, Deletes: hss.Deletes(r),
		DelayMS: float64(r.Delay.Microseconds()) / 1000, Change: r.Mark.Revision, Since: r.Mark.Since,
	}
}

// Subscription is an AS's wish to be told of changes.
type Subscription struct {
	Topic
	Via      identity.Host               `json:"via,omitempty"` // the relay that it came through
	Renewed  time.Time                   `json:"renewed"`
	Expires  time.Time                   `json:"expires,omitzero"`
	OneTime  bool                        `json:"one_time,omitempty"`
	Alias    shprofile.ServiceIndication `json:"alias,omitempty"`    // the AS's name for the item
	Features uint32                      `json:"features,omitempty"` // the Feature-List that both sides had
}

func subscriptionOf(s hss.Subscription) Subscription {
	return Subscription{Topic: topicOf(s.Topic), Via: s.Via, Renewed: s.Renewed, Expires: s.Expiry, OneTime: s.OneTime, Alias: s.ItemAlias, Features: s.Features}
}

// SubscriptionsRequest selects subscriptions.
type SubscriptionsRequest struct {
	Who hss.Who `query:"who"`
	Paging
}

// ListSubscriptions is `shush subscriptions`.
var ListSubscriptions = endpoint(spec{pattern: "GET /v1/subscriptions", role: reader, summary: "List the ASs' subscriptions"},
	func(c *call, in SubscriptionsRequest) (Page[Subscription], error) {
		if in.Who != "" {
			p, err := c.HSS.Subscriber(c, in.Who)
			return Page[Subscription]{Items: viewsOf(p.Subscriptions, subscriptionOf)}, err
		}
		return pageOf(in.Paging,
			func(after hss.Topic, limit int) (hss.Page[hss.Subscription], error) {
				return c.HSS.Subscriptions(c, after, limit)
			},
			func(s hss.Subscription) hss.Topic { return s.Topic }, subscriptionOf)
	})

// ListOutbox is `shush outbox`.
var ListOutbox = endpoint(spec{pattern: "GET /v1/outbox", role: reader, summary: "List the pushes that are not confirmed"},
	func(c *call, in Paging) (Page[Push], error) {
		return pageOf(in,
			func(after hss.MarkKey, limit int) (hss.Page[hss.Receipt], error) {
				return c.HSS.Outbox(c, after, limit)
			},
			func(r hss.Receipt) hss.MarkKey { return r.Mark.Key() }, pushOf)
	})
