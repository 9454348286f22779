package cache

import (
	"context"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// pnr says whom a PNR is about, and when it came. They are applied one at a time.
type pnr struct {
	user identity.Public
	came time.Time
}

func (c *Cache) notePNR(user identity.Public) (applied func()) {
	came := time.Now()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pnr = pnr{user, came}
	c.counts.PNRs++
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.pnr = pnr{}
	}
}

// notified applies a PNR. One for a user who is not cached is confirmed too: that user
// has no call here and will be read afresh, and a 5107 could end a subscription that
// was made in the meantime.
func (c *Cache) notified(n sh.Notification) error {
	defer c.notePNR(n.User.Public)()
	if c.config.OnNotify != nil {
		c.config.OnNotify(n)
	}
	for _, it := range n.Data.RepositoryData {
		c.config.Log.Debug().Str("user", string(n.User.Public)).Str("item", string(it.ServiceIndication)).
			Uint16("sequence", uint16(it.SequenceNumber)).Msg("PNR")
		if !c.apply(n.User.Public, it, false) {
			c.apply(n.User.Public, c.confirm(n.User.Public, it), true)
		}
	}
	if n.User.Public == shprofile.NetworkIdentity {
		if err := c.refresh(); err != nil { // not in force, so the HSS is to send it again
			return &sh.Error{Result: diameter.TooBusy, Message: err.Error()}
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range n.Data.DeletedIdentities {
		if u := c.users[id]; u != nil {
			u.deletes++
			c.forget(u, time.Time{})
			c.schedule(u)
		}
	}
	return nil
}

// apply takes in a new version of an item. Unless forced, it declines one that is behind.
func (c *Cache) apply(id identity.Public, version shprofile.Item, force bool) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	u := c.users[id]
	if id == shprofile.NetworkIdentity {
		u = c.network
		if isPolicyItem(version.ServiceIndication) {
			u = c.policyItems
		}
	}
	if u == nil || u.item(version.ServiceIndication) == nil {
		return true
	}
	it := u.item(version.ServiceIndication)
	if !force && isBehind(version, it.Item) {
		return false
	}
	differs := !it.SameData(version)
	it.Item, it.pushed = version, true
	switch {
	case u.profile == nil: // a stranger no longer, or being read
		u.outdate()
	case differs:
		c.changedItem(u, version)
	}
	if !version.Exists() { // TS 29.328 §6.1.4.1: the subscription has ended
		it.subscribed, it.due = false, time.Time{}
	}
	c.schedule(u)
	return true
}

// confirm reads an item whose PNR is behind what we hold. Either an SNA has overtaken
// that PNR, or the HSS was restored from a backup, and only the HSS can tell which.
func (c *Cache) confirm(id identity.Public, pushed shprofile.Item) shprofile.Item {
	ctx, cancel := context.WithTimeout(c.ctx, c.config.Timeout)
	defer cancel()
	if r, err := c.reader(id); err == nil {
		if current, err := r.pull(ctx, pushed.ServiceIndication); err == nil {
			return current
		}
	}
	return pushed
}

func (c *Cache) reader(id identity.Public) (reader, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.client == nil {
		return reader{}, ErrUnreachable
	}
	return reader{Cache: c, client: c.client, id: id}, nil
}

// Read returns an item as the HSS has it now.
func (h *Hold) Read(name shprofile.ServiceIndication) (shprofile.Item, error) {
	ctx, cancel := context.WithTimeout(h.cache.ctx, h.cache.config.Timeout)
	defer cancel()
	r, err := h.reader()
	if err != nil {
		return shprofile.Item{}, err
	}
	return r.pull(ctx, name)
}

// Update reads an item, edits it and writes it back, creating it if need be. If another
// writer comes between, it starts again.
func (h *Hold) Update(name shprofile.ServiceIndication, edit func(shprofile.Item) ([]byte, error)) (err error) {
	const attempts = 8
	for range attempts {
		err = h.update(name, edit)
		if !refusedWith(err, sh.TransparentDataOutOfSync) && !refusedWith(err, sh.PriorUpdateInProgress) {
			break
		}
	}
	return err
}

func (h *Hold) update(name shprofile.ServiceIndication, edit func(shprofile.Item) ([]byte, error)) error {
	c := h.cache
	ctx, cancel := context.WithTimeout(c.ctx, c.config.Timeout)
	defer cancel()
	r, err := h.reader()
	if err != nil {
		return err
	}
	old, err := r.pull(ctx, name)
	if err != nil {
		return err
	}
	next := shprofile.Item{ServiceIndication: name}
	if old.Exists() {
		next.SequenceNumber = old.SequenceNumber.Next()
	}
	if next.ServiceData, err = edit(old); err != nil {
		return err
	}
	s := selection(r.id)
	data := shprofile.Data{RepositoryData: []shprofile.Item{next}}
	if err := r.client.Update(ctx, sh.UpdateRequest{User: s.User, References: s.References, UserData: data.XML()}); err != nil {
		return err
	}
	c.apply(r.id, next, false) // the writer gets no PNR
	c.mu.Lock()
	defer c.mu.Unlock()
	if u := h.subject(); !u.item(name).subscribed {
		u.item(name).due = time.Time{}
		c.schedule(u)
	}
	return nil
}
