package ims

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
)

const shPeer = `<DiameterPeer FQDN="kamailio-as.ims.example" Realm="ims.example" Vendor_Id="10415" Product_Name="Kamailio"
    AcceptUnknownPeers="0" DropUnknownOnDisconnect="1" Tc="5" Workers="1" QueueLength="32" TransactionTimeout="30">
  <Peer FQDN="localhost" Realm="ims.example" port="%d"/>
  <Auth id="16777217" vendor="10415"/>
  <SupportedVendor vendor="10415"/>
</DiameterPeer>`

// The AVPs of TS 29.329 §6.1.1, for a user's IMS-ODB-Information. Kamailio adds Session-Id and its origin.
const shRequest = `[
  {"avpCode": 260, "vendorId": 0, "Flags": 64, "list": [
    {"avpCode": 266, "vendorId": 0, "Flags": 64, "int32": 10415}, {"avpCode": 258, "vendorId": 0, "Flags": 64, "int32": 16777217}]},
  {"avpCode": 277, "vendorId": 0, "Flags": 64, "int32": 1},
  {"avpCode": 283, "vendorId": 0, "Flags": 64, "string": "ims.example"},
  {"avpCode": 700, "vendorId": 10415, "Flags": 64, "list": [{"avpCode": 601, "vendorId": 10415, "Flags": 64, "string": "%s"}]},
  {"avpCode": 703, "vendorId": 10415, "Flags": 64, "int32": 0},
  {"avpCode": 704, "vendorId": 10415, "Flags": 64, "string": "IMS-ODB-Information"}%s
]`

const subscribe = `, {"avpCode": 705, "vendorId": 10415, "Flags": 64, "int32": 0}`

func (l *lab) startShClient(t *testing.T, port int) *process {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "sh-client.xml"), fmt.Appendf(nil, shPeer, l.port+hss), 0o644); err != nil {
		t.Fatal(err)
	}
	config, _ := filepath.Abs("testdata/sh-client.cfg")
	cmd := exec.Command("kamailio", "-DD", "-f", config, "-l", "udp:"+loopback(port).String(), "-Y", dir, "-w", dir)
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Setpgid: true}
	kamailio := start(t, cmd)
	t.Cleanup(func() { // as in the script, since it is slow to stop
		members, _ := exec.Command("pgrep", "-g", fmt.Sprint(cmd.Process.Pid)).Output()
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		for _, pipe := range pipesOf(strings.Fields(string(members))) {
			_ = os.Remove(pipe)
		}
	})
	return kamailio
}

func (l *lab) kamailioUsesSh(t *testing.T) {
	port, user := freePorts(t, 1), l.newPhone(t)
	kamailio := l.startShClient(t, port)
	prober, driver := astest.NewPhone(t), astest.NewPhone(t)
	astest.Eventually(t, "Kamailio has its link", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		prober.Request(loopback(port), "OPTIONS", user.uri(), "sip:ims.example")
		_, err := prober.Phone.Expect(ctx, "200")
		return err == nil
	})
	ask := func(command, more string, texts ...string) {
		t.Helper()
		body := fmt.Sprintf(shRequest, user.uri(), more)
		driver.Request(loopback(port), "MESSAGE", user.uri(), "sip:"+command+"@ims.example", "Content-Type: application/json", "", body)
		driver.Expect("200", append(texts, "\"int32\":\t2001")...)
	}
	l.shush(t, "bar", user.number, "incoming")
	ask("306", "", "IncomingBarring", "!OutgoingBarring")
	ask("308", subscribe)
	expect(t, l.shush(t, "bar", user.number, "outgoing", "--wait", "--timeout", "30s"), "kamailio-as.ims.example  confirmed")
	kamailio.awaitOutput(t, "command 309")
	kamailio.awaitOutput(t, "OutgoingBarring")
}
