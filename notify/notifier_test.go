package notify

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func TestPNRLeavesOnCommit(t *testing.T) {
	run(t, func(f *fixture) {
		watch := f.change("v1")
		p := f.expect("v1")
		f.receipts(watch, 30*time.Millisecond, "pending: sent, not answered yet")
		f.holds(1, 1)
		p.reply(Success)
		if r := f.receipts(watch, time.Hour, "confirmed"); r[0].Delay != 30*time.Millisecond {
			f.Errorf("the delay is %v", r[0].Delay)
		}
		f.holds(1, 0)
		f.expectNothingFor(time.Hour)
		watch.Close()
		kept := len(f.notifier.lanes) + len(f.notifier.watches)
		for i := range f.notifier.locks {
			kept += len(f.notifier.locks[i].held)
		}
		if kept > 0 {
			f.Error("an idle notifier keeps state")
		}
	})
}

func TestOnePNRIsInFlightForAnItem(t *testing.T) {
	run(t, func(f *fixture) {
		first := f.change("v1")
		p := f.expect("v1")
		second, third := f.change("v2"), f.change("v3")
		f.expectNothingFor(time.Second)
		p.reply(Success)
		p = f.expect("v3")
		f.holds(1, 1) // the PNA of v1 has not cleared v3's mark
		p.reply(Success)
		f.receipts(first, time.Hour, "confirmed")
		f.receipts(second, time.Hour, "superseded: change 3 took its place")
		f.receipts(third, time.Hour, "confirmed")
		f.holds(1, 0)
	})
}

func TestRetriesBackOff(t *testing.T) {
	run(t, func(f *fixture) {
		watch := f.change("v1")
		for _, ms := range []int{250, 500, 1000, 2000, 4000, 8000, 16000, 30000, 30000} {
			f.expect("v1").reply(Transient)
			f.expectNothingFor(time.Duration(ms)*time.Millisecond - time.Nanosecond)
			time.Sleep(time.Nanosecond)
		}
		f.expect("v1")
		time.Sleep(DefaultTimeout + time.Second)
		f.receipts(watch, 0, "pending: retrying after no answer within 5s")
		f.change("v2") // a new change does not inherit the wait
		f.expect("v2").reply(Success)
		f.holds(1, 0)
	})
}

func TestAnswers(t *testing.T) {
	otherItem, otherAS := topic, topic
	otherItem.ServiceIndication, otherAS.Host = "other", "other.ims.example"
	for name, test := range map[string]struct {
		outcome              AnswerKind
		renew                bool
		subscriptions, marks int
	}{
		"a permanent failure keeps both":           {outcome: Permanent, subscriptions: 3, marks: 1},
		"5107 ends the subscription":               {outcome: NoSubscription, subscriptions: 2},
		"5001 ends the AS's to that identity":      {outcome: UserUnknown, subscriptions: 1},
		"5107 spares a subscription renewed since": {outcome: NoSubscription, renew: true, subscriptions: 3, marks: 1},
		"5001 spares a subscription renewed since": {outcome: UserUnknown, renew: true, subscriptions: 2, marks: 1},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(f *fixture) {
				f.update(func(tx storage.Tx) error {
					return errors.Join(tx.PutSubscriptions(storage.Subscription{Topic: otherItem}),
						tx.PutSubscriptions(storage.Subscription{Topic: otherAS}))
				})
				watch := f.change("v1")
				p := f.expect("v1")
				if test.renew {
					renewed := markOf(topic)
					renewed.Revision, renewed.Renewed = 1, time.Now().Add(-time.Hour) // by a clock that is behind
					f.update(func(tx storage.Tx) error {
						return errors.Join(tx.PutSubscriptions(renewed.Subscription), tx.PutMark(renewed))
					})
				}
				p.reply(test.outcome)
				f.receipts(watch, time.Hour, fmt.Sprint("refused: result ", test.outcome))
				f.holds(test.subscriptions, test.marks)
				if test.renew {
					f.expect("v1")
					return
				}
				f.connect(as)
				f.expectNothingFor(time.Hour)
				f.change("v2")
				f.expect("v2")
			})
		})
	}
}

func TestMarkWithoutSubscriptionIsNotSentForEver(t *testing.T) {
	run(t, func(f *fixture) {
		f.change("v1")
		f.update(func(tx storage.Tx) error { return tx.DeleteSubscription(topic) })
		f.expect("v1").reply(NoSubscription)
		f.expectNothingFor(time.Hour)
		f.holds(0, 0)
	})
}

func TestReturningASIsToldAtOnce(t *testing.T) {
	run(t, func(f *fixture) {
		f.disconnect()
		f.change("v1")
		watch := f.change("v2")
		f.receipts(watch, time.Hour, "pending: not connected")
		f.connect(as)
		f.expect("v2").reply(Transient)
		synctest.Wait()
		f.connect(as) // during the back-off
		f.expect("v2")
		f.connect(as) // while a PNR lies on what may be a dead socket
		time.Sleep(reconnectGrace)
		f.expect("v2").reply(Success)
		f.receipts(watch, time.Hour, "confirmed")
	})
}

func TestASBehindARelay(t *testing.T) {
	run(t, func(f *fixture) {
		f.disconnect()
		m := markOf(topic)
		m.Via = relay
		f.commit("v1", m)
		f.expectNothingFor(time.Hour)
		f.connect(relay)
		f.expect("v1").reply(Undeliverable)
		f.expectNothingFor(0)
		f.notifier.Heard(as)
		f.expect("v1").reply(Transient)
		synctest.Wait()
		f.notifier.Heard(as) // it is there but busy, and its requests are no reason to hurry
		f.expectNothingFor(0)
	})
}

func TestOutboxOutlivesTheNotifier(t *testing.T) {
	run(t, func(f *fixture) {
		f.change("v1")
		f.expect("v1")
		f.notifier.Close()
		next := newFixture(f.T, f.store, DefaultTimeout)
		next.connect(as)
		next.expect("v1").reply(Success)
		next.holds(1, 0)
	})
}

func TestExpiry(t *testing.T) {
	run(t, func(f *fixture) {
		m := markOf(topic)
		m.Expiry = time.Now().Add(100 * time.Millisecond)
		watch := f.commit("v1", m)
		f.expect("v1").reply(Transient)
		f.receipts(watch, time.Hour, "unsubscribed: the subscription has expired")
		f.expectNothingFor(time.Hour)
		f.holds(0, 0)
	})
}

func TestTombstonesGoFirstInTheirOrder(t *testing.T) {
	run(t, func(f *fixture) {
		f.disconnect()
		item, user := markOf(topic), markOf(storage.Topic{Identity: alice, Host: as})
		item.Kind, item.SequenceNumber, user.Kind = storage.ItemDeleted, 7, storage.IdentityDeleted
		f.commit("", item)
		f.commit("", user)
		f.change("created again")
		f.connect(as)
		f.expect("deleted at 7").reply(Transient)
		time.Sleep(firstBackOff)
		f.expect("deleted at 7").reply(Success)
		f.expect("identity deleted").reply(UserUnknown) // a fair answer, which ends no new subscription
		f.expect("created again").reply(Success)
		f.holds(1, 0)
	})
}

func TestWatch(t *testing.T) {
	run(t, func(f *fixture) {
		f.disconnect()
		first := f.change("v1")
		twice := f.commit("v2", markOf(topic), markOf(topic))
		f.receipts(first, time.Hour, "superseded: change 2 took its place")
		key := storage.MarkKey{Topic: topic}
		time.AfterFunc(time.Second, func() {
			f.update(func(tx storage.Tx) error { return tx.DeleteMark(key) })
			f.notifier.Touched([]storage.MarkKey{key})
		})
		f.receipts(twice, time.Hour, "superseded: change 2 took its place", "unsubscribed: the subscription ended before the PNR was answered")
	})
}

func marksFor(host identity.Host, count int) (marks []storage.Mark) {
	for i := range count {
		marks = append(marks, markOf(storage.Topic{Host: host, Identity: identity.Public(fmt.Sprint("tel:+1444", i))}))
	}
	return marks
}

func TestSilentASDelaysNoOther(t *testing.T) {
	run(t, func(f *fixture) {
		f.connect("a-silent.ims.example")
		f.commit("bulk", marksFor("a-silent.ims.example", 2*window)...)
		if sent := len(f.drain()); sent != window {
			f.Errorf("%d PNRs are in flight, want %d", sent, window)
		}
		f.change("v1")
		f.expect("v1")
	})
}

func TestFreshChangeOvertakesABacklog(t *testing.T) {
	run(t, func(f *fixture) {
		f.disconnect()
		f.commit("backlog", marksFor(as, 3*sweepWindow)...)
		synctest.Wait()
		f.connect(as)
		if sent := len(f.drain()); sent != sweepWindow {
			f.Errorf("%d PNRs are in flight, want %d", sent, sweepWindow)
		}
		f.change("urgent")
		f.expect("urgent")
	})
}

func TestMoreMarksThanTheQueueHolds(t *testing.T) {
	run(t, func(f *fixture) {
		const count = maxQueue + window + 100
		f.commit("bulk", marksFor(as, count)...)
		var total int
		for sent := f.drain(); len(sent) > 0; sent = f.drain() {
			for _, p := range sent {
				total++
				p.reply(Success)
			}
		}
		f.holds(count, 0)
		if total != count {
			f.Errorf("sent %d PNRs for %d marks", total, count)
		}
	})
}

func TestPNRWaitsForTheTurnOfItsAliasSet(t *testing.T) {
	run(t, func(f *fixture) {
		s := shprofile.NewSubscriber(1, "+15550001")
		s.AddIdentity(0, "sip:alice@ims.example")
		f.update(func(tx storage.Tx) error { return tx.PutSubscriber(s) })
		defer f.notifier.Lock("other.ims.example", alice)()
		done := f.notifier.Lock(as, "sip:alice@ims.example")
		f.view("sip:alice@ims.example", func() {})
		f.change("v1")
		f.expectNothingFor(0)
		f.change("v2")
		done()
		f.expect("v2").reply(Success)

		done = f.notifier.Lock(as, alice)
		f.change("v3")
		time.Sleep(DefaultTimeout + leaseMargin)
		done()
		f.expectNothingFor(0) // its lease has run out
		time.Sleep(firstBackOff)
		f.expect("v3")
	})
}

func (f *fixture) view(id identity.Public, read func()) {
	if err := f.notifier.View(f.Context(), as, id, func(storage.Reader) error { read(); return nil }); err != nil {
		f.Error(err)
	}
}

func TestViewReadsAgainOnlyIfAnAliasOvertookIt(t *testing.T) {
	run(t, func(f *fixture) {
		s := shprofile.NewSubscriber(1, "+15550001")
		s.AddIdentity(0, "sip:alice@ims.example")
		f.update(func(tx storage.Tx) error { return tx.PutSubscriber(s) })
		for _, overtake := range []bool{false, true, false} {
			var reads int
			done := f.notifier.Lock(as, "sip:alice@ims.example")
			f.view("sip:alice@ims.example", func() {
				reads++
				if overtake && reads == 1 {
					f.change("newer than this snapshot")
					f.expect("newer than this snapshot")
				}
			})
			done()
			if (reads == 2) != overtake {
				f.Errorf("overtaken: %v; read %d times", overtake, reads)
			}
		}
	})
}

// fastView reports whether it got as far as queueing.
type fastView struct {
	read, queue func()
	queued      bool
}

func (v *fastView) Read(storage.Reader, shprofile.AliasSetID) error { v.read(); return nil }
func (v *fastView) Queue()                                          { v.queue(); v.queued = true }

func TestViewFastGivesUpRatherThanWaitOrOvertake(t *testing.T) {
	run(t, func(f *fixture) {
		const alias = "sip:alice@ims.example"
		s := shprofile.NewSubscriber(1, "+15550001")
		s.AddIdentity(0, alias)
		f.update(func(tx storage.Tx) error { return tx.PutSubscriber(s) })
		nothing := func() {}
		expect := func(when string, id identity.Public, v fastView, want bool) {
			f.notifier.ViewFast(as, id, &v)
			if v.queued != want {
				f.Errorf("%s: queued is %v", when, v.queued)
			}
		}
		expect("for nobody", "sip:bob@ims.example", fastView{read: nothing, queue: nothing}, false)

		done := f.notifier.Lock(as, alice)
		expect("in another's lock", alice, fastView{read: nothing, queue: nothing}, false)
		f.view(alice, nothing)
		expect("in an alias's lock", alias, fastView{read: nothing, queue: nothing}, false)
		done()

		expect("overtaken", alias, fastView{queue: nothing, read: func() {
			f.change("v1")
			f.expect("v1").reply(Success)
		}}, false)

		expect("alone", alias, fastView{read: nothing, queue: func() {
			f.change("v2")
			f.expectNothingFor(0)
		}}, true)
		f.expect("v2")
	})
}

// flaky is a store that can be taken away.
type flaky struct {
	storage.Store
	away atomic.Bool
}

func (s *flaky) View(ctx context.Context, fn func(storage.Reader) error) error {
	if s.away.Load() {
		return storage.ErrUnavailable
	}
	return s.Store.View(ctx, fn)
}

func TestStoreThatCannotBeRead(t *testing.T) {
	run(t, func(f *fixture) {
		store := &flaky{Store: f.store}
		f = newFixture(f.T, store, DefaultTimeout)
		f.change("v1")
		synctest.Wait()
		store.away.Store(true)
		f.connect(as)
		f.expectNothingFor(time.Minute)
		store.away.Store(false)
		time.Sleep(storeBackOff)
		f.expect("v1").reply(Success)
		f.holds(1, 0)

		store.away.Store(true)
		watch := f.change("v2")
		time.AfterFunc(time.Minute, func() {
			store.away.Store(false)
			(<-f.sent).reply(Success)
		})
		f.receipts(watch, time.Hour, "confirmed")
	})
}
