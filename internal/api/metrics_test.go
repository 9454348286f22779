package api

import (
	"testing"
	"time"

	"example.com/shush/internal/refusal"
)

func TestAScraperIsForgottenOnceItStops(t *testing.T) {
	var known scrapers
	start := time.Now()
	known.admit("token", nil, start)
	for _, scrape := range []struct {
		after time.Duration
		want  bool
	}{{scraperMemory, true}, {2 * scraperMemory, true}, {3*scraperMemory + 1, false}} {
		if got := known.admit("token", refusal.ErrUnavailable, start.Add(scrape.after)); got != scrape.want {
			t.Errorf("after %v: admitted %v", scrape.after, got)
		}
	}
}
