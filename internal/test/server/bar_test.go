package server_test

import (
	"context"
	"errors"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	own "example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

type unusedLinks = shserver.Links

type noLinks struct{ unusedLinks }

func (noLinks) Links() []diameter.Link       { return nil }
func (noLinks) Connected(identity.Host) bool { return false }
func (noLinks) Reloading(identity.Host) bool { return false }

// offline returns an HSS on a store that the test can reach past it: that of the config, or a new one.
func offline(t *testing.T, config change.Config) (storage.Store, *operations.Set) {
	if config.Store == nil {
		store := must(bolt.Open(filepath.Join(t.TempDir(), "shush.db")))
		t.Cleanup(func() { check(t, store.Close()) })
		config.Store = store
	}
	h := operations.New(config)
	h.Start(noLinks{})
	t.Cleanup(h.Close)
	return config.Store, h
}

func by(author string) change.Order {
	return change.Order{Actor: change.Actor{Author: author, Door: change.DoorCLI}}
}

func TestABarByHandTakesOverThatOfAJob(t *testing.T) {
	s := nodetest.Lab(t, alice)
	debt := barring("debt", odb.Outgoing)
	debt.Note = "March"
	job := must(s.HSS.Jobs.NewJob(t.Context(), by("billing"), jobs.Purpose{Action: "bar", Subject: "a list"}))
	must(job.Apply(t.Context(), []jobs.Task{jobs.BarTask(identity.Key(aliceTel), debt)}))
	s.AS(asOne).Watch(aliceTel, odbItem)

	debt.Note = ""
	taken := must(s.HSS.Provision.Bar(t.Context(), by("anna"), alice, debt))
	bar := taken.Subscriber.Bars[0]
	if taken.Revision == 0 || len(taken.Receipts) > 0 || taken.TakenOver != debt.Categories || !bar.ByHand || bar.Author != "anna" {
		t.Errorf("got %+v, want a history entry, no push, and a bar of anna's", taken)
	}
	if again := must(s.HSS.Provision.Bar(t.Context(), by("ben"), alice, debt)); again.Revision != 0 {
		t.Errorf("repeating the bar made change %d", again.Revision)
	}
	for _, author := range []string{"anna", "ben"} {
		debt.Note = "ticket of " + author
		bar = must(s.HSS.Provision.Bar(t.Context(), by(author), alice, debt)).Subscriber.Bars[0]
	}
	want := []odb.Note{{Author: "billing", Text: "March"}, {Author: "anna", Text: "ticket of anna"}}
	if bar.Author != "ben" || bar.Note != "ticket of ben" || !reflect.DeepEqual(bar.EarlierNotes, want) {
		t.Errorf("got %+v, want each note with its author", bar)
	}
}

func TestABarIsShortenedOnlyOnRequest(t *testing.T) {
	s := nodetest.Lab(t, alice)
	barAlice(t, s, odb.Outgoing)
	debt := barring("debt", odb.Outgoing)
	debt.Until = time.Date(2090, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, want := range []time.Time{{}, debt.Until} {
		debt.Replace = !want.IsZero()
		if got := must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, alice, debt)).Subscriber.Bars[0].Until; !got.Equal(want) {
			t.Errorf("with Replace %t the bar ends at %v", debt.Replace, got)
		}
	}
}

func TestAnOperatorTypeWithoutPatternsIsReported(t *testing.T) {
	s := nodetest.Lab(t, alice)
	must(s.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, map[string]string{"operator-1": "+882*"}))
	if got := barAlice(t, s, odb.Outgoing, odb.Operator1, odb.Operator2).WithoutPatterns; got != odb.SetOf(odb.Operator2) {
		t.Errorf("got {%s}", got)
	}
}

// unwritable is a store in which every write of one subscriber fails.
type unwritable struct {
	storage.Store
	number identity.Number
}

type unwritableTx struct {
	storage.Tx
	number identity.Number
}

func (s unwritable) Update(ctx context.Context, fn func(storage.Tx) error) error {
	return s.Store.Update(ctx, func(tx storage.Tx) error { return fn(unwritableTx{tx, s.number}) })
}

func (tx unwritableTx) PutSubscriber(s shprofile.Subscriber) error {
	if s.Number == tx.number {
		return errors.New("this record cannot be written")
	}
	return tx.Tx.PutSubscriber(s)
}

func TestOneRecordHoldsUpNoOtherAndALimitBlocksNoLift(t *testing.T) {
	const large, stuck, plain = "+4930123451", "+4930123452", "+4930123453"
	start := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	store, h := offline(t, change.Config{Now: func() time.Time { return start }})
	timed := barring("debt", odb.Outgoing)
	timed.Until = start.Add(time.Hour)
	for _, number := range []change.Who{large, stuck, plain} {
		must(h.Provision.AddSubscriber(t.Context(), nodetest.Now, provision.Settings{Number: string(number)}))
		must(h.Provision.Bar(t.Context(), nodetest.Now, number, timed))
	}
	must(h.Provision.Bar(t.Context(), nodetest.Now, large, barring("fraud", odb.Incoming)))
	must(h.Provision.Activate(t.Context(), nodetest.Now, large, own.BAOC, 0))
	h.Close()

	var later atomic.Int64
	now := func() time.Time { return start.Add(time.Duration(later.Load())) }
	_, h = offline(t, change.Config{Store: unwritable{store, stuck}, MaxItem: 10, Now: now})
	later.Store(int64(2 * time.Hour))
	bars := func(who change.Who) odb.Set { return must(h.Provision.Subscriber(t.Context(), who)).Bars.Held() }
	testenv.Eventually(t, func() error {
		if (bars(plain) | bars(large)).Has(odb.Outgoing) {
			return errors.New("a bar has outlasted its end")
		}
		return nil
	})

	must(h.Provision.Unbar(t.Context(), nodetest.Now, large, provision.UnbarRequest{Reason: "fraud"}))
	must(h.Provision.Deactivate(t.Context(), nodetest.Now, large, own.ProgramsOf(own.BAOC), 0))
	_, err := h.Provision.PutItem(t.Context(), nodetest.Now, large, "notes", []byte("<a>"+strings.Repeat("x", 20)+"</a>"))
	if refusal.CauseOf(err) != refusal.TooLarge {
		t.Errorf("an item past the limit gives %v", err)
	}
}
