package diameter

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func elapse(d time.Duration) {
	time.Sleep(d) // on the clock of synctest
	synctest.Wait()
}

func TestWatchdogKeepsAnAnsweringPeer(t *testing.T) {
	for tw, jitter := range map[time.Duration]time.Duration{30 * time.Second: 2 * time.Second, 100 * time.Millisecond: 10 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			p := overPipes(t, Config{Watchdog: tw}, nil).link("as.example")
			intervals := map[time.Duration]bool{}
			for range 20 {
				start := time.Now()
				p.send(answerTo(p.request(280), 2001))
				interval := time.Since(start)
				intervals[interval] = true
				if (interval - tw).Abs() > jitter {
					t.Errorf("a DWR came after %s, want %s ± %s", interval, tw, jitter)
				}
			}
			if len(intervals) == 1 {
				t.Error("there is no jitter")
			}
		})
	}
}

func TestWatchdogIsQuietUnderTraffic(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := overPipes(t, Config{}, nil).link("as.example")
		for range 10 {
			elapse(27 * time.Second)
			p.roundTrip(pull(1), 2001) // fails if a DWR comes first
		}
	})
}

func TestWatchdogSuspectsThenRecoversOrCloses(t *testing.T) {
	for name, recovery := range map[string]func(peer, message){
		"a late DWA":    func(p peer, dwa message) { p.send(dwa) },
		"other traffic": func(p peer, _ message) { p.roundTrip(pull(1), 2001) },
		"silence":       nil,
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				up, down := make(chan Link, 5), make(chan error, 1)
				b := overPipes(t, Config{OnUp: func(l Link) { up <- l }, OnDown: func(_ Link, err error) { down <- err }}, nil)
				p := b.link("as.example")
				dwa := answerTo(p.request(280), 2001)
				elapse(27 * time.Second)
				if !b.Connected("as.example", shApplication) {
					t.Fatal("the link is suspect too soon")
				}
				elapse(6 * time.Second)
				if _, err := b.Send(t.Context(), "as.example", shApplication, pnr); !errors.Is(err, ErrNoRoute) || !b.Links()[0].Suspect {
					t.Fatalf("after Tw without a DWA: %v, %+v", err, b.Links())
				}
				if recovery == nil {
					start := time.Now()
					p.expectClosed()
					if err := <-down; !errors.Is(err, errWatchdog) || time.Since(start) < 23*time.Second || time.Since(start) > 31*time.Second {
						t.Errorf("closed after %s: %v", time.Since(start), err)
					}
					return
				}
				recovery(p, dwa)
				synctest.Wait()
				if !b.Connected("as.example", shApplication) || len(up) != 2 {
					t.Errorf("OnUp was called %d times, and the links are %+v", len(up), b.Links())
				}
			})
		})
	}
}

func TestReconnectBesideAHalfOpenSocket(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := overPipes(t, Config{}, nil)
		old := b.link("as.example")
		fresh, start := b.link("as.example"), time.Now()
		b.push()
		fresh.request(pnr)
		old.request(280)
		if time.Since(start) != 0 {
			t.Errorf("the push and the probe took %s", time.Since(start))
		}
		old.expectClosed()
		if time.Since(start) > 11*time.Second {
			t.Errorf("the dead link lasted %s", time.Since(start))
		}
		fresh.roundTrip(pull(1), 2001)
	})
}

func TestAnOlderLinkThatAnswersIsKeptAndUsed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := overPipes(t, Config{}, nil)
		older, newer := b.link("as.example"), b.link("as.example")
		older.send(answerTo(older.request(280), 2001)) // the probe
		newer.request(280)                             // which it reads and never answers
		for range 2 {
			older.send(answerTo(older.request(280), 2001))
		}
		elapse(9 * time.Second)
		if links := b.Links(); len(links) != 2 || links[0].Suspect == links[1].Suspect {
			t.Fatalf("the links are %+v", links)
		}
		b.push()
		older.request(pnr)
	})
}
