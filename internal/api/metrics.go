package api

import (
	"crypto/sha256"
	"maps"
	"net/http"
	"sync"
	"time"

	"example.com/shush/internal/refusal"
)

const metricsPattern = "GET /metrics"

// The Prometheus client negotiates the format, so it needs the request itself.
func init() {
	routes.AddHandler(answering("text/plain", read(metricsPattern, "Give the metrics to Prometheus")),
		func(c *call, w http.ResponseWriter, r *http.Request) error {
			c.Metrics.ServeHTTP(w, r)
			return nil
		})
}

// scraperMemory is longer than any interval at which Prometheus is useful.
const scraperMemory = 10 * time.Minute

// scrapers remembers who has lately read the metrics. Tokens are in the store, so without
// this nobody could learn from the metrics that the store is away.
type scrapers struct {
	mu   sync.Mutex
	seen map[[sha256.Size]byte]time.Time
}

// admit takes what came of checking a credential. It lets in one that is good, which has
// at least the role read, and one that cannot be checked but has lately been let in.
func (s *scrapers) admit(credential string, checked error, now time.Time) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.seen, func(_ [sha256.Size]byte, last time.Time) bool { return now.Sub(last) > scraperMemory })
	key := sha256.Sum256([]byte(credential))
	if _, known := s.seen[key]; refusal.CauseOf(checked) == refusal.Unauthenticated || checked != nil && !known {
		delete(s.seen, key)
		return false
	}
	if s.seen == nil {
		s.seen = map[[sha256.Size]byte]time.Time{}
	}
	s.seen[key] = now
	return true
}
