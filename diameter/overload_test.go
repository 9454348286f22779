package diameter

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOverloadIsAnsweredEarly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate()
		p, start := overPipes(t, Config{Concurrency: 1, BusyAfter: 2 * time.Second}, g.handle).link("as.example"), time.Now()
		p.send(pull(1)) // which takes the only handler, and keeps it
		p.send(pull(2))
		elapse(time.Second)
		p.send(pull(3))
		for id := uint32(2); id <= 3; id++ {
			expectExplanation(t, p.answer(pull(id), 3004), "limit of 2s")
			if waited := time.Since(start); waited != time.Duration(id)*time.Second {
				t.Errorf("request %d was refused after %s", id, waited)
			}
		}
		if len(g.entered) != 1 {
			t.Errorf("%d requests reached the handler", len(g.entered))
		}
		close(g.release)
		p.answer(pull(1), 2001)
		p.roundTrip(pull(4), 2001)
	})
}

func TestAPeerThatReadsLateIsHeldBackAndNotRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		document := userData.Text(strings.Repeat("x", 256<<10))
		p := overPipes(t, Config{Concurrency: 2, BusyAfter: 2 * time.Second},
			func(_ context.Context, r *Request) { r.Answer(document) }).link("as.example")
		p.flood(pull(1), 50)
		elapse(10 * time.Second)
		for range 50 {
			p.answer(pull(1), 2001)
		}
	})
}

func TestHandlersBehindOneLockPileUpNoAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		document, turn, served := userData.Text(strings.Repeat("x", 256<<10)), make(chan struct{}, 1), make(chan struct{}, 100)
		p := overPipes(t, Config{}, func(_ context.Context, r *Request) {
			<-turn
			served <- struct{}{}
			r.Answer(document)
			turn <- struct{}{}
		}).link("as.example")
		p.flood(pull(1), 100)
		turn <- struct{}{}
		synctest.Wait()
		if len(served) > 17 {
			t.Errorf("%d answers of 256 KiB are held for a peer that does not read", len(served))
		}
		for range 100 {
			p.answer(pull(1), 2001)
		}
	})
}
