package ut

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strings"
	"sync"
	"time"
)

const (
	generationTime = 5 * time.Minute
	generationSize = 1 << 16
)

// nonces makes Digest nonces, and lets each count of one be used once. A nonce is signed
// and takes no memory until someone has authenticated with it. It is good for its own
// generation and the next, which bounds both its life and that memory.
type nonces struct {
	mu                sync.Mutex
	current, previous generation
}

type generation struct {
	key     string
	started time.Time
	counts  map[string]uint64 // the highest used with each nonce
}

func (g generation) sign(random string) string {
	mac := hmac.New(sha256.New, []byte(g.key))
	mac.Write([]byte(random))
	return fmt.Sprintf("%s.%x", random, mac.Sum(nil)[:16])
}

func (n *nonces) issue(now time.Time) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.age(now)
	return n.current.sign(rand.Text())
}

// use reports whether the nonce is one of ours, and the count is new to it.
func (n *nonces) use(nonce string, count uint64, now time.Time) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.age(now)
	random, _, _ := strings.Cut(nonce, ".")
	for _, g := range []generation{n.current, n.previous} {
		ours := now.Sub(g.started) < 2*generationTime && hmac.Equal([]byte(g.sign(random)), []byte(nonce))
		if ours && count > g.counts[random] && len(g.counts) < 2*generationSize {
			g.counts[strings.Clone(random)] = count
			return true
		}
	}
	return false
}

func (n *nonces) age(now time.Time) {
	if now.Sub(n.current.started) >= generationTime || len(n.current.counts) >= generationSize {
		n.previous, n.current = n.current, generation{rand.Text(), now, map[string]uint64{}}
	}
}
