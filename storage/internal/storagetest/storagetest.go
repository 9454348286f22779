// Package storagetest checks that an implementation of storage.Store keeps the
// promises of that interface.
//
// Its records have every field set by reflection, so a field that is added to a stored
// type and forgotten by a back end fails the suite.
package storagetest

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"testing"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Run runs the suite. Open returns a new, empty store, and closes it when the test ends.
func Run(t *testing.T, open func(*testing.T) storage.Store) {
	for _, test := range []struct {
		name string
		run  func(store)
	}{
		{"a new store is empty", newStoreIsEmpty},
		{"every field is kept", everyFieldIsKept},
		{"counts follow the records", countsFollowTheRecords},
		{"any text is kept", anyTextIsKept},
		{"extreme values are kept", extremesAreKept},
		{"what is read is a copy", readsAreCopies},
		{"identities follow their subscriber", identitiesFollow},
		{"a taken identity is refused", takenIdentity},
		{"wildcards", wildcards},
		{"bar ends", barEnds},
		{"members", members},
		{"items go with their alias set", itemsGoWithTheirSet},
		{"sequences are in order", sequencesAreInOrder},
		{"each part of a topic tells records apart", topicParts},
		{"tokens", tokens},
		{"history", history},
		{"history is pruned", pruning},
		{"a failed update leaves nothing", failedUpdate},
		{"an update reads its own writes", ownWrites},
		{"updates run one at a time", updatesAreSerial},
		{"a view is a snapshot", snapshot},
		{"a fast view is current, or does not run", fastView},
		{"a hint changes no result", hints},
		{"a server alone", alone},
		{"erasing", erasing},
		{"a subscriber is forgotten, and the store compacted", forgetting},
		{"a closed store refuses", closed},
		{"a copy is whole", func(s store) { CheckCopy(s.T, open(s.T), s.Store) }},
		{"an interrupted copy", func(s store) { interruptedCopy(s, store{s.T, open(s.T)}) }},
		{"a copy is one snapshot", func(s store) { copyIsSnapshot(s, store{s.T, open(s.T)}) }},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(store{t, open(t)}) })
	}
}

// store fails its test at any error that is not asked for.
type store struct {
	*testing.T
	storage.Store
}

func (s store) update(fn func(storage.Tx) error) {
	s.Helper()
	if err := s.Update(s.Context(), fn); err != nil {
		s.Fatal(err)
	}
}

func (s store) view(fn func(storage.Reader)) {
	s.Helper()
	if err := s.View(s.Context(), func(r storage.Reader) error { fn(r); return nil }); err != nil {
		s.Fatal(err)
	}
}

// add stores a new subscriber, after edit has had it.
func (s store) add(number identity.Number, edit func(*shprofile.Subscriber)) (added shprofile.Subscriber) {
	s.Helper()
	s.update(func(tx storage.Tx) error {
		id, err := tx.NewSubscriberID()
		added = shprofile.NewSubscriber(id, number)
		if edit != nil {
			edit(&added)
		}
		return errors.Join(err, tx.PutSubscriber(added))
	})
	return added
}

func (s store) put(subscriber shprofile.Subscriber) {
	s.Helper()
	s.update(func(tx storage.Tx) error { return tx.PutSubscriber(subscriber) })
}

// result is a value or an error.
type result[T any] struct {
	value T
	err   error
}

func got[T any](value T, err error) result[T] { return result[T]{value, err} }

func all[T any](seq iter.Seq2[T, error]) result[[]T] { return got(storage.Collect(seq, 0)) }

func (r result[T]) is(t testing.TB, want T) {
	t.Helper()
	if r.err != nil {
		t.Errorf("got the error %v, want %s", r.err, show(want))
	} else if !reflect.DeepEqual(r.value, want) {
		t.Errorf("\n got %s\nwant %s", show(r.value), show(want))
	}
}

func (r result[T]) isAbsent(t testing.TB) {
	t.Helper()
	if !errors.Is(r.err, storage.ErrNotFound) {
		t.Errorf("got %s and the error %v, want ErrNotFound", show(r.value), r.err)
	}
}

func show(v any) string {
	if text, err := json.Marshal(v); err == nil {
		return fmt.Sprintf("%.6000s", text)
	}
	return fmt.Sprintf("%+v", v)
}

func list[T any](values ...T) []T { return values }
