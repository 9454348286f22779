package diameter

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestADPRIsAnsweredAfterTheRequestsBeforeIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate()
		b := overPipes(t, Config{}, g.handle)
		p := b.link("as.example")
		p.send(pull(2))
		p.send(dpr())
		synctest.Wait()
		if b.Connected("as.example", shApplication) {
			t.Error("a peer that is leaving still has a route")
		}
		close(g.release)
		p.answer(pull(2), 2001)
		p.answer(dpr(), 2001)
		p.expectClosed()
	})
}

func TestDisconnect(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := overPipes(t, Config{}, nil)
		p, other, start := b.link("as.example"), b.link("other.example"), time.Now()
		b.Disconnect(func(l Link) bool { return l.Host == "as.example" })
		if links := b.Links(); b.Connected("as.example", shApplication) || len(links) != 1 {
			t.Errorf("the links are %+v", links)
		}
		request := p.request(282)
		expectAVPs(t, request, 273, ietf(273, u32(2)))
		expectExplanation(t, p.roundTrip(pull(1), 3004), "closing")
		p.send(answerTo(request, 2001))
		p.expectClosed()
		if time.Since(start) != 0 {
			t.Errorf("closing took %s", time.Since(start))
		}
		other.roundTrip(pull(1), 2001)
	})
}

func TestDisconnectCatchesALinkThatIsBeingAdmitted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b *bench
		b = overPipes(t, Config{Admit: func(Link) error {
			b.Disconnect(func(l Link) bool { return l.Host == "as.example" }) // revoked just after the lookup
			return nil
		}}, nil)
		p := b.connect()
		p.send(cer())
		p.expectClosed()
	})
}

func (b *bench) shutdown(ctx context.Context) chan error {
	done := make(chan error, 1)
	go func() { done <- b.Shutdown(ctx) }()
	synctest.Wait()
	return done
}

func TestShutdownFinishesAnswersInProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate()
		b := overPipes(t, Config{Concurrency: 1}, g.handle)
		p, stranger := b.link("as.example"), b.connect()
		p.send(pull(1))
		p.send(pull(2))
		synctest.Wait()
		done := b.shutdown(t.Context())
		stranger.expectClosed()
		elapse(20 * time.Second)
		close(g.release)
		p.answer(pull(1), 2001)
		p.answer(pull(2), 2001)
		request := p.request(282)
		expectAVPs(t, request, 273, ietf(273, u32(0)))
		synctest.Wait()
		if len(done) != 0 {
			t.Error("Shutdown did not wait for the DPA")
		}
		p.send(answerTo(request, 2001))
		p.expectClosed()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
}

func TestShutdownWhenDPRsCross(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := overPipes(t, Config{}, nil)
		p, start := b.link("as.example"), time.Now()
		done := b.shutdown(t.Context())
		p.request(282)
		p.roundTrip(dpr(), 2001)
		if err := <-done; err != nil || time.Since(start) != 0 {
			t.Errorf("after %s: %v", time.Since(start), err)
		}
	})
}

func TestShutdownDoesNotHang(t *testing.T) {
	for name, c := range map[string]struct {
		busy            bool
		deadline, after time.Duration
		want            error
	}{
		"on a peer that does not read": {false, time.Hour, closeTimeout, nil},
		"past its context":             {false, time.Second, time.Second, context.DeadlineExceeded},
		"on a handler that never ends": {true, time.Second, time.Second, context.DeadlineExceeded},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := overPipes(t, Config{}, newGate().handle)
				p, start := b.link("as.example"), time.Now()
				if c.busy {
					p.send(pull(1))
					synctest.Wait()
				}
				ctx, cancel := context.WithTimeout(t.Context(), c.deadline)
				defer cancel()
				if err := b.Shutdown(ctx); !errors.Is(err, c.want) || time.Since(start) != c.after {
					t.Errorf("got %v after %s, want %v after %s", err, time.Since(start), c.want, c.after)
				}
			})
		})
	}
}
