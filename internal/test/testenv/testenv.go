// Package testenv finds what a test needs beyond Go, and skips the test if it is
// absent. scripts/test installs the programs, and fails if a test skips for one.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Program returns the path of another program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "the program "+name)
	}
	return path
}

// Missing skips a test for want of something that scripts/test installs. Under that
// script it fails the test.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("SHUSH_TEST_STRICT") != "" {
		t.Fatalf("needs %s, which scripts/test should have installed", what)
	}
	t.Skipf("needs %s, which scripts/test installs", what)
}

// Shared returns the path of a schema or sample that is other people's work, and is
// therefore kept in a folder named "shared" beside the project.
func Shared(t testing.TB, name string) string {
	t.Helper()
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		t.Fatalf("find the project's folder: %v", err)
	}
	path := filepath.Join(filepath.Dir(string(goMod)), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs third-party files that are not here: %s", path)
	}
	return path
}

// Eventually tries until there is no error. It is for what no event announces, such as
// another server's return to its database.
func Eventually(t testing.TB, try func() error) {
	t.Helper()
	const patience = 30 * time.Second
	for start := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		err := try()
		if err == nil {
			return
		}
		if time.Since(start) > patience {
			t.Fatal(err)
		}
	}
}
