// Package testenv finds what a test needs beyond Go, and skips the test if it is
// absent. scripts/test installs the programs, and fails if a test skips for one.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Program returns the path of another program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("needs the program %s, which scripts/test installs", name)
	}
	return path
}

// Shared returns the path of a schema or sample that is other people's work, and is
// therefore kept in a folder named "shared" beside the project.
func Shared(t testing.TB, name string) string {
	t.Helper()
	_, thisFile, _, _ := runtime.Caller(0)
	path := filepath.Join(filepath.Dir(thisFile), "..", "..", "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs third-party files that are not here: %s", path)
	}
	return path
}
