package interop

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/test/testenv"
)

// process is another program, whose output is read line by line.
type process struct {
	t     *testing.T
	cmd   *exec.Cmd
	stdin io.WriteCloser
	lines chan string
	kill  func()
	read  strings.Builder // the lines that await has passed
}

func start(t *testing.T, program string, args ...string) *process {
	t.Helper()
	p := &process{t: t, cmd: exec.Command(program, args...), lines: make(chan string, 10_000)}
	p.cmd.Dir = t.TempDir() // for a crash dump
	p.stdin, _ = p.cmd.StdinPipe()
	output, _ := p.cmd.StdoutPipe()
	p.cmd.Stderr = p.cmd.Stdout
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(p.lines)
		for scanner := bufio.NewScanner(output); scanner.Scan(); {
			p.lines <- scanner.Text()
		}
	}()
	p.kill = sync.OnceFunc(func() {
		_ = p.cmd.Process.Kill()
		_ = p.cmd.Wait()
	})
	t.Cleanup(p.kill)
	return p
}

// await returns the next line that has all the words.
func (p *process) await(words ...string) string {
	p.t.Helper()
	for deadline := time.After(2 * nodetest.Patience); ; {
		select {
		case line, open := <-p.lines:
			if !open {
				p.t.Fatalf("%s ended before a line with %q", p.cmd.Path, words)
			}
			p.t.Log(line)
			p.read.WriteString(line + "\n")
			if hasAll(line, words) {
				return line
			}
		case <-deadline:
			p.t.Fatalf("%s printed no line with %q", p.cmd.Path, words)
		}
	}
}

func hasAll(line string, words []string) bool {
	for _, word := range words {
		if !strings.Contains(line, word) {
			return false
		}
	}
	return true
}

func portOf(address string) string { return fmt.Sprint(netip.MustParseAddrPort(address).Port()) }

// erlangAS is testdata/as.escript.
type erlangAS struct{ *process }

func startErlang(t *testing.T, addresses ...string) erlangAS {
	t.Helper()
	escript := testenv.Program(t, "escript")
	testenv.Program(t, "diameterc") // which comes with OTP's diameter
	testdata, _ := filepath.Abs("testdata")
	args := []string{filepath.Join(testdata, "as.escript"), filepath.Join(testdata, "sh.dia")}
	for _, address := range addresses {
		args = append(args, portOf(address))
	}
	return erlangAS{start(t, escript, args...)}
}

// expect takes the next message, which must decode without an error and have the words.
func (as erlangAS) expect(name string, words ...string) {
	as.t.Helper()
	if line := as.await(" errors="); !strings.HasPrefix(line, name+" errors=[] ") || !hasAll(line, words) {
		as.t.Fatalf("want a sound %s with %q, got\n%s", name, words, line)
	}
}

func (as erlangAS) send(name, user, avps string) {
	fmt.Fprintf(as.stdin, "{'%s', #{'User-Identity' => #{%s}, %s}}.\n", name, user, avps)
}

// relay is the configuration of a freeDiameter that takes the test's AS and HSS. They meet
// over loopback, but it cannot be confined to that: version 1.2.1 ignores a ListenOn that is
// loopback, and cannot bind ::ffff:127.0.0.1. So it listens on every address, and admits
// only those two names.
type relay struct {
	t                   *testing.T
	host, address, file string
	*process
}

func newRelay(t *testing.T, host, more string) *relay {
	t.Helper()
	needOuterAddress(t)
	r, dir := &relay{t: t, host: host, address: testenv.FreeAddress(t)}, t.TempDir()
	authority := testenv.NewAuthority(t)
	own := authority.Issue(host, host) // it insists on one, even without TLS
	r.file = filepath.Join(dir, "relay.conf")
	peers := filepath.Join(dir, "peers.conf")
	for path, content := range map[string]string{
		peers: "ALLOW_IPSEC as.ims.example\nALLOW_IPSEC hss.ims.example\n",
		r.file: fmt.Sprintf(`Identity = %q; Realm = "ims.example"; Port = %s; SecPort = 0; No_SCTP; No_IPv6;
			TcTimer = 1; TLS_Cred = %q, %q; TLS_CA = %q; LoadExtension = "acl_wl.fdx" : %q; %s`,
			host, portOf(r.address), own.File, own.KeyFile, authority.File, peers, more),
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return r
}

// needOuterAddress is for freeDiameter, which does not start without an address to put in its CER.
func needOuterAddress(t *testing.T) {
	t.Helper()
	testenv.Program(t, "freeDiameterd")
	addresses, err := net.InterfaceAddrs()
	if err != nil {
		t.Fatal(err)
	}
	for _, address := range addresses {
		if a, ok := address.(*net.IPNet); ok && a.IP.To4() != nil && !a.IP.IsLoopback() {
			return
		}
	}
	t.Fatal("freeDiameter needs this machine to have an IPv4 address other than loopback")
}

func (r *relay) start() {
	r.t.Helper()
	r.process = start(r.t, testenv.Program(r.t, "freeDiameterd"), "-c", r.file)
}

func (r *relay) awaitPeer(host string) { r.t.Helper(); r.await("-> 'STATE_OPEN'", host) }
