package recent

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestTheLastKeysAreKeptAndOldOnesGo(t *testing.T) {
	m := Map[int, int]{Size: 3}
	for last := range 20 {
		m.Put(last, -last)
		for key := range last + 1 {
			if value, found := m.Get(key); last-key < 3 && value != -key || last-key >= 6 && found {
				t.Fatalf("after %d, the key %d has %d (%v)", last, key, value, found)
			}
		}
	}
	m.Clear()
	if _, found := m.Get(19); found {
		t.Error("a key has outlasted Clear")
	}
}

func TestAGenerationEndsWithAge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := Map[int, bool]{Size: 100, Age: time.Minute}
		for key, want := range []bool{true, true, false} {
			m.Put(key, true)
			if _, found := m.Get(0); found != want {
				t.Errorf("after %d generations, found is %v", key, found)
			}
			time.Sleep(61 * time.Second) // on synctest's clock
		}
	})
}
