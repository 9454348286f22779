package diameter

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAnswersAreMatchedOnTheirOwnLink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := overPipes(t, Config{}, nil)
		p, other := b.link("as.example"), b.link("other.example")
		waitFirst, waitSecond := b.push(), b.push()
		first, second := p.request(pnr), p.request(pnr)
		if first.Header.CommandFlags != 0xc0 || first.AVP[0].Code != 263 || wire(first, 263)[0] == wire(second, 263)[0] ||
			first.Header.EndToEndID == second.Header.EndToEndID {
			t.Errorf("the requests are %v and %v", first, second)
		}

		other.send(answerTo(first, 5012))
		unknown := answerTo(first, 5012)
		unknown.id += 1000
		p.send(unknown)
		p.send(answerTo(first, 5012).header(0, udr, shID))
		synctest.Wait()
		p.send(answerTo(second, 3002).with(rawAVP(281, 0, 0, "no\x1b[2Jroute")))
		p.send(answerTo(first, 2001))
		p.send(answerTo(first, 5012))

		if answer, err := waitFirst(t.Context()); err != nil || answer.Refusal != nil {
			t.Errorf("the first got %v, %v", answer.Refusal, err)
		}
		escaped := Error{Result: UnableToDeliver, Message: `no\x1b[2Jroute`}
		if answer, err := waitSecond(t.Context()); err != nil || *answer.Refusal != escaped {
			t.Errorf("the second got %v, %v", answer.Refusal, err)
		}
	})
}

func TestOutcomesOfARequest(t *testing.T) {
	experimental := ietf(297, ietf(266, u32(10415)), ietf(298, u32(5001)))
	for name, c := range map[string]struct {
		react func(peer, message)
		want  string
		after time.Duration
	}{
		"experimental result": {func(p peer, m message) { p.send(m.without(268).with(experimental)) }, "5001 DIAMETER_ERROR_USER_UNKNOWN", 0},
		"both results":        {func(p peer, m message) { p.send(m.with(experimental)) }, "5001 DIAMETER_ERROR_USER_UNKNOWN", 0},
		"a broken Failed-AVP": {func(p peer, m message) { p.send(m.replacing(ietf(268, u32(5014))).with(ietf(279, u32(1)))) }, "5014", 0},
		"no result":           {func(p peer, m message) { p.send(m.without(268)) }, "neither Result-Code", 0},
		"a broken answer":     {func(p peer, m message) { p.send(m.with(u32(1))) }, "cannot be read", 0},
		"an oversize answer":  {func(p peer, m message) { p.send(m.with(tgpp(702, strings.Repeat("x", 1<<20)))) }, "limit", 0},
		"the link drops":      {func(p peer, _ message) { p.Close() }, ErrLinkLost.Error(), 0},
		"silence":             {func(peer, message) {}, "deadline exceeded", time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := overPipes(t, Config{}, nil)
				p, start := b.link("as.example"), time.Now()
				wait := b.push()
				c.react(p, answerTo(p.request(pnr), 2001))
				ctx, cancel := context.WithTimeout(t.Context(), time.Second)
				defer cancel()
				answer, err := wait(ctx)
				if answer.Refusal != nil {
					err = answer.Refusal
				}
				if err == nil || !strings.Contains(err.Error(), c.want) || time.Since(start) != c.after {
					t.Errorf("got %v after %s, want %q after %s", err, time.Since(start), c.want, c.after)
				}
				for _, conn := range b.connections() {
					if len(conn.pending) != 0 {
						t.Error("the request is still held")
					}
				}
			})
		})
	}
}

func TestSlowRequestsHoldUpNeitherAnswersNorWatchdogs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate()
		b := overPipes(t, Config{Concurrency: 3}, g.handle)
		p := b.link("as.example")
		for range 50 {
			p.send(pull(1))
		}
		synctest.Wait()
		if len(g.entered) != 3 {
			t.Errorf("%d handlers run, want 3", len(g.entered))
		}
		p.roundTrip(baseRequest(280), 2001)
		wait := b.push()
		p.send(answerTo(p.request(pnr), 2001))
		if _, err := wait(t.Context()); err != nil {
			t.Error(err)
		}
		close(g.release)
		for range 50 {
			p.answer(pull(1), 2001)
		}
	})
}

// flood sends a message n times, and returns a channel with an entry for each that was taken.
func (p peer) flood(m message, n int) chan struct{} {
	taken, bytes := make(chan struct{}, n), []byte(m.String())
	go func() {
		for range n {
			if _, err := p.Write(bytes); err != nil {
				return
			}
			taken <- struct{}{}
		}
	}()
	synctest.Wait()
	return taken
}

func TestAFullBacklogHoldsThePeerBackAndLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate()
		p := overPipes(t, Config{}, g.handle).link("as.example")
		large := pull(1).with(tgpp(702, strings.Repeat("x", 256<<10)))
		if taken := len(p.flood(large, 40)); taken > 18 {
			t.Errorf("%d requests of 256 KiB were taken", taken)
		}
		for range 5 { // our own deafness must not close the link
			p.request(280)
		}
		close(g.release)
		for range 40 {
			p.answer(large, 2001)
		}
	})
}

func TestIsolatedFromAPeerThatNeverReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		document := userData.Text(strings.Repeat("x", 256<<10))
		served, down := make(chan struct{}, 1000), make(chan error, 2)
		b := overPipes(t, Config{Concurrency: 2, WriteTimeout: 20 * time.Second, OnDown: func(_ Link, err error) { down <- err }},
			func(_ context.Context, r *Request) { r.Answer(document); served <- struct{}{} })
		deaf, start := b.link("as.example"), time.Now()
		deaf.flood(pull(1), 500)
		if len(served) > 6 {
			t.Errorf("%d answers of 256 KiB are held for a peer that does not read", len(served))
		}
		if taken := len(deaf.flood(baseRequest(280), 5000)); taken > 1500 {
			t.Errorf("%d DWAs are held", taken)
		}
		queued, refused := make(chan struct{}, 100), make(chan error)
		go func() {
			for {
				if _, err := b.Send(t.Context(), "as.example", shApplication, pnr, document); err != nil {
					refused <- err
					return
				}
				queued <- struct{}{}
			}
		}()
		synctest.Wait()
		if len(queued) != 4 {
			t.Errorf("%d requests of 256 KiB are queued", len(queued))
		}

		b.link("other.example").roundTrip(pull(2), 2001)
		if time.Since(start) != 0 {
			t.Errorf("another peer waited %s", time.Since(start))
		}
		if err := <-refused; !errors.Is(err, ErrLinkLost) || time.Since(start) != 20*time.Second {
			t.Errorf("the blocked request ended after %s: %v", time.Since(start), err)
		}
		if err := <-down; !strings.Contains(err.Error(), "has not read") {
			t.Errorf("the link ended because %v", err)
		}
	})
}
