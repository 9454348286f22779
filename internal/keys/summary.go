package keys

import (
	"context"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// Summary says which kinds of secret a subscriber has.
type Summary struct {
	Number    identity.Number
	Card      *CardSummary // nil if it has none
	Passwords []Password
}

// CardSummary is what is not secret of a card.
type CardSummary struct {
	AMF   auth.AMF
	SQN   auth.SQN
	Index auth.Index
}

// Password is one that has been set.
type Password struct {
	Private identity.Private
	Realm   string
	// Outdated says that the identity or the realm has changed since. HA1 holds both, so it fits again only if they change back.
	Outdated bool
}

// SummaryOf reads a subscriber's.
func SummaryOf(r storage.Reader, s *shprofile.Subscriber) (Summary, error) {
	k, err := change.KeysOf(r, s.ID)
	if err != nil {
		return Summary{}, err
	}
	return summarise(r, s, k)
}

func summarise(r storage.Reader, s *shprofile.Subscriber, k change.Keys) (Summary, error) {
	out := Summary{Number: s.Number}
	if !k.Card.IsZero() {
		out.Card = &CardSummary{k.Card.AMF, k.SQN, k.Card.Index}
	}
	network, err := change.NetworkOf(r)
	for _, d := range k.Digests {
		out.Passwords = append(out.Passwords, Password{d.Private, d.Realm, !fits(d, s, network)})
	}
	return out, err
}

func fits(d auth.Digest, s *shprofile.Subscriber, n shprofile.Network) bool {
	return d.Realm == realmOf(d.Private, n) && slices.Contains(ims.PrivateIdentities(s, n), d.Private)
}

// Show returns a subscriber's Summary.
func (svc Service) Show(ctx context.Context, who change.Who) (Summary, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (Summary, error) {
		found, err := who.Find(r)
		if err == nil {
			err = found.NeedSubscriber()
		}
		if err != nil {
			return Summary{}, err
		}
		return SummaryOf(r, found.Subscriber)
	})
}

// Outdated counts the subscribers who have a password for another realm than the network's domain calls for.
func (svc Service) Outdated(ctx context.Context) (int, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (count int, _ error) {
		network, err := change.NetworkOf(r)
		if err != nil {
			return 0, err
		}
		for s, err := range r.AllSecrets(0) {
			if err != nil {
				return 0, err
			}
			if slices.ContainsFunc(s.Digests, func(d auth.Digest) bool { return d.Realm != realmOf(d.Private, network) }) {
				count++
			}
		}
		return count, nil
	})
}
