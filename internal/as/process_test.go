package as

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
)

// process is a `shush as` between two phones.
type process struct {
	*exec.Cmd
	t              testing.TB
	sip            netip.AddrPort
	http           string
	caller, callee *astest.Phone
}

func (s *site) startAS(caller, callee *astest.Phone, args ...string) *process {
	p := &process{t: s.t, caller: caller, callee: callee}
	p.sip, p.http = netip.MustParseAddrPort(testenv.FreeAddress(s.t)), testenv.FreeAddress(s.t)
	p.Cmd = s.serve(append([]string{"as", "--sip", p.sip.String(), "--http", p.http, "--next-hop", callee.Address().String()}, args...)...)
	s.t.Cleanup(func() { _ = p.Process.Kill() })
	p.comesToSay("/readyz", "true")
	return p
}

func (p *process) comesToSay(path, text string) {
	p.t.Helper()
	astest.Eventually(p.t, path+" has "+text, func() bool {
		answer, err := http.Get("http://" + p.http + path)
		if err != nil {
			return false
		}
		defer answer.Body.Close()
		body, _ := io.ReadAll(answer.Body)
		return strings.Contains(string(body), text)
	})
}

func (p *process) call(from string) *astest.Call {
	p.t.Helper()
	p.caller.Dial(p.sip, from, munich)
	return astest.Answer(p.caller, p.callee)
}

func (p *process) terminate() { _ = p.Process.Signal(syscall.SIGTERM) }

func (p *process) exits() {
	p.t.Helper()
	defer time.AfterFunc(astest.Patience, func() { _ = p.Process.Kill() }).Stop()
	if err := p.Wait(); err != nil {
		p.t.Errorf("the AS ended with %v", err)
	}
}

func TestSignalsDrainAndStopTheProcess(t *testing.T) {
	t.Parallel()
	s := newHSSSite(t)
	start := func(drain string) (*process, *astest.Call) {
		p := s.startAS(astest.NewPhone(t), astest.NewPhone(t), "--hss", s.hss, "--timeout", "30s", "--drain", drain)
		call := p.call(alice)
		p.terminate()
		return p, call
	}

	p, call := start("1h")
	p.comesToSay("/readyz", "draining")
	p.caller.Refused(p.caller.Dial(p.sip, bob, munich), "503")
	call.IsUp()
	call.HangUp()
	p.exits()

	p, call = start("1h")
	p.comesToSay("/readyz", "draining")
	call.IsUp()
	p.terminate()
	call.IsReleased("the AS is stopping")
	p.exits()

	p, call = start("50ms")
	call.IsReleased("the AS is stopping")
	p.exits()
}

func TestTheASMovesToTheOtherServerOfAPair(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]syscall.Signal{"killed": syscall.SIGKILL, "frozen": syscall.SIGSTOP} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			store := pgtest.Database(t)
			var sites [2]*site
			var servers [2]*exec.Cmd
			for i := range sites {
				sites[i] = &site{t: t, dir: t.TempDir(), hss: testenv.FreeAddress(t)}
				servers[i] = sites[i].serve("serve", "--store", store, "--listen", sites[i].hss)
				t.Cleanup(func() { _ = servers[i].Process.Kill() })
			}
			survivor := sites[1]
			survivor.shush("peer", "allow", asHost, "--pull", "0", "--subscribe", "0")
			survivor.shush("subscriber", "add", aliceNumber)
			survivor.shush("subscriber", "add", bobNumber)
			nobody := testenv.FreeAddress(t)
			p := survivor.startAS(astest.NewPhone(t), astest.NewPhone(t),
				"--hss", nobody, "--hss", sites[0].hss, "--hss", survivor.hss, "--timeout", "3s")
			p.comesToSay("/metrics", `shush_as_hss_link{hss="`+sites[0].hss+`"} 1`)
			first, second := p.call(alice), p.call(bob)

			// The AS is held still, so that the bar is certain to come while it has no server.
			_ = p.Process.Signal(syscall.SIGSTOP)
			_ = servers[0].Process.Signal(fault)
			survivor.shush("bar", aliceNumber, "outgoing")
			_ = p.Process.Signal(syscall.SIGCONT)
			first.IsReleased("operator determined barring")
			p.comesToSay("/metrics", `shush_as_hss_link{hss="`+survivor.hss+`"} 1`)

			second.IsUp()
			survivor.shush("bar", bobNumber, "outgoing")
			second.IsReleased("operator determined barring")
		})
	}
}

// startKamailio returns once it answers.
func (s *site) startKamailio(address, config string, args ...string) *exec.Cmd {
	s.write("kamailio.cfg", config)
	cmd := s.command(testenv.Program(s.t, "kamailio"), append([]string{"-DD", "-f", "kamailio.cfg", "-Y", s.dir, "-w", s.dir}, args...)...)
	cmd.Stderr = s.t.Output()
	s.start(cmd)
	pinger := astest.NewPhone(s.t)
	astest.Eventually(s.t, "Kamailio answers", func() bool {
		ctx, cancel := context.WithTimeout(s.t.Context(), 100*time.Millisecond)
		defer cancel()
		pinger.Request(netip.MustParseAddrPort(address), "OPTIONS", alice, "sip:"+address)
		_, err := pinger.Next(ctx)
		return err == nil
	})
	return cmd
}

func TestTheManualsKamailioFindsTheSecondAS(t *testing.T) {
	testenv.Program(t, "kamailio")
	t.Parallel()
	s, caller, proxy := newHSSSite(t), astest.NewPhone(t), netip.MustParseAddrPort(testenv.FreeAddress(t))
	var pair [2]*process
	for i := range pair {
		host := fmt.Sprintf("as%d.ims.example", i)
		pair[i] = s.startAS(caller, astest.NewPhone(t), "--hss", s.hss, "--timeout", "30s", "--origin-host", host)
	}
	s.write("as.list", fmt.Sprintf("1 sip:%s 0 2\n1 sip:%s 0 1\n", pair[0].sip, pair[1].sip))
	config := strings.Replace(readFile(t, "../../docs/examples/two-as.cfg"), "127.0.0.1:5080", proxy.String(), 1)
	s.startKamailio(proxy.String(), config, "-n", "1", "-T")
	reaches := func(p *process) {
		t.Helper()
		invite := caller.Dial(proxy, alice, munich)
		p.callee.Respond(p.callee.Expect("INVITE"), "486 Busy Here")
		p.callee.Expect("ACK")
		caller.Refused(invite, "486")
	}
	reaches(pair[0])
	up := pair[0].call(bob)
	pair[0].terminate()
	pair[0].comesToSay("/readyz", "draining")
	reaches(pair[1])
	up.HangUp()
	pair[0].exits()
	reaches(pair[1])
}
