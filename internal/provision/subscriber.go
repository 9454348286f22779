package provision

import (
	"context"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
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
	Plan             *policy.PlanName // "" is none
	ProfileSettings
}

// AddSubscriber creates the subscriber that has settings.Number.
func (svc *Service) AddSubscriber(ctx context.Context, order change.Order, settings Settings) (added change.Edited, err error) {
	added.Outcome, err = svc.Transact(ctx, order, func(t *change.Tx) error {
		n, err := change.ParseWithCountry(t, settings.Number, identity.Country.ParseNumber)
		if err != nil {
			return err
		}
		if other, err := change.Locate(t, n.URI().Key()); err == nil && other.Number == n {
			return refusal.Advise(refusal.Conflict.Errorf("%s is a subscriber already", n), refusal.ChangeSubscriber, n)
		}
		e, err := t.Create(n, "subscriber add")
		if err != nil {
			return err
		}
		if err := Apply(e, settings); err != nil {
			return err
		}
		err = e.Commit()
		added.Subscriber = *e.Subscriber
		return err
	})
	return added, err
}

// SetSubscriber changes who and where a subscriber is. Bars and items stay, except those of a plan.
func (svc *Service) SetSubscriber(ctx context.Context, order change.Order, who change.Who, settings Settings) (change.Edited, error) {
	return svc.EditSubscriber(ctx, order, who, "subscriber set", func(e *change.Edit) error {
		if settings.RoamingIn != nil || settings.HomeCountry != nil {
			e.Concerns = shprofile.ContextItem
		} else if settings.Plan != nil {
			e.Concerns = shprofile.ODBInformation
		}
		return Apply(e, settings)
	})
}

// Apply changes an edit's record as the settings say.
func Apply(e *change.Edit, settings Settings) error {
	if err := applyIdentities(e, settings); err != nil {
		return err
	}
	if err := keepWithdrawn(e); err != nil {
		return err
	}
	Assign(&e.Subscriber.IMSI, settings.IMSI)
	Assign(&e.Subscriber.Context.HomeCountry, settings.HomeCountry)
	Assign(&e.Subscriber.Context.RoamingIn, settings.RoamingIn)
	if settings.Plan != nil {
		if err := e.JoinPlan(*settings.Plan); err != nil {
			return err
		}
	}
	return applyProfile(e, settings.ProfileSettings, settings.State, settings.SCSCFName)
}

// applyIdentities adds before it removes, so that a new alias set cannot take the index,
// and so the items, of one that goes.
func applyIdentities(e *change.Edit, settings Settings) error {
	for _, id := range settings.AddIdentities {
		if e.AliasSet().Record().Type != shprofile.PublicUserIdentity {
			return refusal.Conflict.Errorf("%s is a PSI or a wildcard, which has no aliases; name the subscriber by %s",
				e.AliasSet().Record().Identities[0], e.Subscriber.Number)
		}
		e.Subscriber.AddIdentity(e.SetIndex, id)
	}
	for _, id := range settings.AddTyped {
		if err := e.Subscriber.AddTypedIdentity(id); err != nil {
			return refusal.Conflict.Wrap(err)
		}
	}
	for _, set := range settings.AddAliasSets {
		if err := e.Subscriber.AddAliasSet(set); err != nil {
			return refusal.Conflict.Wrap(err)
		}
	}
	for _, id := range settings.RemoveIdentities {
		if err := e.Subscriber.RemoveIdentity(id); err != nil {
			return refusal.Conflict.Wrap(err)
		}
	}
	for _, id := range settings.AddPrivate {
		if !slices.Contains(e.Subscriber.PrivateIdentities, id) {
			e.Subscriber.PrivateIdentities = append(e.Subscriber.PrivateIdentities, id)
		}
	}
	for _, id := range settings.RemovePrivate {
		if err := e.Subscriber.RemovePrivateIdentity(id); err != nil {
			return refusal.Conflict.Wrap(err)
		}
	}
	if settings.Number == "" {
		return nil
	}
	n, err := change.ParseWithCountry(e.Tx, settings.Number, identity.Country.ParseNumber)
	if err != nil {
		return err
	}
	return refusal.Conflict.Wrap(e.Subscriber.Renumber(n))
}

// DeleteSubscriber deletes a subscriber with its items and subscriptions. Its history stays.
func (svc *Service) DeleteSubscriber(ctx context.Context, order change.Order, who change.Who) (change.Edited, error) {
	return svc.Do(ctx, order, who, Deletion)
}

// Deletion deletes a subscriber.
var Deletion = change.Operation{Action: "subscriber delete", Run: func(e *change.Edit) error {
	e.Deleted = true
	return nil
}}

// SubscriberDetails is all that is known of one subscriber.
type SubscriberDetails struct {
	shprofile.Subscriber
	AliasSet      uint16           // the one that was named
	Items         []shprofile.Item // of that set
	Barring       OwnBarring       // likewise
	Subscriptions []change.Subscription
	Outstanding   []change.Receipt

	Registration         storage.Registration
	HasCard, HasPassword bool // to authenticate with on Cx
}

// Subscriber returns the details of one subscriber.
func (svc *Service) Subscriber(ctx context.Context, who change.Who) (SubscriberDetails, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (p SubscriberDetails, _ error) {
		found, err := who.Find(r)
		if err != nil {
			return p, err
		}
		p.Subscriber, p.AliasSet = *found.Subscriber, found.Index
		if p.Items, err = found.Items(r); err != nil {
			return p, err
		}
		if p.Barring, err = ownBarring(found, r, found.Documents(r), svc.Now()); err != nil {
			return p, err
		}
		for _, id := range found.Identities() {
			subscriptions, err := svc.SubscriptionsTo(r, id)
			if err != nil {
				return p, err
			}
			p.Subscriptions = append(p.Subscriptions, subscriptions...)
		}
		if p.Registration, err = r.Registration(found.ID); err != nil {
			return p, err
		}
		secrets, err := r.Secrets(found.ID)
		if err != nil {
			return p, err
		}
		p.HasCard, p.HasPassword = !secrets.Card.IsZero(), len(secrets.Digests) > 0
		p.Outstanding, err = svc.Outstanding(r, p.Subscriptions)
		return p, err
	})
}

// SubscriberFilter narrows a list of subscribers.
type SubscriberFilter struct {
	Barred *bool            // only those with a bar, or only those with none
	Reason odb.Reason       // only those with a bar for this reason
	Plan   *policy.PlanName // only its members, or for "" those without a plan

	Registered *bool // only those with a registered identity, or only those with none
}

func (f SubscriberFilter) matches(s shprofile.Subscriber) bool {
	if f.Barred != nil && *f.Barred != (len(s.Bars) > 0) || f.Plan != nil && *f.Plan != s.Plan.Name {
		return false
	}
	isRegistered := func(set shprofile.AliasSet) bool { return s.SettledStateOf(set.Index) == shprofile.Registered }
	if f.Registered != nil && *f.Registered != slices.ContainsFunc(s.AliasSets, isRegistered) {
		return false
	}
	return f.Reason == "" || slices.ContainsFunc(slices.Concat(s.Bars, s.Scheduled), func(b odb.Bar) bool { return b.Reason == f.Reason })
}

// Subscribers returns a page of those whose numbers follow the given one.
func (svc *Service) Subscribers(
	ctx context.Context, filter SubscriberFilter, after identity.Number, limit int,
) (change.Page[shprofile.Subscriber], error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (change.Page[shprofile.Subscriber], error) {
		if filter.Plan != nil && *filter.Plan != "" {
			if _, err := change.FindPlan(r, *filter.Plan); err != nil {
				return change.Page[shprofile.Subscriber]{}, err
			}
		}
		return change.PageOf(r.Subscribers(after), limit, filter.matches)
	})
}

// Assign sets a field, unless value is nil.
func Assign[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// Await changes nothing, and waits as the order says for the ASs to confirm the PNRs
// that are pending about a subscriber.
func (svc *Service) Await(ctx context.Context, order change.Order, who change.Who) (change.Outcome, error) {
	edited, err := svc.EditSubscriber(ctx, order, who, "", func(*change.Edit) error { return nil })
	return edited.Outcome, err
}
