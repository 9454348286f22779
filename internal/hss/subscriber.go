package hss

import (
	"context"
	"slices"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Settings are changes to a subscriber's record. What is zero or nil stays as it is.
type Settings struct {
	Number           string // as people type it
	IMSI             *identity.IMSI
	AddIdentities    []identity.Public   // they join the alias set that was named
	AddAliasSets     [][]identity.Public // each has repository data of its own
	RemoveIdentities []identity.Public
	AddPrivate       []identity.Private
	RemovePrivate    []identity.Private
	HomeCountry      *identity.Country // "" is that of the number
	RoamingIn        *identity.Country // "" is the home network
	State            *shprofile.IMSUserState
	SCSCFName        *identity.Public
	ProfileSettings
}

// AddSubscriber creates the subscriber that has settings.Number.
func (h *HSS) AddSubscriber(ctx context.Context, order Order, settings Settings) (added Edited, err error) {
	added.Outcome, err = h.update(ctx, order, func(t *txn) error {
		n, err := parseWithCountry(t, settings.Number, identity.Country.ParseNumber)
		if err != nil {
			return err
		}
		if other, err := locate(t, n.URI().Key()); err == nil && other.Number == n {
			return Conflict.Errorf("%s is a subscriber already; change it with `shush subscriber set %[1]s`", n)
		}
		e, err := t.create(n, "subscriber add")
		if err != nil {
			return err
		}
		if err := e.apply(settings); err != nil {
			return err
		}
		added.Subscriber = *e.Subscriber
		return e.commit()
	})
	return added, err
}

// create starts the edit that adds a subscriber.
func (t *txn) create(n identity.Number, action storage.Action) (*edit, error) {
	id, err := t.NewSubscriberID()
	return &edit{txn: t, holder: holder{Subscriber: new(shprofile.NewSubscriber(id, n))}, entry: Change{Action: action}}, err
}

// SetSubscriber changes who and where a subscriber is. Bars and items stay.
func (h *HSS) SetSubscriber(ctx context.Context, order Order, who Who, settings Settings) (Edited, error) {
	return h.edit(ctx, order, who, "subscriber set", func(e *edit) error {
		if settings.RoamingIn != nil || settings.HomeCountry != nil {
			e.concerns = shprofile.ContextItem
		}
		return e.apply(settings)
	})
}

func (e *edit) apply(settings Settings) error {
	if err := e.applyIdentities(settings); err != nil {
		return err
	}
	if err := e.keepWithdrawn(); err != nil {
		return err
	}
	assign(&e.IMSI, settings.IMSI)
	assign(&e.Context.HomeCountry, settings.HomeCountry)
	assign(&e.Context.RoamingIn, settings.RoamingIn)
	return e.applyProfile(settings.ProfileSettings, settings.State, settings.SCSCFName)
}

func assign[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// applyIdentities adds before it removes, so that a new alias set cannot take the index,
// and so the items, of one that goes.
func (e *edit) applyIdentities(settings Settings) error {
	for _, id := range settings.AddIdentities {
		if e.aliasSet().Type != shprofile.PublicUserIdentity {
			return Conflict.Errorf("%s is a PSI or a wildcard, which has no aliases; name the subscriber by %s", e.aliasSet().Identities[0], e.Number)
		}
		e.AddIdentity(e.set, id)
	}
	for _, id := range settings.AddTyped {
		if err := e.AddTypedIdentity(id); err != nil {
			return Conflict.Wrap(err)
		}
	}
	for _, set := range settings.AddAliasSets {
		if err := e.AddAliasSet(set); err != nil {
			return Conflict.Wrap(err)
		}
	}
	for _, id := range settings.RemoveIdentities {
		if err := e.RemoveIdentity(id); err != nil {
			return Conflict.Wrap(err)
		}
	}
	for _, id := range settings.AddPrivate {
		if !slices.Contains(e.PrivateIdentities, id) {
			e.PrivateIdentities = append(e.PrivateIdentities, id)
		}
	}
	for _, id := range settings.RemovePrivate {
		if err := e.RemovePrivateIdentity(id); err != nil {
			return Conflict.Wrap(err)
		}
	}
	if settings.Number == "" {
		return nil
	}
	n, err := parseWithCountry(e.Tx, settings.Number, identity.Country.ParseNumber)
	if err != nil {
		return err
	}
	return Conflict.Wrap(e.Renumber(n))
}

// DeleteSubscriber deletes a subscriber with its items and subscriptions. Its history stays.
func (h *HSS) DeleteSubscriber(ctx context.Context, order Order, who Who) (Edited, error) {
	return h.edit(ctx, order, who, "subscriber delete", func(e *edit) error {
		e.gone = true
		return nil
	})
}

// Picture is all that is known of one subscriber.
type Picture struct {
	shprofile.Subscriber
	AliasSet      uint16           // the one that was named
	Items         []shprofile.Item // of that set
	Barring       OwnBarring       // likewise
	Subscriptions []Subscription
	Outstanding   []Receipt
}

// Subscriber returns the whole picture of one subscriber.
func (h *HSS) Subscriber(ctx context.Context, who Who) (Picture, error) {
	return read(ctx, h, func(r storage.Reader) (p Picture, _ error) {
		found, err := who.find(r)
		if err != nil {
			return p, err
		}
		p.Subscriber, p.AliasSet = *found.Subscriber, found.set
		if p.Items, err = found.items(r); err != nil {
			return p, err
		}
		if p.Barring, err = found.ownBarring(r, found.documents(r), h.now()); err != nil {
			return p, err
		}
		for _, id := range found.Identities() {
			subscriptions, err := h.subscriptionsTo(r, id)
			if err != nil {
				return p, err
			}
			p.Subscriptions = append(p.Subscriptions, subscriptions...)
		}
		p.Outstanding, err = h.outstanding(r, p.Subscriptions)
		return p, err
	})
}

// SubscriberFilter narrows a list of subscribers.
type SubscriberFilter struct {
	Barred *bool      // only those with a bar, or only those with none
	Reason odb.Reason // only those with a bar for this reason
}

func (f SubscriberFilter) matches(s shprofile.Subscriber) bool {
	if f.Barred != nil && *f.Barred != (len(s.Bars) > 0) {
		return false
	}
	return f.Reason == "" || slices.ContainsFunc(s.Bars, func(b odb.Bar) bool { return b.Reason == f.Reason })
}

// Subscribers returns a page of those whose numbers follow the given one.
func (h *HSS) Subscribers(ctx context.Context, filter SubscriberFilter, after identity.Number, limit int) (Page[shprofile.Subscriber], error) {
	return read(ctx, h, func(r storage.Reader) (Page[shprofile.Subscriber], error) {
		return page(r.Subscribers(after), limit, filter.matches)
	})
}
