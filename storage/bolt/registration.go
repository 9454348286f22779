package bolt

import (
	"iter"

	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

func (t *tx) Registration(id shprofile.SubscriberID) (storage.Registration, error) {
	found, err := get(t, registrations, subscriberKey(id), registrationLayout)
	return storage.OrEmpty(found, err, storage.Registration{Subscriber: id})
}

func (t *tx) Registrations(after shprofile.SubscriberID) iter.Seq2[storage.Registration, error] {
	return scan(t, registrations, nil, subscriberKey(after).successor(), registrationLayout)
}

func (t *tx) PutRegistration(r storage.Registration) error {
	return put(t, registrations, subscriberKey(r.Subscriber), registrationLayout, r)
}

func (t *tx) ReplaceStates(s shprofile.Subscriber) error {
	return put(t, subscribers, subscriberKey(s.ID), subscriberLayout, s)
}

func (t *tx) Notices(id shprofile.SubscriberID) (storage.Notices, error) {
	found, err := get(t, notices, subscriberKey(id), noticesLayout)
	return storage.OrEmpty(found, err, storage.Notices{Subscriber: id})
}

func (t *tx) AllNotices(from shprofile.SubscriberID) iter.Seq2[storage.Notices, error] {
	return scan(t, notices, nil, subscriberKey(from), noticesLayout)
}

func (t *tx) PutNotices(n storage.Notices) error {
	if len(n.List) == 0 {
		return t.remove(notices, subscriberKey(n.Subscriber))
	}
	return put(t, notices, subscriberKey(n.Subscriber), noticesLayout, n)
}

// These layouts are the stored format. See recordVersion before changing one.

func registrationLayout(c *codec, r *storage.Registration) {
	number(c, &r.Subscriber)
	number(c, &r.SQN)
	scscfLayout(c, &r.Server)
	list(c, &r.Sets, registeredSetLayout)
	list(c, &r.Pending, func(c *codec, p *storage.Challenge) {
		number(c, &p.Implicit)
		text(c, &p.Private)
		instant(c, &p.At)
		claimLayout(c, &p.Claim)
	})
	claimLayout(c, &r.Claim)
}

func scscfLayout(c *codec, s *storage.SCSCF) {
	text(c, &s.Name)
	text(c, &s.Host)
	text(c, &s.Realm)
	text(c, &s.Via)
}

func registeredSetLayout(c *codec, s *storage.RegisteredSet) {
	number(c, &s.Implicit)
	text(c, &s.Service)
	text(c, &s.Named)
	text(c, &s.Private)
	list(c, &s.Identities, text)
	number(c, &s.Profile)
	instant(c, &s.Refreshed)
	list(c, &s.Devices, func(c *codec, d *storage.Device) {
		text(c, &d.Private)
		text(c, &d.Public)
		instant(c, &d.Since)
		instant(c, &d.Refreshed)
		boolean(c, &d.Emergency)
		text(c, &d.RoamingIn)
	})
}

func claimLayout(c *codec, x *storage.Claim) {
	text(c, &x.Private)
	text(c, &x.Network)
	text(c, &x.RoamingIn)
	boolean(c, &x.Emergency)
	instant(c, &x.At)
}

func noticesLayout(c *codec, all *storage.Notices) {
	number(c, &all.Subscriber)
	list(c, &all.List, func(c *codec, n *storage.Notice) {
		number(c, &n.ID)
		scscfLayout(c, &n.To)
		boolean(c, &n.Push)
		text(c, &n.Private)
		list(c, &n.Identities, text)
		number(c, &n.Reason)
		text(c, &n.Text)
		instant(c, &n.Since)
		instant(c, &n.Due)
		number(c, &n.Attempts)
	})
}
