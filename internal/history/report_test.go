package history_test

import (
	"context"
	"iter"
	"reflect"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// readCounter is a store that counts the subscribers and the changes that are read from it.
type readCounter struct {
	storage.Store
	subscribers, changes int
}

func (s *readCounter) View(ctx context.Context, fn func(storage.Reader) error) error {
	return s.Store.View(ctx, func(r storage.Reader) error { return fn(countingReader{r, s}) })
}

type countingReader struct {
	storage.Reader
	read *readCounter
}

func counting[T any](n *int, records iter.Seq2[T, error]) iter.Seq2[T, error] {
	return storage.Map(records, func(record T) T { *n++; return record })
}

func (r countingReader) Subscriber(id shprofile.SubscriberID) (shprofile.Subscriber, error) {
	r.read.subscribers++
	return r.Reader.Subscriber(id)
}

func (r countingReader) Subscribers(after identity.Number) iter.Seq2[shprofile.Subscriber, error] {
	return counting(&r.read.subscribers, r.Reader.Subscribers(after))
}

func (r countingReader) AllSubscribers() iter.Seq2[shprofile.Subscriber, error] {
	return counting(&r.read.subscribers, r.Reader.AllSubscribers())
}

func (r countingReader) History(id shprofile.SubscriberID, span storage.Span) iter.Seq2[change.Entry, error] {
	return counting(&r.read.changes, r.Reader.History(id, span))
}

func TestReport(t *testing.T) {
	day := func(n int64) time.Time { return time.Date(2030, 1, int(n), 0, 0, 0, 0, time.UTC) }
	var today atomic.Int64
	today.Store(1)
	s := nodetest.Start(t, node.Config{HSS: change.Config{Now: func() time.Time { return day(today.Load()) }}})
	ctx, p := t.Context(), s.HSS.Provision
	const strangers = 200
	last(t, api.AddBlock.Open(ctx, s.Session().Client, api.AddBlockRequest{Block: "+4930000001..+4930000200"}))
	s.Add(provision.Settings{Number: alice})
	s.Add(provision.Settings{Number: bob})
	today.Store(2)
	bar(t, s, alice, "")
	bar(t, s, bob, "")
	today.Store(3)
	bar(t, s, bob, "a new note sets no bar")
	support := change.Order{Actor: change.Actor{Author: "support", Door: change.DoorCLI}}
	must(p.Unbar(ctx, support, alice, provision.UnbarRequest{Reason: "debt"}))
	today.Store(4)
	must(p.Bar(ctx, support, alice, provision.BarRequest{Reason: "fraud", Categories: odb.SetOf(odb.Outgoing)}))
	must(p.DeleteSubscriber(ctx, nodetest.Now, alice))

	row := func(reason, author string, inForce, set, lifted int) history.ReportRow {
		return history.ReportRow{Reason: reason, Category: "outgoing", Author: author, InForce: inForce, Set: set, Lifted: lifted}
	}
	store := &readCounter{Store: s.HSS.Core.Config.Store}
	svc := history.Service{Core: &change.Core{Config: change.Config{Store: store, Now: s.HSS.Core.Now}}}
	for name, test := range map[string]struct {
		since, until time.Time
		want         []history.ReportRow
	}{
		"the whole history": {want: []history.ReportRow{
			row("debt", "support", 0, 0, 1), row("debt", "tester", 1, 2, 0), row("fraud", "support", 0, 1, 0), row("fraud", "tester", 0, 0, 1),
		}},
		"the start is in, and the end is out": {day(2), day(3), []history.ReportRow{row("debt", "tester", 1, 2, 0)}},
		"a later day": {
			day(3), day(4), []history.ReportRow{row("debt", "support", 0, 0, 1), row("debt", "tester", 1, 0, 0)},
		},
		"after the history":  {since: day(9), want: []history.ReportRow{row("debt", "tester", 1, 0, 0)}},
		"before the history": {until: day(0), want: []history.ReportRow{row("debt", "tester", 1, 0, 0)}},
	} {
		store.changes = 0
		if got := must(svc.Report(ctx, test.since, test.until)); !reflect.DeepEqual(got, history.Report{Rows: test.want}) {
			t.Errorf("%s: got %+v, want %+v", name, got, test.want)
		}
		if !test.since.IsZero() && store.changes > strangers/4 {
			t.Errorf("%s: %d changes were read", name, store.changes)
		}
	}
	var bars int
	check(t, svc.Each(ctx, history.Filter{Action: "BAR"}, func(change.Entry) error { bars++; return nil }))
	if bars != 4 || store.subscribers != 0 {
		t.Errorf("%d changes are bars, and %d subscribers were read", bars, store.subscribers)
	}

	check(t, store.Update(ctx, func(tx storage.Tx) error {
		_, err := tx.PruneHistory(day(3), 2*strangers)
		return err
	}))
	for since, want := range map[time.Time]time.Time{{}: day(3), day(2): day(3), day(4): {}} {
		if got := must(svc.Report(ctx, since, time.Time{})).CountedFrom; !got.Equal(want) {
			t.Errorf("a report since %v counts from %v, want %v", since, got, want)
		}
	}
}
