package cache

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
)

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 2 * time.Second
	dialTimeout  = 5 * time.Second
	catchUpWidth = 32 // users at once, which leaves the HSS room for those of new calls
)

// link is one to the HSS at a place in Cache.hsss.
type link struct {
	*sh.Client
	place int
}

// keepLink connects until the cache is closed. It calls tried after each round of attempts.
func (c *Cache) keepLink(tried func()) {
	defer close(c.stopped)
	defer tried()
	faults, first := faults{}, 0
	for pause := firstPause; c.ctx.Err() == nil; pause = min(2*pause, longestPause) {
		l, unknown := c.dial(first, len(c.hsss), faults)
		if unknown {
			c.forgetUsers()
		}
		for l != nil {
			clear(faults)
			next := c.serve(l, tried, faults)
			l, first, pause = next, l.place+1, firstPause
		}
		tried()
		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
		case <-c.ctx.Done():
		}
	}
}

// faults has the last one that was logged of each HSS.
type faults map[string]string

func (c *Cache) report(hss string, err error, logged faults) {
	if c.ctx.Err() == nil && err.Error() != logged[hss] {
		logged[hss] = err.Error()
		c.config.Log.Warn().Err(err).Str("hss", hss).Msg("no link to the HSS; trying again")
	}
}

// dial tries so many HSSs in turn. If it gets no link, unknown says that one of them does not know this AS.
func (c *Cache) dial(first, count int, logged faults) (_ *link, unknown bool) {
	for i := range count {
		place := (first + i) % len(c.hsss)
		ctx, cancel := context.WithTimeout(c.ctx, dialTimeout)
		client, err := sh.Dial(ctx, c.hsss[place], c.config.Client)
		cancel()
		if err == nil {
			return &link{client, place}, false
		}
		c.report(c.hsss[place], err, logged)
		unknown = unknown || refusedWith(err, diameter.UnknownPeer)
	}
	return nil, unknown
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

// serve uses a link until it ends, or until there is a better one, which it returns.
func (c *Cache) serve(l *link, ready func(), logged faults) (better *link) {
	hss := c.hsss[l.place]
	c.config.Log.Info().Str("hss", hss).Msg("linked to the HSS")
	c.mu.Lock()
	c.client, c.linked = l.Client, hss
	c.counts.Links++
	users := c.outdate() // the HSS may have forgotten a subscription, or given up on a PNR
	c.mu.Unlock()
	var reading sync.WaitGroup
	reading.Go(func() {
		c.reload(c.network) // first, since its answer tells what kind of HSS this is
		c.reload(c.policyItems)
		ready() // an emergency call must not wait for the blocklist's parts
		if isRelayed(l.Client) {
			go c.poll(l.Client)
		}
		c.catchUp(l.Client, users)
	})
	better = c.supervise(l, logged)
	c.mu.Lock()
	c.client, c.linked, c.ailing = nil, "", false
	c.mu.Unlock()
	if err := l.Err(); err != nil {
		c.report(hss, err, logged)
	}
	_ = l.Close() // the link is of no more use however it ends
	reading.Wait()
	return better
}

// supervise returns when the link ends, or with one to another HSS if this one gives no data. A server that is frozen or has lost
// its database keeps the link open, and would never push the bar that is set at another.
func (c *Cache) supervise(l *link, logged faults) (better *link) {
	var probes <-chan time.Time
	if len(c.hsss) > 1 {
		probes = time.Tick(c.config.Recheck)
	}
	for {
		select {
		case <-l.Done():
			return nil
		case <-c.ctx.Done():
			return nil
		case <-probes:
		}
		ailing := !c.givesData(l) && l.Err() == nil && c.ctx.Err() == nil
		c.mu.Lock()
		c.ailing = ailing
		c.mu.Unlock()
		if !ailing {
			continue
		}
		if better, _ = c.dial(l.place+1, len(c.hsss)-1, logged); better != nil {
			c.config.Log.Warn().Str("hss", c.hsss[l.place]).Msg("the HSS gives no data; moving to another")
			return better
		}
	}
}

// givesData asks for the network's settings until Timeout. That the HSS has none is an answer too.
func (c *Cache) givesData(l *link) bool {
	ctx, cancel := context.WithTimeout(c.ctx, c.config.Timeout)
	defer cancel()
	for {
		_, err := l.Pull(ctx, sh.PullRequest{Selection: selection(shprofile.NetworkIdentity, shprofile.NetworkItem)})
		if err == nil || isPermanent(err) || refusedWith(err, sh.UserUnknown) || refusedWith(err, sh.UserDataNotAvailable) {
			return true
		}
		select {
		case <-time.After(c.config.Recheck):
		case <-l.Done():
			return false
		case <-ctx.Done():
			return false
		}
	}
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
