package pgtest

import (
	"os"
	"sync"
	"testing"

	"example.com/shush/internal/test/testenv"
)

// shared is one instance for all the tests that do it no harm. It runs until
// testenv.Main ends, or without that for as long as any test uses it.
var shared struct {
	sync.Mutex
	*Instance
	users int
}

// Database returns the URL of an empty database that lasts as long as the test.
func Database(t testing.TB) string {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.users == 0 {
		shared.Instance = initialize(t, []string{"fsync=off"})
		if testenv.AtExit(shared.remove) {
			shared.users++
		}
	}
	shared.users++
	t.Cleanup(func() {
		shared.Lock()
		defer shared.Unlock()
		shared.users--
		if shared.users == 0 {
			shared.remove()
		}
	})
	if shared.process == nil {
		shared.Start(t)
	}
	return shared.Database(t)
}

// Store returns what to give a server as its store: "" for the default, or a new database
// if SHUSH_TEST_STORE is "postgres".
func Store(t testing.TB) string {
	t.Helper()
	if !Chosen() {
		return ""
	}
	return Database(t)
}

// Chosen reports whether servers are tested on PostgreSQL.
func Chosen() bool { return os.Getenv("SHUSH_TEST_STORE") == "postgres" }
