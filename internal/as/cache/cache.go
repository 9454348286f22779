// Package cache is the Sh side of the AS: it keeps what a verdict needs of the users
// whom the AS has seen, and keeps it current.
//
// On first sight of a user it subscribes to each item and reads it. It renews the
// subscriptions, applies PNRs, and after a lost link subscribes again, users with a call
// first. What cannot be subscribed to, because the user or the item does not exist, is
// asked for again after Recheck. Beyond Size, the user who has been idle longest is
// dropped, and that subscription is left to expire.
//
// Of the blocklist it subscribes to the index alone, and reads the parts that have changed before
// it answers the PNR. It reads no user until it has read the blocklist once.
//
// Of several HSSs it uses one, and moves to the next when the link ends or gives no data.
//
// Old data serves while the HSS gives no answer, but not once it has refused to give any.
//
// It needs nothing of the HSS but Data-Reference 0, with or without Notif-Eff.
package cache

import (
	"cmp"
	"container/list"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// The defaults of Config.
const (
	DefaultSize    = 100_000
	defaultLease   = time.Hour
	DefaultTimeout = 5 * time.Second
	DefaultRecheck = time.Second
)

// ErrUnreachable is returned while there is no link to the HSS.
var ErrUnreachable = errors.New("there is no link to the HSS")

// Config describes a Cache. HSS and the client's Host and Realm are required.
type Config struct {
	HSS string // host:port
	// OtherHSSs serve the same store as HSS. The cache has a link to one at a time.
	OtherHSSs []string
	Client    sh.ClientConfig
	Size      int           // users without a call
	Lease     time.Duration // asked for in each SNR
	Timeout   time.Duration // of a request to the HSS
	Recheck   time.Duration
	// Network stands in for SHUSH-NETWORK at an HSS that has none.
	Network shprofile.Network
	// OnNotify, if set, sees each PNR before it is applied.
	OnNotify func(sh.Notification)
	Log      zerolog.Logger
}

// Cache is safe for concurrent use.
type Cache struct {
	config  Config
	hsss    []string
	ctx     context.Context
	stop    context.CancelFunc
	stopped chan struct{}

	refresher      refresher
	policyRead     chan struct{} // closed by notePolicyRead
	notePolicyRead func()

	mu       sync.Mutex
	client   *sh.Client // nil while there is no link
	linked   string     // its address
	ailing   bool       // see State
	counts   Counts
	pnr      pnr // the one that is being applied
	users    map[identity.Public]*user
	idle     list.List // of the users whom nobody holds, the latest in front
	network  *user
	sample   *Hold // behind a relay, the user whose subscriptions stand for all
	settings shprofile.Network
	plan     *screen.Profile // has those alone

	policyItems *user // the network's reasons and the blocklist's index, which fail apart from its settings
	nobody      *user // see HoldNobody
	policy      Policy
	readsBars   bool // SHUSH-BARS is worth asking for, since the HSS pushes SHUSH-REASONS
	untold      bool // the settings or the policy have changed since every watcher was told
}

// Start returns after one attempt to connect to each HSS, and keeps trying until Close.
func Start(config Config) *Cache {
	config.Size, config.Lease = cmp.Or(config.Size, DefaultSize), cmp.Or(config.Lease, defaultLease)
	config.Timeout, config.Recheck = cmp.Or(config.Timeout, DefaultTimeout), cmp.Or(config.Recheck, DefaultRecheck)
	c := &Cache{config: config, users: map[identity.Public]*user{}, settings: config.Network, stopped: make(chan struct{})}
	for _, hss := range append([]string{config.HSS}, config.OtherHSSs...) {
		if !slices.Contains(c.hsss, hss) {
			c.hsss = append(c.hsss, hss)
		}
	}
	c.config.Client.OnNotify, c.config.Client.Log = c.notified, config.Log
	c.config.Client.Reloads = true
	c.config.Client.Features &= sh.NotifEff // it has no use for the others
	c.ctx, c.stop = context.WithCancel(context.Background())
	c.network = newUser(shprofile.NetworkIdentity, shprofile.NetworkItem)
	c.policyItems = newUser(shprofile.NetworkIdentity, shprofile.BlocklistItem, shprofile.ReasonsItem)
	c.nobody = newUser("", userItems...)
	for _, u := range []*user{c.network, c.policyItems, c.nobody} {
		u.holds = map[*Hold]struct{}{{}: {}} // for good
	}
	c.plan = screen.NewProfile(nil).WithNetwork(c.settings)
	c.policyRead = make(chan struct{})
	c.notePolicyRead = sync.OnceFunc(func() { close(c.policyRead) })
	tried := make(chan struct{})
	go c.keepLink(sync.OnceFunc(func() { close(tried) }))
	<-tried
	return c
}

// Close ends the link.
func (c *Cache) Close() {
	c.stop()
	<-c.stopped
	c.mu.Lock()
	defer c.mu.Unlock()
	c.network.timer.Stop()
	c.policyItems.timer.Stop()
	for _, u := range c.users {
		u.timer.Stop()
	}
}

// Connected reports whether there is a link to the HSS.
func (c *Cache) Connected() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.client != nil
}

// Network returns the network settings in force.
func (c *Cache) Network() shprofile.Network {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.settings
}

// Plan returns a profile that reads addresses by those settings alone.
func (c *Cache) Plan() *screen.Profile {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.plan
}

// Data is what is known of a user at one moment.
type Data struct {
	Name identity.Public // under which it was read
	// OtherNames lead to the same user: the lasting name that Shush gives a subscriber, or
	// at another HSS the aliases, if it lets them be read.
	OtherNames []identity.Public
	// Profile has the network settings. It is nil unless the HSS knows the user, and stays
	// the same pointer until something changes.
	Profile *screen.Profile
	// HasContext says that the HSS tells where the user is at home, and where now.
	HasContext bool
	Network    shprofile.Network
	Policy
	// Pushed is when the PNR came that a watcher is told of, and otherwise zero.
	Pushed time.Time
}

// Hold keeps one user in the cache, and current, until it is released.
type Hold struct {
	cache   *Cache
	user    *user
	watcher func(Data)

	otherNames []identity.Public // of whoever had the identity when last seen
	followers  []*Hold           // of those names, once the identity has left that user
	isFollower bool
}

// Hold looks a user up, at the HSS unless what is cached is current. If the HSS cannot
// be asked, older data will do. If there is none, it returns an error with the Hold,
// which gets its data when the HSS is back.
func (c *Cache) Hold(ctx context.Context, id identity.Public) (*Hold, error) {
	c.mu.Lock()
	h := c.hold(id)
	load := c.load(h.user)
	if load == nil {
		c.counts.Hits++
	} else {
		c.counts.Misses++
	}
	c.mu.Unlock()
	var err error
	if load != nil {
		select {
		case <-load.done:
			err = load.err
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if h.user.profile == nil {
		return h, err
	}
	h.otherNames = h.user.otherNames
	return h, nil
}

// Peek returns what is cached of a user, without asking the HSS.
func (c *Cache) Peek(id identity.Public) Data {
	c.mu.Lock()
	defer c.mu.Unlock()
	if u := c.users[id]; u != nil {
		return c.data(u)
	}
	return c.data(c.nobody)
}

// Stranger returns the data of a user whom the HSS does not know.
func (c *Cache) Stranger() Data { return c.Peek("") }

// Identity returns whom the Hold is for.
func (h *Hold) Identity() identity.Public { return h.user.id }

// Data returns the user's current data.
func (h *Hold) Data() Data {
	h.cache.mu.Lock()
	defer h.cache.mu.Unlock()
	return h.cache.data(h.subject())
}

// Watch calls f now, so that no change falls between reading and watching, and then
// with each new version of the user, the settings or the policy, before its PNR is answered. If the
// identity leaves its user, f also gets the data under that user's other names. f must not wait or use the cache.
func (h *Hold) Watch(f func(Data)) {
	h.cache.mu.Lock()
	defer h.cache.mu.Unlock()
	if _, held := h.user.holds[h]; held {
		h.watcher = f
		h.tell()
	}
}

// Release gives the user up. It may be called more than once.
func (h *Hold) Release() {
	h.cache.mu.Lock()
	defer h.cache.mu.Unlock()
	h.release()
}

func (h *Hold) release() {
	c, u := h.cache, h.user
	if _, held := u.holds[h]; !held {
		return
	}
	for _, follower := range h.followers {
		follower.release()
	}
	delete(u.holds, h)
	if len(u.holds) > 0 {
		return
	}
	// Strangers come and go with every call to the outside, and must not push users out.
	if u.profile == nil {
		u.place = c.idle.PushBack(u)
	} else {
		u.place = c.idle.PushFront(u)
	}
	c.schedule(u)
	for c.idle.Len() > c.config.Size {
		c.drop(c.idle.Back().Value.(*user))
		c.counts.Evictions++
	}
}

func (c *Cache) hold(id identity.Public) *Hold {
	u := c.users[id]
	if u == nil {
		u = newUser(id, userItems...)
		c.users[id] = u
	}
	h := &Hold{cache: c, user: u}
	if u.holds == nil {
		u.holds = map[*Hold]struct{}{}
	}
	u.holds[h] = struct{}{}
	if u.place != nil {
		c.idle.Remove(u.place)
		u.place = nil
		c.schedule(u)
	}
	return h
}

func (c *Cache) drop(u *user) {
	c.idle.Remove(u.place)
	u.place, u.dropped = nil, true
	u.timer.Stop()
	delete(c.users, u.id)
}
