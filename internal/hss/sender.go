package hss

import (
	"context"
	"errors"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/notify"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// sender makes the PNRs for the notifier (Sh-Notif, TS 29.328 §6.1.4).
type sender struct{ *HSS }

func (s sender) Data(r storage.Reader, topic Topic) (shprofile.Data, error) {
	h, err := locate(r, topic.Identity.Key())
	if err != nil {
		return shprofile.Data{}, err
	}
	it, err := h.item(r, topic.ServiceIndication)
	return shprofile.Data{RepositoryData: []shprofile.Item{it.Item}}, err
}

// Reachable asks for permission again, since a subscription made under --lab may
// outlive that setting, and a relay may have ceased to be one.
func (s sender) Reachable(r storage.Reader, m storage.Mark) bool {
	peer := s.route(m.Subscription)
	if !s.links.Connected(peer) {
		return false
	}
	if _, err := s.permissions(r, m.Host); err != nil {
		return false
	}
	adjacent, err := s.permissions(r, peer)
	return err == nil && (peer == m.Host || adjacent.Relay)
}

// route prefers the AS's own link to the relay that its SNR came through.
func (s sender) route(to Subscription) identity.Host {
	if to.Via == "" || s.links.Connected(to.Host) {
		return to.Host
	}
	return to.Via
}

func (s sender) Send(ctx context.Context, to Subscription, data shprofile.Data) func() notify.Answer {
	wait, err := s.links.Notify(ctx, s.route(to), sh.Notification{
		Host: to.Host, Realm: to.Realm, User: sh.User{Public: to.Identity, Name: to.UserName}, Data: data,
	})
	return func() notify.Answer {
		if err == nil {
			err = wait(ctx)
		}
		if err == nil {
			return notify.Answer{Outcome: notify.Success, Text: diameter.Success.String()}
		}
		return notify.Answer{Outcome: outcomeOf(err), Text: err.Error()}
	}
}

func outcomeOf(err error) notify.Outcome {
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
func (h *HSS) PeerUp(link diameter.Link) { h.notifier.PeerUp(link.Host) }
