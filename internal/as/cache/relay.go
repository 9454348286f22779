package cache

import (
	"slices"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile/identity"
)

// After a reset or a change of permissions, subscriptions are gone and no PNR can say so. Shush
// then ends the link, but it cannot end one to a relay. There the cache finds out by itself, by
// renewing the subscriptions of one user as a sample. It uses the lasting name, for which no call
// waits, and which Shush never gives out again, not even after a reset.

func isRelayed(client *sh.Client) bool {
	return client.Link().Relay || client.Link().Product != diameter.DefaultProduct // a proxy advertises Sh itself
}

// offerSample keeps the first lasting name that is read: any reset that a later one missed, it has missed too.
// The cache is locked.
func (c *Cache) offerSample(name identity.Public) {
	if c.sample == nil && c.client != nil && isRelayed(c.client) {
		c.sample = c.hold(name)
		c.load(c.sample.user)
	}
}

// poll checks the sample after each Recheck, until the link ends.
func (c *Cache) poll(client *sh.Client) {
	ticker := time.NewTicker(c.config.Recheck)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			c.checkSample(client)
		case <-client.Done():
			return
		}
	}
}

// checkSample reads every user anew if the sample has lost a subscription.
func (c *Cache) checkSample(client *sh.Client) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.network.items[0].Exists() { // another make of HSS has none
		for _, u := range []*user{c.network, c.policyItems} {
			u.outdate()
			c.load(u)
		}
	}
	sample := c.sample
	if sample == nil {
		return
	}
	u := sample.user
	before := slices.Clone(u.items)
	u.outdate()
	l := c.load(u)
	c.mu.Unlock()
	<-l.done
	c.mu.Lock()
	if c.client != client || c.sample != sample || l.err != nil && !isPermanent(l.err) {
		return
	}
	lost := u.profile == nil
	for i, it := range u.items {
		lost = lost || before[i].subscribed && !it.subscribed
	}
	if lost {
		go c.catchUp(client, c.outdate())
	}
}
