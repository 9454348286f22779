package shserver

import (
	"context"
	"errors"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/notify"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// sender makes the PNRs for the notifier (Sh-Notif, TS 29.328 §6.1.4).
type sender struct{ *Server }

func (sender) Locate(r storage.Reader, id identity.Public) (shprofile.AliasSetID, error) {
	user, err := find(r, sh.User{Public: id})
	if err != nil {
		return shprofile.AliasSetID{}, err
	}
	return user.SetID(), nil
}

func (s sender) Data(r storage.Reader, topic change.Topic) (shprofile.Data, error) {
	h, err := change.Locate(r, topic.Identity.Key())
	if err != nil {
		return shprofile.Data{}, err
	}
	if topic.Reference == shprofile.RepositoryData {
		it, err := h.Item(r, topic.ServiceIndication)
		return shprofile.Data{RepositoryData: []shprofile.Item{it.Item}}, err
	}
	network, err := change.NetworkOf(r)
	if err != nil {
		return shprofile.Data{}, err
	}
	namedSets, err := hasOtherIdentitySet(s.Core, r, topic)
	h.Subscriber = change.Settled(h.Subscriber)
	return shprofile.Data{Values: h.ValuesFor(topic, network, namedSets)}, err
}

// Reachable asks for permission again, since a subscription made under --lab may outlive that
// setting, a relay may have ceased to be one, and withdraw takes its time.
func (s sender) Reachable(r storage.Reader, m storage.Mark) bool {
	if s.route(r, m.Subscription) == "" {
		return false
	}
	p, err := s.permissions(r, m.Host)
	return err == nil && mayBeTold(p.Peer, m)
}

func (s sender) Send(ctx context.Context, to change.Subscription, data shprofile.Data) func() notify.Answer {
	if to.ItemAlias != "" && len(data.RepositoryData) == 1 {
		data.RepositoryData[0].ServiceIndication = to.ItemAlias
	}
	var wait func(context.Context) error
	peer, err := s.nextHop(ctx, to)
	if err == nil {
		wait, err = s.links.Notify(ctx, peer, sh.Notification{
			Host: to.Host, Realm: to.Realm, User: userOf(to), Data: data,
		})
	}
	return func() notify.Answer {
		if err == nil {
			err = wait(ctx)
		}
		answer := notify.Answer{Kind: notify.Success, Text: diameter.Success.String()}
		if err != nil {
			answer = notify.Answer{Kind: answerKindOf(err), Text: err.Error()}
		}
		s.relayFailures.note(to.Host, peer, answer.Kind == notify.Transient || answer.Kind == notify.Undeliverable)
		return answer
	}
}

func answerKindOf(err error) notify.AnswerKind {
	refusal, answered := errors.AsType[*sh.Error](err)
	switch {
	case !answered:
		return notify.Transient
	case refusal.Result == diameter.UnableToDeliver:
		return notify.Undeliverable
	case refusal.Result.Transient():
		return notify.Transient
	case refusal.Result == sh.UserUnknown:
		return notify.UserUnknown
	case refusal.Result == sh.NoSubscriptionToData:
		return notify.NoSubscription
	default:
		return notify.Permanent
	}
}

// PeerUp is called when a link can carry requests, so that what waits for it leaves.
func (srv *Server) PeerUp(link diameter.Link) {
	srv.cluster.wake()
	srv.Notifier.PeerUp(link.Host)
}
