package cache

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
)

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 2 * time.Second
	dialTimeout  = 5 * time.Second
	catchUpWidth = 32 // users at once, which leaves the HSS room for those of new calls
)

// keepLink connects until the cache is closed. It calls tried after each attempt.
func (c *Cache) keepLink(tried func()) {
	defer close(c.stopped)
	defer tried()
	var reported string
	for pause := firstPause; c.ctx.Err() == nil; pause = min(2*pause, longestPause) {
		ctx, cancel := context.WithTimeout(c.ctx, dialTimeout)
		client, err := sh.Dial(ctx, c.config.HSS, c.config.Client)
		cancel()
		if err == nil {
			err = c.serve(client, tried)
			pause, reported = firstPause, ""
		}
		if refusedWith(err, diameter.UnknownPeer) {
			c.forgetUsers()
		}
		if c.ctx.Err() == nil && err.Error() != reported {
			reported = err.Error()
			c.config.Log.Warn().Err(err).Str("hss", c.config.HSS).Msg("no link to the HSS; trying again")
		}
		tried()
		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
		case <-c.ctx.Done():
		}
	}
}

// forgetUsers is for an HSS that will have nothing to do with this AS. The network's
// settings stay, for their emergency numbers.
func (c *Cache) forgetUsers() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, u := range c.users {
		c.forget(u, time.Time{})
		c.schedule(u)
	}
}

// serve uses a link until it ends, and says why it did.
func (c *Cache) serve(client *sh.Client, ready func()) error {
	c.mu.Lock()
	c.client = client
	users := c.outdate() // the HSS may have forgotten a subscription, or given up on a PNR
	c.mu.Unlock()
	c.reload(c.network) // first, since its answer tells what kind of HSS this is
	c.reload(c.policyItems)
	ready() // an emergency call must not wait for the blocklist's parts
	if isRelayed(client) {
		go c.poll(client)
	}
	c.catchUp(client, users)
	select {
	case <-client.Done():
	case <-c.ctx.Done():
	}
	c.mu.Lock()
	c.client = nil
	c.mu.Unlock()
	_ = client.Close() // the link is of no more use however it ends
	return client.Err()
}

// reload reads all of a user's items, and waits for that.
func (c *Cache) reload(u *user) {
	c.mu.Lock()
	u.outdate()
	l := c.load(u)
	c.mu.Unlock()
	<-l.done
}

// held returns the users who have a call.
func (c *Cache) held() (users []*user) {
	for _, u := range c.users {
		if len(u.holds) > 0 {
			users = append(users, u)
		}
	}
	return users
}

// outdate makes every user's items due. It returns the users, those with a call first.
func (c *Cache) outdate() []*user {
	if c.sample != nil { // the first to be read again takes its place
		c.sample.release()
		c.sample = nil
	}
	users := c.held()
	for place := c.idle.Front(); place != nil; place = place.Next() {
		users = append(users, place.Value.(*user))
	}
	for _, u := range users {
		u.outdate()
	}
	return users
}

func (c *Cache) catchUp(client *sh.Client, users []*user) {
	var workers sync.WaitGroup
	for first := range catchUpWidth {
		workers.Go(func() {
			for i := first; i < len(users) && client.Err() == nil && c.ctx.Err() == nil; i += catchUpWidth {
				var l *loading
				c.mu.Lock()
				if !users[i].dropped {
					l = c.load(users[i])
				}
				c.mu.Unlock()
				if l != nil {
					<-l.done
				}
			}
		})
	}
	workers.Wait()
}
