package cache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

// pullWidth is how many parts of the blocklist are read at once.
const pullWidth = 8

var errPolicyUnread = errors.New("the blocklist has not been read yet")

// Policy is what holds for every user, strangers included. It is zero at an HSS that has none.
type Policy struct {
	Reasons   []policy.Reason
	Blocklist *policy.Index
}

// isPolicyItem reports an item that an HSS may lack, or keep from us, even if it has our others.
func isPolicyItem(name shprofile.ServiceIndication) bool {
	return name == shprofile.ReasonsItem || name == shprofile.BlocklistItem || name == shprofile.BarsItem
}

// refresher is what refresh keeps between its runs.
type refresher struct {
	sync.Mutex // taken before Cache.mu
	reasons    shprofile.Item
	versions   [len(policy.BlocklistIndex{})]policy.PartVersion // of the parts in force
	sounds     sounds
}

// refresh puts the network's items in force, as they are cached, and then reads the recordings that they name.
func (c *Cache) refresh() error {
	what, err := "the blocklist", c.refreshPolicy()
	if err == nil {
		what, err = "a recording", c.readSounds()
	}
	if err != nil {
		c.config.Log.Warn().Err(err).Msgf("cannot read %s; trying again", what)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.policyItems.outdate()
		c.policyItems.retry = time.Now().Add(c.config.Recheck)
		c.schedule(c.policyItems)
	}
	return err
}

// refreshPolicy tells every watcher of a change. If a part of the blocklist cannot be read, the old policy stays.
func (c *Cache) refreshPolicy() error {
	c.refresher.Lock()
	defer c.refresher.Unlock()
	err := c.readPolicy()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.untold {
		c.untold = false
		c.tellAll()
	}
	return err
}

// tellAll finds the cache locked, and unlocks it after each user, so that new calls do not wait for thousands of old ones.
func (c *Cache) tellAll() {
	for _, u := range append(c.held(), c.nobody) {
		for h := range u.holds {
			h.tell()
		}
		c.mu.Unlock()
		c.mu.Lock()
	}
}

func (c *Cache) readPolicy() error {
	c.mu.Lock()
	next, known := c.policy, c.policyItems.profile != nil
	reasons, index := *c.policyItems.item(shprofile.ReasonsItem), c.policyItems.item(shprofile.BlocklistItem).Item
	c.mu.Unlock()
	if !known {
		return nil
	}
	var err error
	if next.Blocklist, err = c.readBlocklist(next.Blocklist, index); err != nil {
		return err
	}
	newReasons := !reasons.SameData(c.refresher.reasons)
	if newReasons {
		next.Reasons, c.refresher.reasons = c.parseReasons(reasons.Item), reasons.Item
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	c.untold = c.untold || newReasons || next.Blocklist != c.policy.Blocklist
	c.policy = next
	if c.readsBars != reasons.subscribed {
		c.readsBars = reasons.subscribed
		if c.client != nil {
			go c.catchUp(c.client, c.outdate())
		}
	}
	c.notePolicyRead()
	return nil
}

func (c *Cache) parseReasons(it shprofile.Item) []policy.Reason {
	if !it.Exists() {
		return nil
	}
	reasons, err := shprofile.ParseReasons(it.Document())
	if err != nil {
		c.config.Log.Error().Err(err).Msg("SHUSH-REASONS cannot be read, so no bar lets anybody through")
		return nil
	}
	return reasons
}

// readBlocklist returns the blocklist with those parts replaced of which the index has another version.
func (c *Cache) readBlocklist(blocklist *policy.Index, it shprofile.Item) (_ *policy.Index, err error) {
	var index policy.BlocklistIndex
	if it.Exists() {
		if index, err = policy.ParseBlocklistIndex(it.Document()); err != nil {
			return nil, fmt.Errorf("%s: %w", it.ServiceIndication, err)
		}
	}
	var (
		parts   [len(index)]policy.BlocklistPart
		errs    [pullWidth]error
		pullers sync.WaitGroup
	)
	versions := &c.refresher.versions
	for first := range pullWidth {
		pullers.Go(func() {
			for i := first; i < len(index) && errs[first] == nil; i += pullWidth {
				if version := index[i].Version; version != versions[i] && version != 0 {
					parts[i], errs[first] = c.pullPart(policy.Part(i))
				}
			}
		})
	}
	pullers.Wait()
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	for i, part := range &parts {
		if index[i].Version != versions[i] {
			// The part may be newer than the index, so it is its own version that counts.
			blocklist, versions[i] = blocklist.WithPart(policy.Part(i), entriesOf(part)), part.Version
		}
	}
	return blocklist, nil
}

func (c *Cache) pullPart(number policy.Part) (part policy.BlocklistPart, _ error) {
	name := shprofile.BlocklistPartItem(number)
	it, err := c.pullNetworkItem(name)
	if err == nil {
		part, err = policy.ParseBlocklistPart(it.Document())
	}
	if err != nil {
		return part, fmt.Errorf("%s: %w", name, err)
	}
	return part, nil
}

// entriesOf makes one entry of a pattern that several reasons list, which ends when the last of them does.
func entriesOf(part policy.BlocklistPart) (entries []policy.Entry) {
	places := make(map[policy.EntryKey]int, len(part.Listings))
	for _, l := range part.Listings {
		e := policy.Entry{EntryKey: policy.EntryKey{Incoming: l.Incoming, Pattern: l.Pattern}, Until: l.Until}
		switch i, listed := places[e.EntryKey]; {
		case !listed:
			places[e.EntryKey], entries = len(entries), append(entries, e)
		case !entries[i].Until.IsZero() && (e.Until.IsZero() || e.Until.After(entries[i].Until)):
			entries[i] = e
		}
	}
	return entries
}

// awaitPolicy returns once the policy has been read, or the HSS has said that it has none for us.
func (c *Cache) awaitPolicy(ctx context.Context) error {
	select {
	case <-c.policyRead:
		return nil
	default:
	}
	if !c.Connected() {
		return ErrUnreachable
	}
	select {
	case <-c.policyRead:
		return nil
	case <-ctx.Done():
		return errPolicyUnread
	}
}

// HoldNobody is Hold for a party who has no identity to look up, and to whom the policy applies all the same.
func (c *Cache) HoldNobody(ctx context.Context) (*Hold, error) {
	ctx, cancel := context.WithTimeout(ctx, c.config.Timeout)
	defer cancel()
	err := c.awaitPolicy(ctx)
	c.mu.Lock()
	defer c.mu.Unlock()
	h := &Hold{cache: c, user: c.nobody}
	c.nobody.holds[h] = struct{}{}
	return h, err
}
