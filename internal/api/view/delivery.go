package view

import (
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// Delivery is what came of a change, and how far the ASs have got with it.
type Delivery struct {
	Changed bool            `json:"changed"`
	Change  change.Revision `json:"change,omitempty"` // its number in the history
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
	Status      PushStatus      `json:"status"`
	Detail      string          `json:"detail,omitempty"`      // why it is not confirmed
	Unreachable bool            `json:"unreachable,omitempty"` // it is pending because no link leads to that AS
	DelayMS     float64         `json:"delay_ms,omitempty"`    // from the change to its confirmation
	Deletes     string          `json:"deletes,omitempty"`     // "item" or "identity"
	Change      change.Revision `json:"change,omitempty"`
	Since       time.Time       `json:"since,omitzero"`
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

func topicOf(t change.Topic) Topic {
	topic := Topic{
		Host: t.Host, Identity: t.Identity, Reference: t.Reference, Item: t.ServiceIndication,
		ServerName: t.ServerName, DSAITag: t.DSAITag, Private: t.Private, Named: t.Named,
	}
	if t.Reference == shprofile.IMSPublicIdentity {
		topic.IdentitySet = t.IdentitySet.String()
	}
	return topic
}

// DeliveryOf gives the JSON form.
func DeliveryOf(o change.Outcome) Delivery {
	d := Delivery{Changed: o.Revision != 0, Change: o.Revision, Confirmed: o.Confirmed(), Pushes: convert.Each(o.Receipts, PushOf)}
	for _, s := range o.UpToDate {
		d.Pushes = append(d.Pushes, Push{Topic: topicOf(s.Topic), Status: UpToDate})
	}
	return d
}

// PushOf gives the JSON form.
func PushOf(r change.Receipt) Push {
	return Push{
		Topic: topicOf(r.Mark.Topic), Status: PushStatus(r.Status), Detail: r.Detail, Unreachable: r.Unreachable,
		Deletes: shserver.Deletes(r),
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

// SubscriptionOf gives the JSON form.
func SubscriptionOf(s change.Subscription) Subscription {
	return Subscription{Topic: topicOf(s.Topic), Via: s.Via, Renewed: s.Renewed, Expires: s.Expiry, OneTime: s.OneTime, Alias: s.ItemAlias,
		Features: s.Features}
}
