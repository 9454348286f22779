package diameter

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestLinksAreBoundedAndThoseWithoutACERGoFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, start := overPipes(t, Config{MaxLinks: 3}, nil), time.Now()
		first := b.link("a.example")
		older := b.connect()
		synctest.Wait()
		younger := b.connect()
		b.link("b.example")
		older.expectClosed()
		last := b.link("c.example")
		younger.expectClosed()
		b.connect().expectClosed()
		if waited := time.Since(start); waited != 0 || len(b.Links()) != 3 {
			t.Fatalf("after %s the links are %+v", waited, b.Links())
		}
		first.send(pull(1))
		first.answer(pull(1), 2001)

		last.Close()
		synctest.Wait()
		b.link("d.example")
	})
}
