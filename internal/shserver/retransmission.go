package shserver

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"sync"
	"time"

	"example.com/shush/diameter/sh"
)

const (
	// RFC 6733 §3: an End-to-End Identifier stays unique for four minutes.
	rememberFor = 4 * time.Minute
	maxAnswers  = 100_000
)

// digestOf is the same for a PUR and its retransmission, and never 0. The content counts
// too, because some stacks reuse identifiers after a restart.
func digestOf(origin sh.Origin, request sh.UpdateRequest) uint64 {
	h := sha256.New()
	fmt.Fprintf(h, "%s %d %q %v %d ", origin.Host, origin.EndToEnd, origin.SessionID, request.User, request.References)
	h.Write(request.UserData)
	return binary.BigEndian.Uint64(h.Sum(nil)) | 1
}

// firstAnswers remembers how recent PURs were answered. A PUR and its retransmission
// never run at once, since they share a turn.
type firstAnswers struct {
	mu           sync.Mutex
	young, older map[uint64]firstAnswer
	since        time.Time // when young was started
}

// firstAnswer is nil for success.
type firstAnswer error

func (f *firstAnswers) find(digest uint64) (answer firstAnswer, found bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if answer, found = f.young[digest]; !found {
		answer, found = f.older[digest]
	}
	return answer, found
}

func (f *firstAnswers) remember(digest uint64, answer firstAnswer, now time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.young == nil || len(f.young) >= maxAnswers || now.Sub(f.since) > rememberFor {
		f.young, f.older, f.since = map[uint64]firstAnswer{}, f.young, now
	}
	f.young[digest] = answer
}

// forget lets a test send the very same PURs again after a reset.
func (f *firstAnswers) forget() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.young, f.older = nil, nil
}
