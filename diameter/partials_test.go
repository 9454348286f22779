package diameter

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
)

func TestStalledMessagesAreShedOldestFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := overPipes(t, Config{}, nil)
		m := pull(1).with(rawAVP(9999, 0, 0, strings.Repeat("x", DefaultMaxMessage-1000)))
		whole := m.String()
		var stalled []peer
		for i := range partialsLimit/DefaultMaxMessage + 4 {
			p := b.link(fmt.Sprintf("as%d.example", i))
			p.write(whole[:len(whole)-4])
			stalled = append(stalled, p)
		}
		b.link("as.example").roundTrip(m, 2001)

		first, last := stalled[0], stalled[len(stalled)-1]
		first.write(whole[len(whole)-4:])
		refusal := first.answer(m, 3004)
		expectAVPs(t, refusal, 263, ietf(263, "as.example;1;1"))
		expectExplanation(t, refusal, "send it again")
		first.roundTrip(m, 2001)
		last.write(whole[len(whole)-4:])
		last.answer(m, 2001)

		for _, p := range stalled {
			p.Close()
		}
		synctest.Wait()
		b.partials.mu.Lock()
		defer b.partials.mu.Unlock()
		if b.partials.bytes != 0 || len(b.partials.held) != 0 {
			t.Errorf("%d bytes of %d messages outlast their links", b.partials.bytes, len(b.partials.held))
		}
	})
}
