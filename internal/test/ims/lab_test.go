package ims

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"example.com/shush/internal/test/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// The lab's ports, counted from that of --port.
const (
	home = iota
	abroad
	icscf
	scscf
	as
	hss
	portCount
)

// process is a program that runs beside the test, and is ended with it.
type process struct {
	*exec.Cmd
	ended chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

func start(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{Cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p, p
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait()
		close(p.ended)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		<-p.ended
	})
	return p
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

func (p *process) printed() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

func (p *process) awaitOutput(t *testing.T, text string) {
	t.Helper()
	testenv.Eventually(t, func() error {
		if printed := p.printed(); !strings.Contains(printed, text) {
			return fmt.Errorf("%s has not printed %q:\n%s", p.Path, text, printed)
		}
		return nil
	})
}

// lab is a run of scripts/ims-lab.
type lab struct {
	*process
	port   int
	temp   string // its TMPDIR
	folder string
}

// ports keeps the numbers that one caller of testenv.FreeAddress gets in a row.
var ports sync.Mutex

// freePorts returns the first of count ports in a row that are free for TCP and UDP.
func freePorts(t *testing.T, count int) (first int) {
	ports.Lock()
	defer ports.Unlock()
	for found := 0; found < count; {
		address := netip.MustParseAddrPort(testenv.FreeAddress(t))
		conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
		if err != nil {
			continue
		}
		conn.Close()
		if int(address.Port()) != first+found {
			first, found = int(address.Port()), 0
		}
		found++
	}
	return first
}

func loopback(port int) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port))
}

// launch starts the script, and does not wait for it.
func launch(t *testing.T, port int, binary string) *lab {
	// The script would install what is missing, which is not for a test to do.
	for _, program := range []string{"kamailio", "sipp", "ss", "pgrep"} {
		testenv.Program(t, program)
	}
	for _, module := range []string{"ims_auth", "presence"} {
		if found, _ := filepath.Glob("/usr/lib/*/kamailio/modules/" + module + ".so"); found == nil {
			testenv.Missing(t, "Kamailio's module "+module)
		}
	}
	l := &lab{port: port, temp: t.TempDir()}
	cmd := exec.Command("../../../scripts/ims-lab", "--port", strconv.Itoa(port), "--shush", binary)
	cmd.Env = append(os.Environ(), "TMPDIR="+l.temp, "SHUSH_SERVER=not for the lab")
	l.process = start(t, cmd)
	return l
}

func newLab(t *testing.T) *lab {
	l := launch(t, freePorts(t, portCount), testenv.Shush(t))
	l.awaitOutput(t, "Ctrl-C")
	l.folder = regexp.MustCompile(`\. (.*)/env`).FindStringSubmatch(l.printed())[1]
	return l
}

func (l *lab) address(node int) netip.AddrPort { return loopback(l.port + node) }

// command is one in a terminal that has read the lab's env file.
func (l *lab) command(args ...string) *exec.Cmd {
	return exec.Command("sh", append([]string{"-c", `. "$0" && exec shush "$@"`, filepath.Join(l.folder, "env")}, args...)...)
}

func (l *lab) shush(t *testing.T, args ...string) string {
	t.Helper()
	return l.shushReading(t, "", args...)
}

func (l *lab) shushReading(t *testing.T, input string, args ...string) string {
	t.Helper()
	cmd := l.command(args...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("shush %s: %v\n%s", args, err, out)
	}
	return string(out)
}

func (l *lab) showLogs(t *testing.T) {
	logs, _ := filepath.Glob(filepath.Join(l.folder, "*.log"))
	for _, name := range logs {
		text, _ := os.ReadFile(name)
		t.Logf("%s:\n%s", filepath.Base(name), text)
	}
}

// expect checks that a text holds each of the parts. One that begins with ! must be absent.
func expect(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if unwanted, negated := strings.CutPrefix(part, "!"); strings.Contains(text, unwanted) == negated {
			t.Fatalf("expected %q in:\n%s", part, text)
		}
	}
}
