package main

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
)

// 0.0.0.0 counts as beyond loopback, and yet leads to the test's own listener.
func beyondLoopback(listener net.Listener) string {
	return strings.Replace(listener.Addr().String(), "127.0.0.1", "0.0.0.0", 1)
}

func TestAListenerWithoutTLSStaysClosedBeyondLoopback(t *testing.T) {
	t.Parallel()
	taken := httptest.NewServer(http.NotFoundHandler()) // so that an attempt to listen shows, and opens nothing
	defer taken.Close()
	for _, flag := range []string{"--http", "--ut"} {
		term, serve := newTerminal(t), "shush serve "+flag+" "+beyondLoopback(taken.Listener)
		// The line "serving" is the last of a start.
		got := term.run(serve + ` 2>&1 | { sed '/"serving"/q'; shush status; kill $(shush status | grep -o 'process [0-9]*' | cut -c9-); }`)
		closed := regexp.MustCompile(`(?s)"level":"error"[^\n]*` + flag + ` stays closed.*Diameter +127`)
		if !closed.MatchString(got) || strings.Contains(got, "http://") {
			t.Errorf("$ %s\n%s", serve, got)
		}
		if got := term.run(serve + " --plain-http"); !strings.Contains(got, "address already in use") {
			t.Errorf("$ %s --plain-http\n%s", serve, got)
		}
	}
}

func TestNoTokenIsSentInTheClearUnlessThatIsMeant(t *testing.T) {
	t.Parallel()
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		_, _ = io.WriteString(w, `{"items":[]}`)
	}))
	defer server.Close()
	term, list := newTerminal(t), "NO_PROXY='*' shush token list --token shush_secret --server http://"+beyondLoopback(server.Listener)
	for line, want := range map[string]int32{
		list: 0, "SHUSH_PLAIN_HTTP=false " + list: 0, list + " --plain-http": 1, "SHUSH_PLAIN_HTTP=true " + list: 1,
	} {
		if got := term.run(line); requests.Swap(0) != want || strings.HasSuffix(got, "[exit 2]\n") != (want == 0) {
			t.Errorf("$ %s\n%swant %d requests", line, got, want)
		}
	}
}

// Go ends a process for SIGABRT as it does for a panic: by default with the status of wrong usage.
func TestTheUnitTellsACrashFromABadSetting(t *testing.T) {
	t.Parallel()
	unit, err := os.ReadFile("../../scripts/packaging/shush.service")
	if err != nil {
		t.Fatal(err)
	}
	setting := func(name string) string {
		_, rest, _ := strings.Cut(string(unit), "\n"+name+"=")
		value, _, _ := strings.Cut(rest, "\n")
		return value
	}
	term, noRestart := newTerminal(t), "[exit "+setting("RestartPreventExitStatus")+"]\n"
	if got := term.run(setting("Environment") + " shush serve --watchdog never"); !strings.HasSuffix(got, noRestart) {
		t.Errorf("a bad setting would be tried again and again:\n%s", got)
	}
	term.run(setting("Environment") + " sh -c 'ulimit -c " + setting("LimitCORE") + "; exec shush serve' &")
	if got := term.jobs[0].end(syscall.SIGABRT); !strings.Contains(got, "[exit ") || strings.HasSuffix(got, noRestart) {
		t.Errorf("a server that crashed would stay down:\n%.200s", got)
	}
}
