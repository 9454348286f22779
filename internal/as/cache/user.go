package cache

import (
	"container/list"
	"reflect"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

var userItems = []shprofile.ServiceIndication{
	shprofile.ODBInformation, shprofile.MMTelServices, shprofile.CUGItem, shprofile.ContextItem, shprofile.DynamicBarringItem,
	shprofile.BarsItem, // last; see reader.readWanted
}

// user is one public identity. Cache.mu guards all of it but id.
type user struct {
	id      identity.Public
	items   []item
	profile *screen.Profile // nil until every item has been read, and for a stranger
	network *screen.Profile // the version of Cache.network whose settings profile has
	deletes int             // how often the HSS has said that the identity is gone

	otherNames []identity.Public // see Data

	holds   map[*Hold]struct{}
	place   *list.Element // in Cache.idle
	dropped bool
	loading *loading
	retry   time.Time // after a failure, when to try again unasked
	timer   timer
}

type item struct {
	shprofile.Item
	due         time.Time // when to ask the HSS again
	subscribed  bool
	lastingName identity.Public // from its SNA
	pushed      bool            // a PNR has come since the load in progress began
}

// timer is a time.Timer that may be stopped before it was ever set.
type timer struct{ *time.Timer }

func (t timer) Stop() {
	if t.Timer != nil {
		t.Timer.Stop()
	}
}

func newUser(id identity.Public, names ...shprofile.ServiceIndication) *user {
	u := &user{id: id, items: make([]item, len(names))}
	for i, name := range names {
		u.items[i].ServiceIndication = name
	}
	return u
}

func (u *user) item(name shprofile.ServiceIndication) *item {
	for i := range u.items {
		if u.items[i].ServiceIndication == name {
			return &u.items[i]
		}
	}
	return nil
}

func (u *user) versions() (items []shprofile.Item) {
	for _, it := range u.items {
		items = append(items, it.Item)
	}
	return items
}

func (u *user) outdate() {
	for i := range u.items {
		u.items[i].due = time.Time{}
	}
}

// forget drops the user's data. Until a time, the user is a stranger; after it, the HSS is asked.
func (c *Cache) forget(u *user, until time.Time) {
	u.profile, u.otherNames = nil, nil
	for i, it := range u.items {
		u.items[i] = item{Item: shprofile.Item{ServiceIndication: it.ServiceIndication}, due: until}
	}
	if u == c.network {
		c.changed(u)
	}
	u.tell()
}

// isBehind compares two versions on the circle of sequence numbers (TS 29.328 §6.1.2.1).
func isBehind(a, b shprofile.Item) bool {
	return a.Exists() && b.Exists() && int16(a.SequenceNumber-b.SequenceNumber) < 0
}

func (c *Cache) data(u *user) Data {
	d := Data{Name: u.id, OtherNames: u.otherNames, HasContext: u.item(shprofile.ContextItem).Exists(), Network: c.settings, Policy: c.policy}
	switch network := c.network.profile; {
	case u.profile == nil:
	case network != nil && network.Unreadable() != nil:
		d.Profile = screen.NewProfile(append(u.versions(), c.network.versions()...))
	default:
		if u.network != network {
			u.profile, u.network = u.profile.WithNetwork(c.settings), network
		}
		d.Profile = u.profile
	}
	return d
}

// changedItem is changed after one PNR. A bar's BYEs wait for it, so for the two items of a bar it parses none of the others.
func (c *Cache) changedItem(u *user, it shprofile.Item) {
	isOfABar := it.ServiceIndication == shprofile.BarsItem || it.ServiceIndication == shprofile.ODBInformation
	if isOfABar && len(u.profile.Unreadable()) == 0 && u.item(shprofile.BarsItem).Exists() {
		if bars, err := shprofile.ParseBars(u.item(shprofile.BarsItem).Document()); err == nil { // they hold in place of the other
			u.profile = u.profile.WithBars(bars)
			u.tell()
			return
		}
	}
	c.changed(u)
}

func (u *user) tell() {
	for h := range u.holds {
		h.tell()
	}
}

// changed parses the user's items anew, and tells the watchers.
func (c *Cache) changed(u *user) {
	if u == c.policyItems { // refresh parses those
		u.profile = screen.NewProfile(nil)
		return
	}
	u.profile, u.network = screen.NewProfile(u.versions()), c.network.profile
	for _, err := range u.profile.Unreadable() {
		c.config.Log.Error().Err(err).Str("user", string(u.id)).Msg("calls that depend on this item get 500")
	}
	if u == c.network {
		before := c.settings
		c.settings = c.config.Network
		if settings, err := shprofile.ParseNetwork(u.items[0].Document()); u.items[0].Exists() && err == nil {
			c.settings = settings
		}
		c.plan = screen.NewProfile(nil).WithNetwork(c.settings)
		c.untold = c.untold || !reflect.DeepEqual(before, c.settings)
		if u.items[0].Exists() && !c.policyItems.items[0].subscribed { // the HSS may have been taken for one of another make
			c.policyItems.outdate()
			c.schedule(c.policyItems)
		}
		if c.settings.Domain != before.Domain && c.client != nil { // other names lead to subscribers, and no PNR says which
			go c.catchUp(c.client, c.outdate())
		}
		return
	}
	u.profile = u.profile.WithNetwork(c.settings)
	u.tell()
}

// schedule sets the user's timer. With a call up, everything is kept current. Without,
// only subscriptions are renewed, and a user who has none is dropped.
func (c *Cache) schedule(u *user) {
	u.timer.Stop()
	if u.dropped || u.loading != nil || c.ctx.Err() != nil {
		return
	}
	next, keep := c.nextDue(u, len(u.holds) > 0)
	if !keep {
		next, _ = c.nextDue(u, true)
	}
	if u.retry.After(next) {
		next = u.retry
	}
	u.timer.Timer = time.AfterFunc(time.Until(next), func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		switch _, keep := c.nextDue(u, len(u.holds) > 0); {
		case u.dropped:
		case keep:
			c.load(u)
		case c.client != nil || u.profile == nil: // during an outage, old data is better than none
			c.drop(u)
		}
	})
}

// pollSpacing keeps many calls with strangers from flooding the HSS: together they ask
// about once in that time, at most.
const pollSpacing = time.Millisecond

// nextDue returns when the first of the subscriptions is due, or of all items.
func (c *Cache) nextDue(u *user, all bool) (next time.Time, found bool) {
	held := len(c.users) - c.idle.Len()
	for _, it := range u.items {
		if !it.subscribed && !it.due.IsZero() {
			it.due = it.due.Add(time.Duration(held) * pollSpacing)
		}
		if (all || it.subscribed) && (!found || it.due.Before(next)) {
			next, found = it.due, true
		}
	}
	return next, found
}
