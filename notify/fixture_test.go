package notify

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
)

const (
	alice identity.Public = "tel:+15550001"
	as    identity.Host   = "as.ims.example"
	relay identity.Host   = "dra.ims.example"
)

var topic = storage.Topic{Identity: alice, Host: as, ServiceIndication: "item"}

// pnr is one that has been sent, for the test to answer.
type pnr struct {
	to     storage.Subscription
	says   string
	answer chan Answer
}

// fixture is a Notifier on a real store, and the Sender that it uses.
type fixture struct {
	*testing.T
	store    storage.Store
	notifier *Notifier
	sent     chan pnr

	mu    sync.Mutex
	links map[identity.Host]bool
}

// run runs a test on a clock that moves only when every goroutine waits. The AS is connected.
func run(t *testing.T, test func(*fixture)) {
	synctest.Test(t, func(t *testing.T) {
		store, err := bolt.Open(filepath.Join(t.TempDir(), "shush.db"))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { store.Close() })
		f := newFixture(t, store, DefaultTimeout)
		f.connect(as)
		test(f)
	})
}

func newFixture(t *testing.T, store storage.Store, timeout time.Duration) *fixture {
	f := &fixture{T: t, store: store, sent: make(chan pnr, 100_000), links: map[identity.Host]bool{}}
	f.notifier = New(Config{Store: store, Sender: f, Timeout: timeout})
	t.Cleanup(f.notifier.Close)
	return f
}

func (f *fixture) Data(r storage.Reader, t storage.Topic) (shprofile.Data, error) {
	it, err := r.Item(shprofile.AliasSetID{}, nameOf(t))
	return shprofile.Data{RepositoryData: []shprofile.Item{it.Item}}, err
}

func nameOf(t storage.Topic) shprofile.ServiceIndication {
	return shprofile.ServiceIndication(t.Identity) + t.ServiceIndication
}

func (f *fixture) Locate(storage.Reader, identity.Public) (shprofile.AliasSetID, error) {
	return shprofile.AliasSetID{}, storage.ErrNotFound
}

func (f *fixture) Reachable(_ storage.Reader, m storage.Mark) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.links[m.Host] || f.links[m.Via]
}

func (f *fixture) Send(ctx context.Context, to storage.Subscription, data shprofile.Data) func() Answer {
	p := pnr{to, "identity deleted", make(chan Answer, 1)}
	for _, it := range data.RepositoryData {
		p.says = string(it.ServiceData)
		if !it.Exists() {
			p.says = fmt.Sprint("deleted at ", it.SequenceNumber)
		}
	}
	f.sent <- p
	return func() Answer {
		select {
		case answer := <-p.answer:
			return answer
		case <-ctx.Done():
			return Answer{Transient, ctx.Err().Error()}
		}
	}
}

func (f *fixture) connect(peer identity.Host) {
	f.mu.Lock()
	f.links[peer] = true
	f.mu.Unlock()
	f.notifier.PeerUp(peer)
}

func (f *fixture) disconnect() {
	f.mu.Lock()
	defer f.mu.Unlock()
	clear(f.links)
}

// commit writes marks as an operation would, and returns a watch on them. A mark of a
// change brings its subscription and the data with it.
func (f *fixture) commit(data string, marks ...storage.Mark) *Watch {
	f.Helper()
	var (
		watch *Watch
		keys  []storage.MarkKey
	)
	f.update(func(tx storage.Tx) error {
		revision, err := tx.AppendChange(storage.Change{})
		for i := range marks {
			m := &marks[i]
			m.Revision, m.Since = revision, time.Now()
			err, keys = errors.Join(err, tx.PutMark(*m)), append(keys, m.Key())
			if m.Kind == storage.ItemChanged {
				item := shprofile.Item{ServiceIndication: nameOf(m.Topic), ServiceData: []byte(data)}
				err = errors.Join(err, tx.PutSubscriptions(m.Subscription), tx.PutItem(shprofile.AliasSetID{}, storage.Item{Item: item}))
			}
		}
		watch = f.notifier.Watch(marks)
		return err
	})
	f.Cleanup(watch.Close)
	f.notifier.Touched(keys)
	return watch
}

func markOf(t storage.Topic) storage.Mark {
	return storage.Mark{Subscription: storage.Subscription{Topic: t}}
}

func (f *fixture) change(data string) *Watch { return f.commit(data, markOf(topic)) }

func (f *fixture) update(fn func(storage.Tx) error) {
	f.Helper()
	if err := f.store.Update(f.Context(), fn); err != nil {
		f.Fatal(err)
	}
}

// drain returns the PNRs that have left by now, without the clock moving.
func (f *fixture) drain() (sent []pnr) {
	for synctest.Wait(); len(f.sent) > 0; {
		sent = append(sent, <-f.sent)
	}
	return sent
}

// expect checks that exactly one PNR has left, and what it says.
func (f *fixture) expect(says string) pnr {
	f.Helper()
	sent := f.drain()
	if len(sent) != 1 || sent[0].says != says {
		f.Fatalf("sent %v, want one PNR that says %q", sent, says)
	}
	return sent[0]
}

func (f *fixture) expectNothingFor(d time.Duration) {
	f.Helper()
	time.Sleep(d)
	if sent := f.drain(); len(sent) > 0 {
		f.Fatalf("sent %v, want nothing", sent)
	}
}

func (p pnr) reply(outcome AnswerKind) { p.answer <- Answer{outcome, fmt.Sprint("result ", outcome)} }

// holds checks how many subscriptions and marks the store has.
func (f *fixture) holds(subscriptions, marks int) {
	f.Helper()
	synctest.Wait()
	f.update(func(tx storage.Tx) error {
		totals, err := tx.Totals()
		if totals.Subscriptions != subscriptions || totals.Marks != marks {
			err = fmt.Errorf("the store has %+v, want %d subscriptions and %d marks", totals, subscriptions, marks)
		}
		return err
	})
}

// receipts waits, and checks each status with its detail.
func (f *fixture) receipts(w *Watch, wait time.Duration, want ...string) []Receipt {
	f.Helper()
	ctx, cancel := context.WithTimeout(f.Context(), wait)
	defer cancel()
	receipts, err := w.Wait(ctx)
	var got []string
	for _, r := range receipts {
		if r.Detail != "" {
			r.Status += Status(": " + r.Detail)
		}
		got = append(got, string(r.Status))
	}
	if err != nil || !slices.Equal(got, want) {
		f.Fatalf("receipts %q (%v), want %q", got, err, want)
	}
	return receipts
}
