package as

import (
	"bufio"
	"bytes"
	"flag"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/test/testenv"
)

const aliceNumber, bobNumber = "+4930123456", "+4940654321"

const asHost = "as.ims.example"

var givenProgram = flag.String("shush", "", "the `binary` to run, in place of one that is built")

func (s *site) program() string {
	if *givenProgram != "" {
		return *givenProgram
	}
	return testenv.Shush(s.t)
}

// site is the built binary as HSS and as AS, for other programs to call through.
type site struct {
	t                    testing.TB
	dir, hss, as, callee string
}

// newHSSSite has no AS.
func newHSSSite(t testing.TB) *site {
	s := &site{t: t, dir: t.TempDir(), hss: testenv.FreeAddress(t), as: testenv.FreeAddress(t), callee: testenv.FreeAddress(t)}
	s.serve("serve", "--lab", "--listen", s.hss)
	s.shush("subscriber", "add", aliceNumber)
	s.shush("subscriber", "add", bobNumber)
	s.setCallers(aliceNumber)
	return s
}

func newSite(t testing.TB) *site {
	s := newHSSSite(t)
	s.serveAS()
	return s
}

func (s *site) serveAS() *exec.Cmd {
	return s.serve("as", "--hss", s.hss, "--sip", s.as, "--next-hop", s.callee, "--timeout", "30s", "--origin-host", asHost, "--drain", "0")
}

func (s *site) data() string { return filepath.Join(s.dir, "data") }

// command returns one that is ended with the test.
func (s *site) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(s.t.Context(), program, args...)
	cmd.Dir, cmd.WaitDelay = s.dir, astest.Patience
	cmd.Env = append(os.Environ(), "SHUSH_DATA="+s.data(), "PATH="+filepath.Dir(s.program())+":"+os.Getenv("PATH"))
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}

func (s *site) start(cmd *exec.Cmd) {
	s.t.Helper()
	if err := cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = cmd.Wait() })
}

func (s *site) serve(args ...string) *exec.Cmd {
	s.t.Helper()
	cmd := s.command(s.program(), args...)
	log, err := cmd.StderrPipe()
	if err != nil {
		s.t.Fatal(err)
	}
	s.start(cmd)
	for lines := bufio.NewScanner(log); !strings.Contains(lines.Text(), `"serving"`); {
		if !lines.Scan() {
			s.t.Fatalf("shush %s ended before it served", args)
		}
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	return cmd
}

func (s *site) shush(args ...string) {
	s.t.Helper()
	if out, err := s.command(s.program(), args...).CombinedOutput(); err != nil {
		s.t.Fatalf("shush %s: %v\n%s", args, err, out)
	}
}

func (s *site) write(name, content string) {
	s.t.Helper()
	if err := os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o644); err != nil {
		s.t.Fatal(err)
	}
}

// setCallers says from which numbers SIPp calls Bob, in turn.
func (s *site) setCallers(numbers ...string) {
	s.write("callers.csv", "SEQUENTIAL\n"+strings.Join(numbers, ";"+bobNumber+"\n")+";"+bobNumber+"\n")
}

// sipp starts a scenario, and returns a function that waits for its success.
func (s *site) sipp(scenario, address string, args ...string) (wait func()) {
	s.t.Helper()
	file := scenario
	if !filepath.IsAbs(file) {
		file, _ = filepath.Abs(filepath.Join("testdata", scenario+".xml"))
	}
	host, port, _ := net.SplitHostPort(address)
	cmd := s.command(testenv.Program(s.t, "sipp"), append([]string{
		"-sf", file, "-i", host, "-mi", host, "-ci", host, "-p", port, "-nostdin", "-m", "1", "-timeout", "120s", "-timeout_error",
	}, args...)...)
	var out bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &out
	s.start(cmd)
	return func() {
		s.t.Helper()
		if err := cmd.Wait(); err != nil {
			s.t.Fatalf("SIPp as %s: %v\n%s", scenario, err, &out)
		}
	}
}

func (s *site) calls(scenario, proxy string, args ...string) {
	s.t.Helper()
	s.sipp(scenario, testenv.FreeAddress(s.t), append([]string{proxy, "-inf", "callers.csv", "-s", bobNumber}, args...)...)()
}

// play runs one call. Over UDP, retransmission covers the callee's start.
func (s *site) play(caller, callee, proxy, transport string) {
	s.t.Helper()
	defer s.sipp(callee, s.callee, "-t", transport)()
	if transport == "t1" {
		astest.Eventually(s.t, "SIPp listens", func() bool {
			conn, err := net.Dial("tcp", s.callee)
			return err == nil && conn.Close() == nil
		})
	}
	s.calls(caller, proxy, "-t", transport)
}

func (s *site) playAll(proxy, transport string) {
	s.play("caller-barred", "callee", proxy, transport)
	s.calls("caller-refused", proxy, "-t", transport)
	s.shush("unbar", aliceNumber, "--wait", "--timeout", "30s")
	s.play("caller-ringing", "callee-ringing", proxy, transport)
	s.shush("unbar", aliceNumber, "--wait", "--timeout", "30s")
	s.play("caller", "callee", proxy, transport)
	s.shush("bar", bobNumber, "incoming", "--wait", "--timeout", "30s")
	s.calls("caller-refused", proxy, "-t", transport)
}

func TestSIPpOverUDPAndTCP(t *testing.T) {
	testenv.Program(t, "sipp")
	t.Parallel()
	for name, transport := range map[string]string{"UDP": "u1", "TCP": "t1"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			s.playAll(s.as, transport)
		})
	}
}

// The lease is an hour, so only a reload can bring each of these about.
func TestARunningASFollowsALabResetAndItsPermissions(t *testing.T) {
	t.Parallel()
	s, caller, callee := newSite(t), astest.NewPhone(t), astest.NewPhone(t)
	go func() {
		for m, err := callee.Next(t.Context()); err == nil; m, err = callee.Next(t.Context()) {
			callee.Respond(m, "200 OK")
		}
	}()
	comesToGet := func(status string) {
		t.Helper()
		astest.Eventually(t, "Alice's message gets "+status, func() bool {
			caller.Request(netip.MustParseAddrPort(s.as), "MESSAGE", alice, munich, "Route: <sip:"+callee.Address().String()+";lr>")
			m, err := caller.Next(t.Context())
			return err == nil && m.Kind == status
		})
	}
	s.shush("bar", aliceNumber, "outgoing")
	comesToGet("603")
	s.shush("lab", "reset")
	comesToGet("200")
	s.shush("subscriber", "add", aliceNumber)
	s.shush("bar", aliceNumber, "outgoing")
	comesToGet("603")
	s.shush("peer", "allow", asHost, "--pull", "0", "--subscribe", "10")
	s.shush("unbar", aliceNumber)
	comesToGet("200")
	s.shush("peer", "allow", asHost, "--pull", "10")
	comesToGet("503")
	s.shush("bar", aliceNumber, "outgoing")
	s.shush("peer", "allow", asHost, "--pull", "0", "--subscribe", "0")
	comesToGet("603")
}

func TestBehindKamailio(t *testing.T) {
	testenv.Program(t, "sipp")
	testenv.Program(t, "kamailio")
	t.Parallel()
	s, proxy := newSite(t), testenv.FreeAddress(t)
	s.startKamailio(proxy, s.fillIn("testdata/kamailio.cfg", proxy))
	s.checkServedUsers(netip.MustParseAddrPort(proxy))
	s.playAll(proxy, "u1")
}

// fillIn returns a configuration of Kamailio with the site's addresses.
func (s *site) fillIn(path, proxy string) string {
	return strings.NewReplacer("@PROXY@", proxy, "@AS@", s.as, "@CALLEE@", s.callee).Replace(readFile(s.t, path))
}

// checkServedUsers has a caller write P-Served-User, and leaves nobody barred.
func (s *site) checkServedUsers(proxy netip.AddrPort) {
	caller := astest.NewPhone(s.t)
	s.shush("subscriber", "set", aliceNumber, "--imsi", string(aliceIMSI))
	s.shush("bar", aliceNumber, "outgoing")
	for _, added := range []string{servedUser(bob, "sescase=orig"), servedUser(paris, "sescase=term"), servedUser(paris, "orig-cdiv")} {
		caller.Refused(caller.Dial(proxy, aliceByIMSI, munich, added), "603")
	}
	code := caller.Request(proxy, "INVITE", bob, "sip:*%2360%23@ims.example", servedUser(alice, "sescase=orig")) // no offer, so no tone
	caller.Refused(code, "403", "several users")
	s.shush("unbar", aliceNumber, "--wait", "--timeout", "30s")
}
