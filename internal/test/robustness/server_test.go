//go:build linux

package robustness

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/testenv"
)

const (
	patience    = time.Minute // for what should come at once
	tick        = 5 * time.Millisecond
	pushTimeout = 500 * time.Millisecond
)

var seed = flag.Uint64("seed", 1, "of the faults and the load")

func TestMain(m *testing.M) {
	if folder := os.Getenv(clockVariable); folder != "" {
		serveWithClock(folder, os.Args[1:])
	}
	testenv.Main(m)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// persist tries until it succeeds or patience has run out, and returns the last error.
func persist(try func() error) error {
	for start := time.Now(); ; time.Sleep(tick) {
		if err := try(); err == nil || time.Since(start) > patience {
			return err
		}
	}
}

// process is one that ends with the test at the latest.
type process struct {
	*exec.Cmd
	output tail
	exited chan struct{}
}

func spawn(t testing.TB, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{Cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = &p.output, &p.output, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	check(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // ProcessState has it
		close(p.exited)
	}()
	t.Cleanup(p.kill)
	return p
}

func shush(t testing.TB, folder string, args ...string) *process {
	t.Helper()
	return spawn(t, exec.Command(testenv.Shush(t), append(args, "--data", folder)...))
}

func (p *process) kill() {
	_ = p.Process.Kill() // it may have ended
	<-p.exited
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

func (p *process) wait() error {
	select {
	case <-p.exited:
	case <-time.After(5 * patience):
		p.kill()
	}
	if !p.ProcessState.Success() {
		return fmt.Errorf("%q: %v\n%s", p.Args[1:], p.ProcessState, &p.output)
	}
	return nil
}

// tail keeps the end of what is written to it.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (w *tail) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.text = append(w.text[max(0, len(w.text)-16<<10):], p...)
	return len(p), nil
}

func (w *tail) String() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return string(w.text)
}

// server is `shush serve`, on the same addresses each time that it starts.
type server struct {
	*process
	t                  testing.TB
	folder             string
	diameter, http, ut string
	store              string // a database's URL, or "" for bbolt
	ownClock           bool
	flags              []string
	local              *rest.Client
}

func newServer(t testing.TB, store string, flags ...string) *server {
	s := &server{
		t: t, folder: t.TempDir(), store: store, flags: flags, diameter: testenv.FreeAddress(t),
		http: testenv.FreeAddress(t), ut: testenv.FreeAddress(t),
	}
	s.local = rest.NewLocalClient(func(context.Context) (net.Conn, error) {
		return net.Dial("unix", filepath.Join(s.folder, "shush.sock"))
	}, "tester")
	return s
}

func (s *server) launch() {
	if s.ownClock {
		cmd := exec.Command(os.Args[0], s.diameter, s.http, s.ut, s.store)
		cmd.Env = append(os.Environ(), clockVariable+"="+s.folder, "GORACE=halt_on_error=1")
		s.process = spawn(s.t, cmd)
		return
	}
	args := []string{
		"serve", "--listen", s.diameter, "--http", s.http, "--ut", s.ut, "--ut-trust", "127.0.0.1/32", "--push-timeout", pushTimeout.String(),
	}
	if s.store != "" {
		args = append(args, "--store", s.store)
	}
	s.process = shush(s.t, s.folder, append(args, s.flags...)...)
}

func (s *server) start() *server {
	s.t.Helper()
	s.launch()
	check(s.t, persist(func() error {
		s.checkAlive()
		_, err := api.GetStatus.Call(s.t.Context(), s.local, struct{}{})
		return err
	}))
	return s
}

func (s *server) checkAlive() {
	s.t.Helper()
	if !s.running() {
		s.t.Fatalf("the server ended by itself: %v\n%s", s.ProcessState, &s.output)
	}
}

func (s *server) client(token string) *rest.Client {
	return rest.NewRemoteClient(&url.URL{Scheme: "http", Host: s.http}, token, nil)
}

// trace attaches strace to the server until detach.
func (s *server) trace(args ...string) (detach func()) {
	s.t.Helper()
	strace := spawn(s.t, exec.Command(testenv.Program(s.t, "strace"), append(args, "-f", "-p", strconv.Itoa(s.Process.Pid))...))
	check(s.t, persist(func() error {
		switch said := strace.output.String(); {
		case strings.Contains(said, "Operation not permitted"):
			s.t.Skipf("this system does not let strace attach: %s", said)
		case !strings.Contains(said, "attached"):
			return fmt.Errorf("strace has not attached: %s", said)
		}
		return nil
	}))
	return strace.kill // asked kindly, it may wait for ever for a server that is ending
}

// figure returns the number after a name at the start of a line.
func figure(t testing.TB, r io.Reader, name string) float64 {
	t.Helper()
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		if fields := strings.Fields(lines.Text()); len(fields) > 1 && fields[0] == name {
			n, err := strconv.ParseFloat(fields[1], 64)
			check(t, err)
			return n
		}
	}
	check(t, cmp.Or(lines.Err(), fmt.Errorf("there is no %s", name)))
	return 0
}

// peakMB is the most memory that the server has had resident.
func (s *server) peakMB() float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Process.Pid))
	check(s.t, err)
	return figure(s.t, bytes.NewReader(status), "VmHWM:") * 1024 / 1e6
}
