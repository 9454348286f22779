package hss

import (
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// valuesFor returns what a PNR about a topic other than an item says.
func (h holder) valuesFor(topic Topic, namedSets bool) shprofile.Values {
	present, absent := h.Read(shprofile.Query{
		AliasSet: h.set, References: shprofile.ReferencesOf(topic.Reference), Private: h.Device(string(topic.Private)),
		Keys: shprofile.Keys{
			IdentitySets: []shprofile.IdentitySet{topic.IdentitySet}, ServerName: topic.ServerName, DSAITags: []string{topic.DSAITag},
		},
		Member: identity.Public(topic.Named), NamedSets: namedSets, Removals: true,
	})
	return append(present, absent...)
}

// settled returns a subscriber in the states that it had before any authentication that is
// pending, which is not notified (TS 29.328 §6.1.4.1).
func settled(s *shprofile.Subscriber) *shprofile.Subscriber {
	before := s.Clone()
	for _, set := range s.AliasSets {
		before.SetState(set.Index, s.SettledStateOf(set.Index))
	}
	return &before
}

// markValues tells each AS whose subscription to a reference other than 0 would now be
// answered differently. So no operation needs to know which references it touches.
func (e *edit) markValues(revision Revision) error {
	if e.before == nil || e.gone || e.entry.After == nil || !e.reached && same(withoutServices(e.before), withoutServices(e.Subscriber)) {
		return nil
	}
	was, is := settled(e.before), settled(e.Subscriber)
	for _, set := range e.AliasSets {
		if e.before.AliasSet(set.Index) == nil {
			continue
		}
		for _, id := range set.Identities {
			if err := e.markValuesOf(id, holder{was, set.Index}, holder{is, set.Index}, revision); err != nil {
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

func (e *edit) markValuesOf(id identity.Public, was, is holder, revision Revision) error {
	subscriptions, err := e.hss.subscriptionsTo(e.Tx, id)
	for _, s := range subscriptions {
		switch {
		case err != nil || s.Reference == shprofile.RepositoryData:
		case !is.stillHas(s.Topic):
			err = e.unsubscribe(s.Topic)
		case e.wrote(s) && shprofile.Update.References().Has(s.Reference):
		case e.isNews(s.Topic, was.valuesFor(s.Topic, false), is.valuesFor(s.Topic, false)):
			err = e.mark(storage.Mark{Subscription: s, Revision: revision})
		}
	}
	return err
}

// stillHas reports whether the keys of a topic lead to the subscriber.
func (h holder) stillHas(topic Topic) bool {
	external, byExternal := strings.CutPrefix(topic.Named, externalScheme)
	return (!byExternal || slices.Contains(h.ExternalIdentifiers, identity.External(external))) &&
		(topic.Private == "" || slices.Contains(h.PrivateIdentities, topic.Private))
}

// isNews takes reachability as an event: it can happen twice, and has no end to report.
func (e *edit) isNews(topic Topic, was, is shprofile.Values) bool {
	if topic.Reference == shprofile.UEReachabilityForIP {
		return is != nil && (!slices.Equal(was, is) || e.reached && (e.device == "" || e.device == e.Device(string(topic.Private))))
	}
	return !slices.Equal(was, is)
}

// wrote reports whether a subscription is that of a PUR's sender, to the identity that it named.
func (e *edit) wrote(s Subscription) bool {
	return s.Host == e.writer.Host && s.Identity == e.writer.Identity && (s.Named == e.writer.Named || s.IdentityType.IsWildcard())
}

// checkValues holds the values of a record to the limit of one item.
func (e *edit) checkValues() error {
	size := 0
	for _, v := range slices.Concat(e.Values, e.aliasSet().Values) {
		size += len(v.Content)
	}
	if limit := e.hss.config.MaxItem; size > limit {
		return TooLarge.Errorf("the data of %s besides its items would have %d bytes, and the limit is %d (--max-item)", e.holder, size, limit)
	}
	return nil
}
