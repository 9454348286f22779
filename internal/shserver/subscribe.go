package shserver

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Subscribe is Sh-Subs-Notif (TS 29.328 §6.1.3.1). Any expiry is granted as asked; one
// that has passed therefore ends the subscription.
func (p procedures) Subscribe(ctx context.Context, origin sh.Origin, request sh.SubscribeRequest) (answer sh.SubscribeAnswer, _ error) {
	a := &shRequest{Origin: origin, Selection: request.Selection, operation: shprofile.Subscribe}
	// This widens the lock. It also spares the store's one writer the requests that are refused, and the wait for the user's pages.
	err := p.view(ctx, a, func(r storage.Reader) error {
		user, err := p.admit(r, a)
		if err == nil && len(a.ServiceIndications) > 0 {
			_, err = user.Item(r, itemFor(a.peer, a.ServiceIndications[0]))
		}
		return err
	})
	if err == nil {
		answer, err = p.subscribe(ctx, a, request)
	}
	if !request.Unsubscribe || err != nil {
		p.activity.note(a, answer.Data, err, p.Config.Now())
	}
	return answer, p.explainOutage(origin, err)
}

func (p procedures) subscribe(ctx context.Context, a *shRequest, request sh.SubscribeRequest) (answer sh.SubscribeAnswer, _ error) {
	hint := a.hint()
	hint.Subscriptions, hint.MarksOf = true, a.Host
	_, err := p.Transact(storage.WithHint(ctx, hint), shOrder(a.Origin), func(t *change.Tx) error {
		user, err := p.admit(t.Tx, a)
		if err != nil {
			return err
		}
		subscriptions := a.subscriptions(user)
		data, err := subscribable(t, a, user, subscriptions)
		if err != nil {
			return err
		}
		for i := range subscriptions {
			s := &subscriptions[i]
			s.Renewed, s.Expiry = t.Now, request.Expiry
			s.OneTime = request.OneTime && (s.Reference == shprofile.UEReachabilityForIP || !a.wantsReachability())
			if err := dropOtherMatches(t, *s, a.User); err != nil {
				return err
			}
		}
		store := subscribe
		if request.Unsubscribe || (change.Subscription{Expiry: request.Expiry}).Expired(t.Now) {
			store = unsubscribe
		}
		if err := store(t, subscriptions); err != nil {
			return err
		}
		answer = sh.SubscribeAnswer{}
		if request.SendData {
			answer.Data = data
		}
		if !request.Unsubscribe {
			answer.Expiry = request.Expiry
		}
		if slices.Contains(request.ServiceIndications, shprofile.ContextItem) && !user.IsNetwork() {
			answer.LastingName = user.ID.LastingName()
		}
		return nil
	})
	return answer, err
}

// wantsReachability tells whether One-Time-Notification is there because Data-Reference 25
// demands it. It then says nothing of the other references.
func (a *shRequest) wantsReachability() bool {
	return slices.Contains(a.References, shprofile.UEReachabilityForIP)
}

// subscribable is steps 3a and 5, and returns the data for step 10.
func subscribable(t *change.Tx, a *shRequest, user change.User, subscriptions []change.Subscription) (data shprofile.Data, err error) {
	for _, s := range subscriptions {
		if _, isPart := shprofile.BlocklistPartOf(s.ServiceIndication); isPart && user.IsNetwork() {
			return data, refuse(sh.UserDataCannotBeNotified, "%s is never pushed; subscribe to %s, which has the version of each part",
				s.ServiceIndication, shprofile.BlocklistItem)
		}
		if shprofile.IsRecordingItem(s.ServiceIndication) && user.IsNetwork() {
			return data, refuse(sh.UserDataCannotBeNotified, "%s is never pushed; subscribe to %s and %s, which name the recordings",
				s.ServiceIndication, shprofile.ReasonsItem, shprofile.NetworkItem)
		}
	}
	q := a.query(user)
	if i := slices.IndexFunc(subscriptions, func(s change.Subscription) bool { return s.Reference == shprofile.IMSPublicIdentity }); i >= 0 {
		if q.NamedSets, err = hasOtherIdentitySet(t.Core, t.Tx, subscriptions[i].Topic); err != nil {
			return data, err
		}
	}
	q.References &^= shprofile.ReferencesOf(shprofile.UEReachabilityForIP) // an event, with no data to send
	present, absent := user.Read(q)
	data.Values = slices.Concat(present, absent)
	tags := map[string]bool{}
	for _, dsai := range present.Of("DSAI") {
		tags[dsai.Text("DSAI-Tag")] = true
	}
	for _, tag := range a.DSAITags {
		if !tags[tag] {
			return data, refuse(sh.DSAINotAvailable, "%v", shprofile.NoDSAIError(tag))
		}
	}
	if data.RepositoryData, err = a.appendItems(nil, t.Tx, user.Item); err == nil && len(a.absent) > 0 {
		err = refuse(sh.SubsDataAbsent, "%s has no item %s; create it with a PUR before subscribing", user.Identity, a.absent[0])
	}
	return data, err
}

// subscriptions returns one for each reference and each value of its keys (steps 7 to 8a).
func (a *shRequest) subscriptions(user change.User) []change.Subscription {
	all := make([]change.Subscription, 0, len(a.References)+len(a.ServiceIndications))
	for _, ref := range a.References {
		s := change.Subscription{
			Topic: change.Topic{Identity: user.Identity, Host: a.Host, Reference: ref, Named: user.Named},
			Realm: a.Realm, UserName: a.User.UserName, IdentityType: user.Record().Type, Features: uint32(a.Features),
		}
		if a.Peer != a.Host {
			s.Via = a.Peer
		}
		keys := ref.AccessKeys()
		if keys&shprofile.ByPrivateIdentity != 0 && len(user.PrivateIdentities) > 1 {
			s.Private = user.Device(s.UserName)
		}
		if keys&shprofile.ByServerName != 0 {
			s.ServerName = a.ServerName
		}
		switch {
		case keys&shprofile.ByServiceIndication != 0:
			for _, name := range a.ServiceIndications {
				s.ServiceIndication, s.ItemAlias = itemFor(a.peer, name), ""
				if s.ServiceIndication != name {
					s.ItemAlias = name
				}
				all = append(all, s)
			}
		case keys&shprofile.ByIdentitySet != 0 && len(a.IdentitySets) > 0: // none means all, the zero value
			for _, s.IdentitySet = range a.IdentitySets {
				all = append(all, s)
			}
		case keys&shprofile.ByDSAITag != 0:
			for _, s.DSAITag = range a.DSAITags {
				all = append(all, s)
			}
		default:
			all = append(all, s)
		}
	}
	return all
}

// hasOtherIdentitySet reports whether the AS must be able to tell several sets apart (TS 29.328 annex C.1).
func hasOtherIdentitySet(core *change.Core, r storage.Reader, topic change.Topic) (bool, error) {
	all, err := core.SubscriptionsTo(r, topic.Identity)
	return slices.ContainsFunc(all, func(other change.Subscription) bool {
		return other.Host == topic.Host && other.Reference == topic.Reference && other.IdentitySet != topic.IdentitySet
	}), err
}

// dropOtherMatches makes a request act as one for the wildcard if it names that (TS 29.328 table 6.1.3.1),
// or any PSI that matches it (table 7.6.1, note 1): it takes the place of one made by another member.
func dropOtherMatches(t *change.Tx, s change.Subscription, asked sh.User) error {
	if s.IdentityType != shprofile.WildcardedPSI && asked.WildcardedPSI != s.Identity && asked.WildcardedIMPU != s.Identity {
		return nil
	}
	others, err := storage.Collect(t.Subscriptions(s.Identity), 0)
	for _, other := range others {
		same := other.Topic
		same.Named = s.Named
		if err != nil || same != s.Topic || other.Topic == s.Topic {
			continue
		}
		m, missing := t.Mark(change.MarkKey{Topic: other.Topic})
		if err = t.Unsubscribe(other.Topic); err == nil && missing == nil { // a PNR that was pending still is
			m.Subscription = s
			err = t.QueueMark(m)
		} else if !storage.Absent(missing) {
			err = errors.Join(err, missing)
		}
	}
	return err
}

func unsubscribe(t *change.Tx, all []change.Subscription) error {
	for _, s := range all {
		if err := t.Unsubscribe(s.Topic); err != nil {
			return err
		}
	}
	return nil
}

// subscribe adds or renews subscriptions.
func subscribe(t *change.Tx, all []change.Subscription) error {
	for _, s := range all {
		if err := renewPushes(t, s); err != nil {
			return err
		}
	}
	return t.PutSubscriptions(all...)
}

// renewPushes gives a pending PNR the subscription's new route, and one that the AS refused another chance.
func renewPushes(t *change.Tx, s change.Subscription) error {
	if name := s.DerivedName(); name != "" { // so that a tombstone of the name goes before what follows
		if err := t.MoveMarks(change.Topic{Host: s.Host, Identity: name}, s.Topic); err != nil {
			return err
		}
	}
	marks, err := storage.Collect(t.Marks(s.Host, s.Identity), 0)
	if err != nil {
		return err
	}
	pending := storage.Mark{Subscription: s}
	for _, m := range marks {
		if m.Topic != s.Topic && m.Kind != storage.IdentityDeleted {
			continue
		}
		// A tombstone that is yet to arrive would leave the AS without the item, so the
		// current data follows it.
		if m.Revision > pending.Revision {
			pending.Revision, pending.Since = m.Revision, m.Since
		}
		if m.Kind != storage.ItemChanged {
			if err := rerouteTombstone(t, m, s); err != nil {
				return err
			}
		}
	}
	if pending.Revision == 0 {
		return nil
	}
	return t.QueueMark(pending)
}

func rerouteTombstone(t *change.Tx, m storage.Mark, renewed change.Subscription) error {
	if m.Refusal != "" { // the AS has seen it, and has moved on
		return t.DropMark(m.Key())
	}
	m.Via, m.Realm = renewed.Via, renewed.Realm
	return t.QueueMark(m)
}
