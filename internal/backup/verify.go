package backup

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"example.com/shush/internal/change"
	"example.com/shush/internal/progress"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// maxFaults ends a verification, since one cause may show in every record.
const maxFaults = 100

// Verification is what a store holds, and what is wrong with it.
type Verification struct {
	storage.Totals
	Items, Changes int
	Faults         []string
	Warnings       []string // on what is sound, and may yet be wrong
}

// Verify checks the structure of the store, each record, and the indexes against the records.
func (svc *Service) Verify(ctx context.Context) (Verification, error) {
	return Verify(ctx, svc.Config.Store)
}

// Verify is Service.Verify for a store that is not being served.
func Verify(ctx context.Context, store storage.Store) (Verification, error) {
	v := verifier{counted: storage.Recount{}, ctx: ctx, visited: map[string]bool{}}
	err := store.View(ctx, v.run)
	if errors.Is(err, storage.ErrDamaged) {
		v.Faults, err = append(v.Faults, err.Error()), nil
	}
	return v.Verification, err
}

// verifier looks up each index entry that a record calls for. An index with just that
// many entries then has no others.
type verifier struct {
	Verification
	ctx     context.Context
	r       storage.Reader
	header  storage.Header
	indexes storage.Indexes // as the records call for them
	barEnds int
	counted storage.Recount
	visited map[string]bool // by the name of a kind or an index
	partial bool            // some records could not be read, so counts prove nothing
}

func (v *verifier) run(r storage.Reader) error {
	indexes, err := r.Audit(v.ctx)
	if err != nil {
		return err
	}
	totals, err := r.Totals()
	if err == nil {
		v.header, err = r.Header()
	}
	if err != nil {
		return err
	}
	v.r = r
	v.subscribers()
	v.items()
	v.keys()
	v.groups()
	v.subscriptions()
	v.history()
	visit(v, "tokens", r.Tokens(), func(t storage.Token) {
		found, err := r.TokenWithHash(t.Hash)
		v.expect(found.Name == t.Name, err, "the token %s is not found by its secret", t.Name)
	})
	for _, kind := range storage.Kinds {
		if !v.visited[kind.Name] { // nothing refers to these, so they need only be readable
			visit(v, kind.Name, kind.All(r), func(any) {})
		}
	}
	v.counts()
	v.count("the index of identities", indexes.Identities, v.indexes.Identities)
	v.count("the index of members", indexes.Members, v.indexes.Members)
	v.count("the index of the history", indexes.Changes, v.indexes.Changes)
	v.count("the counter of subscribers", totals.Subscribers, v.Subscribers)
	v.count("the counter of subscriptions", totals.Subscriptions, v.Subscriptions)
	v.count("the counter of the outbox", totals.Marks, v.Marks)
	return v.ctx.Err()
}

// counts compares what the store has counted with what the records call for.
func (v *verifier) counts() {
	visit(v, "blocklist", v.r.Blocklist(policy.EntryKey{}), func(e policy.Entry) { v.counted.Entry(e.EntryKey, 1) })
	for _, of := range []storage.Countable{storage.CountedBars, storage.CountedScheduledBars, storage.CountedMembers, storage.CountedEntries} {
		visit(v, "counts", v.r.Counts(of), func(c storage.Count) { v.counted[c.Counter] -= c.N })
	}
	for c, missed := range v.counted {
		v.expect(v.partial || missed == 0, nil, "the count of each %s under %s is off by %d", c.Of, c.Name, -missed)
	}
}

// visit returns the number of records.
func visit[T any](v *verifier, what string, records iter.Seq2[T, error], check func(T)) (n int) {
	v.visited[what] = true
	for record, err := range progress.Over(v.ctx, "verifying the "+what, v.header.Most(what), records) {
		v.expect(true, err, "the %s cannot be read to the end", what)
		if err != nil || len(v.Faults) >= maxFaults || v.ctx.Err() != nil {
			v.partial = true
			break
		}
		check(record)
		n++
	}
	return n
}

func (v *verifier) expect(sound bool, err error, format string, args ...any) {
	if sound && err == nil || len(v.Faults) >= maxFaults {
		return
	}
	fault := fmt.Sprintf(format, args...)
	if err != nil && !storage.Absent(err) {
		fault += ": " + err.Error()
	}
	v.Faults = append(v.Faults, fault)
}

func (v *verifier) count(what string, found, want int) {
	v.expect(v.partial || found == want, nil, "%s has %d, and the records call for %d", what, found, want)
}

func (v *verifier) subscribers() {
	v.Subscribers = visit(v, "subscribers", v.r.AllSubscribers(), func(s shprofile.Subscriber) {
		v.expect(s.ID != 0 && s.ID <= v.header.LastSubscriber, nil, "%s has the ID %d, which was never given out", s.Number, s.ID)
		for key, set := range s.IdentityKeys() {
			found, err := v.r.Locate(key)
			v.expect(found == set, err, "%s does not lead to its subscriber %s", key, s.Number)
			v.indexes.Identities++
			v.warnOfSpelling(key, s)
		}
		v.indexedODB(s)
		v.indexes.Members += len(s.Groups())
		v.counted.Subscriber(s, 1)
		if !s.NextTimer().IsZero() {
			v.barEnds++
		}
	})
	v.count("the index of numbers", visit(v, "numbers", v.r.Subscribers(""), func(shprofile.Subscriber) {}), v.Subscribers)
	v.count("the index of end times", visit(v, "end times", v.r.BarEnds(), func(end storage.BarEnd) {
		s, err := v.r.Subscriber(end.Subscriber)
		v.expect(change.StoredTime(s.NextTimer()).Equal(change.StoredTime(end.At)), err,
			"the subscriber with the ID %d has no bar that ends at %v", end.Subscriber, end.At)
	}), v.barEnds)
}

// indexedODB compares what the fast path would answer with the item itself.
func (v *verifier) indexedODB(s shprofile.Subscriber) {
	index, has := v.r.(storage.ODBIndex)
	if !has {
		return
	}
	for _, set := range s.AliasSets {
		it, err := change.AliasSet{Subscriber: &s, Index: set.Index}.Item(v.r, shprofile.ODBInformation)
		for _, public := range set.Identities {
			indexed, known := index.ODB(public)
			if known && (err != nil || indexed.SequenceNumber != it.SequenceNumber || !indexed.SameData(it.Item)) {
				v.expect(false, err, "the index has other bars for %s than its item has", public)
			}
		}
	}
}

func (v *verifier) warnOfSpelling(key identity.Key, owner shprofile.Subscriber) {
	spelled, other, _ := change.SpellsAnother(v.r, key, owner.ID) // a fault shows with that other subscriber
	if spelled != "" && len(v.Warnings) < maxFaults {
		v.Warnings = append(v.Warnings, fmt.Sprintf("%s has the identity %s, which spells %s of the subscriber %s, "+
			"whose bars do not apply under it; remove it",
			owner.Number, key, spelled, other))
	}
}

func (v *verifier) items() {
	v.Items = visit(v, "items", v.r.AllItems(), func(it storage.AliasSetItem) {
		if it.AliasSetID != change.NetworkSet().SetID() {
			s, err := v.r.Subscriber(it.Subscriber)
			v.expect(s.AliasSet(it.Index) != nil, err, "the item %s of the ID %d belongs to nobody", it.ServiceIndication, it.Subscriber)
		}
	})
}

func (v *verifier) keys() {
	visit(v, "secrets", v.r.AllSecrets(0), func(s storage.Secrets) {
		_, err := v.r.Subscriber(s.Subscriber)
		v.expect(true, err, "the secrets of the ID %d belong to nobody", s.Subscriber)
		v.expect(s.AreWhole(), nil, "a secret of the ID %d is not 128 bits", s.Subscriber)
	})
	visit(v, "registrations", v.r.Registrations(0), func(r storage.Registration) {
		_, err := v.r.Subscriber(r.Subscriber)
		v.expect(true, err, "the registration of the ID %d belongs to nobody", r.Subscriber)
	})
}

func (v *verifier) groups() {
	var members int
	visit(v, "groups", v.r.Groups(), func(g cug.Group) {
		members += visit(v, "members", v.r.Members(g.Name), func(id shprofile.SubscriberID) {
			s, err := v.r.Subscriber(id)
			v.expect(s.Groups()[g.Name], err, "the group %s lists the ID %d, which is not a member", g.Name, id)
		})
	})
	if c := v.header.GroupChange; c.From != c.To { // these have yet to leave, or to take the new name
		members += visit(v, "members", v.r.Members(c.From), func(shprofile.SubscriberID) {})
	}
	v.count("the list of all groups' members", members, v.indexes.Members)
}

func (v *verifier) subscriptions() {
	v.Subscriptions = visit(v, "subscriptions", v.r.AllSubscriptions(change.Topic{}), func(s change.Subscription) {
		_, err := change.Locate(v.r, s.Identity.Key())
		v.expect(true, err, "%s is subscribed to %s, which nobody has", s.Host, s.Identity)
	})
	v.Marks = visit(v, "outbox", v.r.Outbox(change.MarkKey{}), func(m storage.Mark) {
		v.expect(m.Revision <= v.header.LastRevision, nil, "%s is to be told of change %d, which was never made", m.Host, m.Revision)
	})
}

func (v *verifier) history() {
	v.Changes = visit(v, "history", v.r.History(0, storage.Span{}), func(c change.Entry) {
		v.expect(c.Revision <= v.header.LastRevision, nil, "change %d is past the last, %d", c.Revision, v.header.LastRevision)
		if c.Subscriber != 0 {
			found, err := storage.Collect(v.r.History(c.Subscriber, storage.Span{After: c.Revision - 1, Before: c.Revision + 1}), 1)
			v.expect(len(found) == 1, err, "change %d is missing from the history of %s", c.Revision, c.Subject)
			v.indexes.Changes++
		}
	})
}
