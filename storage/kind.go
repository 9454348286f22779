package storage

import (
	"iter"

	"example.com/shush/shprofile/policy"
)

// Kind is one kind of record, for whatever handles every kind alike: a copy, a backup and a verification.
// What follows from other records, as an index does, or ends with its server, is no Kind.
type Kind struct {
	Name string
	All  func(Reader) iter.Seq2[any, error] // in the order of their keys
	Put  func(tx Tx, record any) error
}

// Kinds are all that a store holds besides its Header. Their order is that of a backup, so it never changes.
var Kinds = []Kind{
	kind("peers", Reader.Peers, Tx.PutPeer),
	kind("tokens", Reader.Tokens, Tx.PutToken),
	kind("groups", Reader.Groups, Tx.PutGroup),
	kind("subscribers", Reader.AllSubscribers, Tx.PutSubscriber),
	kind("former-holders", Reader.AllFormerOwners, Tx.PutFormerOwner),
	kind("items", Reader.AllItems, func(tx Tx, it AliasSetItem) error { return tx.PutItem(it.AliasSetID, it.Item) }),
	kind("subscriptions", func(r Reader) iter.Seq2[Subscription, error] { return r.AllSubscriptions(Topic{}) },
		func(tx Tx, s Subscription) error { return tx.PutSubscriptions(s) }),
	kind("outbox", func(r Reader) iter.Seq2[Mark, error] { return r.Outbox(MarkKey{}) }, Tx.PutMark),
	kind("history", func(r Reader) iter.Seq2[Change, error] { return r.History(0, Span{}) }, Tx.PutChange),
	kind("reasons", Reader.Reasons, Tx.PutReason),
	kind("plans", Reader.Plans, Tx.PutPlan),
	kind("blocklist", func(r Reader) iter.Seq2[policy.Entry, error] { return r.Blocklist(policy.EntryKey{}) }, Tx.PutBlocklistEntry),
	kind("secrets", func(r Reader) iter.Seq2[Secrets, error] { return r.AllSecrets(0) }, Tx.PutSecrets),
	kind("retired-cards", func(r Reader) iter.Seq2[RetiredCard, error] { return r.RetiredCards("") }, Tx.PutRetiredCard),
	kind("registrations", func(r Reader) iter.Seq2[Registration, error] { return r.Registrations(0) }, Tx.PutRegistration),
	kind("notices", func(r Reader) iter.Seq2[Notices, error] { return r.AllNotices(0) }, Tx.PutNotices),
}

func kind[T any](name string, all func(Reader) iter.Seq2[T, error], put func(Tx, T) error) Kind {
	return Kind{
		Name: name,
		All:  func(r Reader) iter.Seq2[any, error] { return Map(all(r), func(record T) any { return record }) },
		Put:  func(tx Tx, record any) error { return put(tx, record.(T)) },
	}
}

// Most bounds the records of the kind with that name, for a progress bar. It is 0 where the header does not tell.
func (h Header) Most(kind string) int64 {
	switch kind {
	case "subscribers":
		return int64(h.LastSubscriber)
	case "history":
		return int64(h.LastRevision)
	}
	return 0
}

// Fill writes records of the kind in batches, each in a call of update, which bounds the memory that it takes.
// Progress is told the size of each.
func (k Kind) Fill(records iter.Seq2[any, error], update func(func(Tx) error) error, progress func(added int)) error {
	const batchRecords, batchBytes = 5000, 8 << 20
	var (
		batch []any
		bytes int
	)
	flush := func() error {
		err := update(func(tx Tx) error {
			for _, record := range batch {
				if err := k.Put(tx, record); err != nil {
					return err
				}
			}
			return nil
		})
		if err == nil {
			progress(len(batch))
		}
		batch, bytes = nil, 0
		return err
	}
	for record, err := range records {
		batch, bytes = append(batch, record), bytes+Size(record)
		if err == nil && (len(batch) >= batchRecords || bytes >= batchBytes) {
			err = flush()
		}
		if err != nil {
			return err
		}
	}
	if len(batch) == 0 {
		return nil
	}
	return flush()
}
