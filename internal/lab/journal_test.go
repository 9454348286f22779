package lab_test

import (
	"sync"
	"testing"

	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
)

func (b bench) requests(q lab.Query) lab.Requests {
	b.t.Helper()
	q.Timeout = nodetest.Patience
	found, err := b.Lab().Requests(b.t.Context(), q)
	if err != nil {
		b.t.Error(err)
	}
	return found
}

func TestTheJournalMissesNothingAndWaitsForACount(t *testing.T) {
	const workers, each = 20, 50
	b, as := start(t, node.Config{})
	waited := make(chan lab.Requests)
	go func() {
		waited <- b.requests(lab.Query{Filter: lab.Filter{Who: alice}, Command: "udr", Count: workers * each})
	}()
	var senders sync.WaitGroup
	defer senders.Wait()
	for range workers {
		senders.Go(func() {
			for range each {
				_, _ = pull(t.Context(), as, bob), pull(t.Context(), as, aliceSIP)
			}
		})
	}
	seen := map[uint32]bool{}
	for _, r := range (<-waited).Items {
		seen[r.EndToEnd] = true
		if r.User != aliceSIP || r.Command != "UDR" || r.OriginHost != "as.example" {
			t.Fatalf("got %+v", r)
		}
	}
	if len(seen) != workers*each {
		t.Errorf("the journal has %d of %d", len(seen), workers*each)
	}
}

func TestAFullJournalLetsTheOldestGoAndSaysSo(t *testing.T) {
	b, as := start(t, node.Config{Lab: node.LabConfig{Journal: 10_000}})
	for range 100 {
		_ = pull(t.Context(), as, alice)
	}
	found := b.requests(lab.Query{})
	if n := len(found.Items); n < 5 || n > 25 || found.Discarded+n != 101 || found.Items[n-1].Number != 101 { // with the CER
		t.Errorf("%d are kept and %d discarded", n, found.Discarded)
	}
	if part := b.requests(lab.Query{After: 98, Limit: 2}); len(part.Items) != 2 || part.Items[0].Number != 99 ||
		part.Items[0].Result.Code != 2001 || !part.More {
		t.Errorf("got %+v", part)
	}
}
