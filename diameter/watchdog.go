package diameter

import (
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"
)

const (
	maxJitter    = 2 * time.Second // RFC 3539 §3.4.1
	probeTimeout = 5 * time.Second // in place of Tw, on a link whose host has connected again
)

var errWatchdog = errors.New("the peer did not answer the watchdog")

// watchdog is the algorithm of RFC 3539 §3.4.1; the comments quote the rows of its
// appendix A. Departure: there is no REOPEN state. A peer that returns is trusted at
// once, since what waits for it is urgent and an unanswered request is sent again.
type watchdog struct {
	conn    *conn
	suspect atomic.Bool

	mu      sync.Mutex    // taken after the Node's and before the conn's
	timer   *time.Timer   // nil unless the watchdog runs
	tw      time.Duration // with its jitter
	due     time.Time     // the timer may fire sooner, and is then set for the rest
	pending bool          // a DWR is unanswered
	probing bool
}

func (w *watchdog) start() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer = time.AfterFunc(w.conn.node.config.Watchdog, w.expired)
	w.set()
}

func (w *watchdog) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
}

// set is SetWatchdog().
func (w *watchdog) set() {
	tw := w.conn.node.config.Watchdog
	if w.probing {
		tw = min(tw, probeTimeout)
	}
	jitter := min(maxJitter, tw/10)
	w.tw = tw + rand.N(2*jitter+1) - jitter
	w.due = time.Now().Add(w.tw)
	w.timer.Reset(w.tw)
}

// received is called by the reader for every message.
func (w *watchdog) received(now time.Time, dwa bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	// OKAY or SUSPECT, receive DWA: Pending = FALSE.
	w.pending = w.pending && !dwa
	// OKAY or SUSPECT, receive anything: SetWatchdog(). Traffic only moves the time due.
	w.due = now.Add(w.tw)
	if w.probing || dwa {
		w.probing = false
		w.set()
	}
	// SUSPECT, receive anything: Failback(), and on to OKAY.
	if w.suspect.Swap(false) {
		w.conn.node.config.Log.Info().Str("peer", string(w.conn.link.Host)).Msg("Diameter link recovered")
		w.conn.announce()
	}
}

func (w *watchdog) expired() {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.timer == nil: // stopped as it fired
		return
	case time.Now().Before(w.due):
		w.timer.Reset(time.Until(w.due))
		return
	case w.conn.inbound.spent():
		// The silence is ours, as we have stopped reading. The DWR tells the peer, whose
		// own we cannot see, that we are alive.
		w.send()
	case w.suspect.Load():
		// SUSPECT, timer expires: CloseConnection().
		w.conn.abort(errWatchdog)
		return
	case w.pending:
		// OKAY, timer expires and Pending: Failover(), and on to SUSPECT.
		w.suspect.Store(true)
		w.conn.node.config.Log.Warn().Str("peer", string(w.conn.link.Host)).Msg("Diameter link suspect: no answer to the watchdog")
	default:
		// OKAY, timer expires and not Pending: SendWatchdog().
		w.send()
	}
	w.set()
}

// probe asks at once whether the link is alive, and shortens the wait for the answer.
func (w *watchdog) probe() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer == nil || w.probing {
		return
	}
	w.probing = true
	if !w.pending {
		w.send()
	}
	w.set()
}

func (w *watchdog) send() {
	w.pending = true
	w.conn.sendBase(deviceWatchdog)
}
