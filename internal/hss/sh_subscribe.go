package hss

import (
	"context"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// Subscribe is Sh-Subs-Notif (TS 29.328 §6.1.3.1). Any expiry is granted as asked; one
// that has passed therefore ends the subscription.
func (p procedures) Subscribe(ctx context.Context, origin sh.Origin, request sh.SubscribeRequest) (answer sh.SubscribeAnswer, _ error) {
	_, err := p.update(ctx, shOrder(origin), func(t *txn) error {
		if _, err := p.authorize(t, origin, shprofile.Subscribe, request.References); err != nil {
			return err
		}
		h, err := identify(t, request.User, request.References)
		if err != nil {
			return err
		}
		s := Subscription{
			Topic: Topic{Identity: request.User.Public, Host: origin.Host},
			Realm: origin.Realm, UserName: request.User.Name, Renewed: t.now, Expiry: request.Expiry,
		}
		if origin.Peer != origin.Host {
			s.Via = origin.Peer
		}
		answer = sh.SubscribeAnswer{}
		for _, s.ServiceIndication = range request.ServiceIndications {
			it, err := h.item(t, s.ServiceIndication)
			switch {
			case err != nil:
			case !it.Exists():
				err = refuse(sh.SubsDataAbsent, "%s has no item %s; create it with a PUR before subscribing", s.Identity, s.ServiceIndication)
			case request.Unsubscribe || s.Expired(t.now):
				err = t.unsubscribe(s.Topic)
			default:
				err = t.subscribe(s)
			}
			if err != nil {
				return err
			}
			if request.SendData {
				answer.Data.RepositoryData = append(answer.Data.RepositoryData, it.Item)
			}
		}
		if !request.Unsubscribe {
			answer.Expiry = request.Expiry
		}
		return nil
	})
	return answer, err
}

// subscribe adds or renews a subscription. What the AS is still owed takes the new route,
// and a push that it refused gets another chance.
func (t *txn) subscribe(s Subscription) error {
	marks, err := storage.Collect(t.Marks(s.Host, s.Identity), 0)
	if err != nil {
		return err
	}
	owed := storage.Mark{Subscription: s}
	for _, m := range marks {
		if m.Topic != s.Topic && m.Kind != storage.IdentityDeleted {
			continue
		}
		// A tombstone that is yet to arrive would leave the AS without the item, so the
		// current data follows it.
		if m.Revision > owed.Revision {
			owed.Revision, owed.Since = m.Revision, m.Since
		}
		if m.Kind != storage.ItemChanged {
			if err := t.rerouteTombstone(m, s); err != nil {
				return err
			}
		}
	}
	if owed.Revision != 0 {
		if err := t.putMark(owed); err != nil {
			return err
		}
	}
	return t.PutSubscription(s)
}

func (t *txn) rerouteTombstone(m storage.Mark, renewed Subscription) error {
	if m.Refusal != "" { // the AS has seen it, and has moved on
		return t.deleteMark(m.Key())
	}
	m.Via, m.Realm = renewed.Via, renewed.Realm
	return t.putMark(m)
}
