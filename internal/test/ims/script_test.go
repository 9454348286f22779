package ims

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"example.com/shush/internal/test/testenv"
)

// pids returns the processes that the script has started, and theirs, by the TMPDIR that they inherit.
func (l *lab) pids() (pids []string) {
	files, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, file := range files {
		if environment, _ := os.ReadFile(file); strings.Contains(string(environment), "TMPDIR="+l.temp+"\x00") {
			pids = append(pids, filepath.Base(filepath.Dir(file)))
		}
	}
	return pids
}

func (l *lab) listensOnLoopbackAlone(t *testing.T) {
	out, err := exec.Command("ss", "--no-header", "--all", "--tcp", "--udp", "--numeric", "--processes").Output()
	if err != nil {
		t.Fatal(err)
	}
	var sockets string
	for _, pid := range l.pids() {
		for line := range strings.Lines(string(out)) {
			if strings.Contains(line, "pid="+pid+",") {
				local := strings.Fields(line)[4]
				sockets += local + "\n"
				if !strings.HasPrefix(local, "127.0.0.1:") {
					t.Errorf("a socket is not on loopback: %s", line)
				}
			}
		}
	}
	for node := range portCount {
		expect(t, sockets, l.address(node).String()+"\n")
	}
}

// pipesOf returns the files that Kamailio's Diameter module has made in these processes.
func pipesOf(pids []string) (pipes []string) {
	for _, pid := range pids {
		found, _ := filepath.Glob("/tmp/cdp_send_" + pid + "_*")
		pipes = append(pipes, found...)
	}
	return pipes
}

// leavesNothing waits for the script's end. The pids are those that it had while it ran.
func (l *lab) leavesNothing(t *testing.T, status int, pids ...string) {
	t.Helper()
	<-l.ended
	if l.ProcessState.ExitCode() != status {
		t.Errorf("the script ended with %v, and not %d:\n%s", l.ProcessState, status, l.printed())
	}
	left, _ := filepath.Glob(filepath.Join(l.temp, "*"))
	if left = slices.Concat(left, pipesOf(pids), l.pids()); len(left) > 0 {
		t.Errorf("these files and processes are left: %s", left)
	}
}

func (l *lab) endsOnCtrlC(t *testing.T) {
	pids := l.pids()
	if err := l.Process.Signal(syscall.SIGINT); err != nil {
		t.Fatal(err)
	}
	l.leavesNothing(t, 0, pids...)
}

func TestATakenPortStopsTheScript(t *testing.T) {
	t.Parallel()
	port := freePorts(t, portCount)
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(loopback(port+scscf)))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	l := launch(t, port, testenv.Shush(t))
	l.leavesNothing(t, 1)
	expect(t, l.printed(), "port "+strconv.Itoa(port+scscf)+" is taken", "--port")
}

func TestAFailureHalfWayLeavesNothing(t *testing.T) {
	t.Parallel()
	binary := filepath.Join(t.TempDir(), "shush")
	script := "#!/bin/sh\n[ $1 != as ] || set -- as --no-such-flag\nexec " + testenv.Shush(t) + ` "$@"`
	// A file that this process had open for writing could be busy, while another test forks.
	if err := exec.Command("sh", "-c", `echo "$1" >"$0" && chmod +x "$0"`, binary, script).Run(); err != nil {
		t.Fatal(err)
	}
	l := launch(t, freePorts(t, portCount), binary)
	l.leavesNothing(t, 1)
	expect(t, l.printed(), "as has ended", "no-such-flag")
}
