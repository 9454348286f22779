package testenv

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

// scratch is a folder that lasts as long as Main.
var scratch string

// Main is the TestMain of a package whose tests call Shush.
func Main(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "shush-test"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
	for _, end := range atExit {
		end()
	}
}

var atExit []func()

// AtExit has end called after the last test, and reports false if the package's TestMain
// does not call Main. Its calls must not be concurrent.
func AtExit(end func()) bool {
	if scratch != "" {
		atExit = append(atExit, end)
	}
	return scratch != ""
}

// Go returns a command of the go tool. Under scripts/test it builds as scripts/package does, so that all is compiled once.
func Go(verb string, args ...string) *exec.Cmd {
	cmd := exec.Command("go", append([]string{verb}, args...)...)
	if os.Getenv("SHUSH_TEST_STRICT") != "" {
		cmd.Env, cmd.Args = append(os.Environ(), "CGO_ENABLED=0"), slices.Insert(cmd.Args, 2, "-trimpath")
	}
	return cmd
}

var build = sync.OnceValues(func() (string, error) {
	path := filepath.Join(scratch, "shush")
	if out, err := Go("build", "-ldflags=-s -w", "-o", path, "example.com/shush/cmd/shush").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, out)
	}
	return path, nil
})

// Shush returns the path of the built binary.
func Shush(t testing.TB) string {
	t.Helper()
	if scratch == "" {
		t.Fatal("this package's TestMain must call testenv.Main")
	}
	path, err := build()
	if err != nil {
		t.Fatalf("build shush: %v", err)
	}
	return path
}

var portsTried atomic.Int64

// FreeAddress returns a loopback address for a process that must be told its port. The
// port is below those that the kernel hands out, so it stays free across a restart.
func FreeAddress(t testing.TB) string {
	t.Helper()
	const first, count, perProcess = 10_000, 22_000, 200
	for range count {
		address := fmt.Sprintf("127.0.0.1:%d", first+(int64(os.Getpid())*perProcess+portsTried.Add(1))%count)
		if listener, err := net.Listen("tcp", address); err == nil {
			listener.Close()
			return address
		}
	}
	t.Fatal("no port is free")
	return ""
}
