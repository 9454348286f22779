package change

import (
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// ValuesFor returns what a PNR about a topic other than an item says.
func (a AliasSet) ValuesFor(topic Topic, network shprofile.Network, namedSets bool) shprofile.Values {
	present, absent := a.Read(shprofile.Query{
		AliasSet: a.Index, References: shprofile.ReferencesOf(topic.Reference), Private: a.Device(string(topic.Private)),
		Keys: shprofile.Keys{
			IdentitySets: []shprofile.IdentitySet{topic.IdentitySet}, ServerName: topic.ServerName, DSAITags: []string{topic.DSAITag},
		},
		Member: identity.Public(topic.Named), NamedSets: namedSets, Removals: true, Network: network,
	})
	return append(present, absent...)
}

// Settled returns a subscriber in the states that it had before any authentication that is
// pending, which is not notified (TS 29.328 §6.1.4.1).
func Settled(s *shprofile.Subscriber) *shprofile.Subscriber {
	before := s.Clone()
	for _, set := range s.AliasSets {
		before.SetState(set.Index, s.SettledStateOf(set.Index))
	}
	return &before
}

// markValues tells each AS whose subscription to a reference other than 0 would now be
// answered differently. So no operation needs to know which references it touches.
func (e *Edit) markValues(revision Revision) error {
	if e.AliasSet().IsNetwork() {
		return e.markNetworkValues(revision)
	}
	if e.Before == nil || e.Deleted || e.Entry.After == nil || !e.Reached && Same(withoutServices(e.Before), withoutServices(e.Subscriber)) {
		return nil
	}
	was, is := Settled(e.Before), Settled(e.Subscriber)
	for _, set := range e.Subscriber.AliasSets {
		if e.IsNewSet(set.Index) {
			continue
		}
		for _, id := range set.Identities {
			if err := e.markValuesOf(id, AliasSet{was, set.Index}, AliasSet{is, set.Index}, revision); err != nil {
				return err
			}
		}
	}
	return nil
}

// withoutServices leaves out what reaches an AS only as repository data.
func withoutServices(s *shprofile.Subscriber) shprofile.Subscriber {
	var none shprofile.Subscriber
	rest := *s
	rest.Bars, rest.Context, rest.CallBarring, rest.Ut = none.Bars, none.Context, none.CallBarring, none.Ut
	return rest
}

func (e *Edit) markValuesOf(id identity.Public, was, is AliasSet, revision Revision) error {
	subscriptions, err := e.Tx.Core.SubscriptionsTo(e.Tx, id)
	var network shprofile.Network
	if err == nil && len(subscriptions) > 0 {
		network, err = NetworkOf(e.Tx)
	}
	for _, s := range subscriptions {
		switch {
		case err != nil || s.Reference == shprofile.RepositoryData:
		case !is.StillHas(s.Topic):
			err = e.Tx.Unsubscribe(s.Topic)
		case e.wrote(s) && shprofile.Update.References().Has(s.Reference):
		case e.isNews(s.Topic, was.ValuesFor(s.Topic, network, false), is.ValuesFor(s.Topic, network, false)):
			err = e.Tx.mark(storage.Mark{Subscription: s, Revision: revision})
		}
	}
	return err
}

// StillHas reports whether the keys of a topic lead to the subscriber.
func (a AliasSet) StillHas(topic Topic) bool {
	external, byExternal := strings.CutPrefix(topic.Named, ExternalScheme)
	return (!byExternal || slices.Contains(a.ExternalIdentifiers, identity.External(external))) &&
		(topic.Private == "" || slices.Contains(a.PrivateIdentities, topic.Private))
}

// isNews takes reachability as an event: it can happen twice, and has no end to report.
func (e *Edit) isNews(topic Topic, was, is shprofile.Values) bool {
	if topic.Reference == shprofile.UEReachabilityForIP {
		return is != nil && (!slices.Equal(was, is) || e.Reached && (e.Device == "" || e.Device == e.Subscriber.Device(string(topic.Private))))
	}
	return !slices.Equal(was, is)
}

// wrote reports whether a subscription is that of a PUR's sender, to the identity that it named.
func (e *Edit) wrote(s Subscription) bool {
	return s.Host == e.Writer.Host && s.Identity == e.Writer.Identity && (s.Named == e.Writer.Named || s.IdentityType.IsWildcard())
}
