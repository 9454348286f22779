package lab_test

import (
	"context"
	"fmt"
	"iter"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

// trace has begun when it returns, and reads only when it is asked to.
func (b bench) trace(filter lab.Filter) (next func() lab.Traced) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.t.Context(), 4*nodetest.Patience)
	steps, err := b.Lab().Trace(ctx, filter)
	if err != nil {
		b.t.Fatal(err)
	}
	pull, stop := iter.Pull(steps)
	b.t.Cleanup(func() { cancel(); stop() })
	pull()
	return func() lab.Traced {
		for {
			step, ok := pull()
			if !ok {
				b.t.Fatal("the trace shows no more")
			}
			if step.Message != nil || step.Dropped > 0 {
				return step
			}
		}
	}
}

func TestATraceFollowsASubscriberOrAPeer(t *testing.T) {
	b, as := start(t, node.Config{})
	ofAlice, ofOther := b.trace(lab.Filter{Who: alice}), b.trace(lab.Filter{Peer: "other.example"})
	_ = pull(t.Context(), as, bob)
	_ = pull(t.Context(), b.AS("other.example"), "tel:+15559999")
	as.Watch(aliceSIP, shprofile.ODBInformation)
	b.bar(odb.Outgoing)
	as.Confirm()
	for _, c := range []struct {
		next func() lab.Traced
		want []string
	}{
		{ofAlice, []string{"in SNR " + aliceSIP, "out SNA 2001", "out PNR " + aliceSIP, "in PNA 2001"}},
		{ofOther, []string{"in CER ", "out CEA 2001", "in UDR tel:+15559999", "out UDA 5001"}},
	} {
		for _, want := range c.want {
			m := c.next().Message
			got := fmt.Sprint(m.Direction, " ", m.Command, " ", string(m.User))
			if m.Result != nil {
				got += fmt.Sprint(m.Result.Code)
			}
			if got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		}
	}
}

func TestATraceThatIsNotReadDropsAndCounts(t *testing.T) {
	const pulls = 100 // of 200 KiB each
	b, as := start(t, node.Config{})
	if _, err := b.HSS.Provision.PutItem(t.Context(), nodetest.Now, alice, "large",
		[]byte("<a>"+strings.Repeat("x", 200<<10)+"</a>")); err != nil {
		t.Fatal(err)
	}
	next := b.trace(lab.Filter{})
	var readers sync.WaitGroup
	for range pulls {
		readers.Go(func() { as.Read(alice, "large") })
	}
	readers.Wait()
	var shown, dropped int
	for shown+dropped < 2*pulls {
		if step := next(); step.Message != nil {
			shown++
		} else {
			dropped += step.Dropped
		}
	}
	if dropped == 0 || shown+dropped != 2*pulls {
		t.Errorf("%d were shown and %d dropped", shown, dropped)
	}
}

func TestTsharkJoinsTheSegmentsOfALargeMessage(t *testing.T) {
	tshark := testenv.Program(t, "tshark")
	b, as := start(t, node.Config{})
	next := b.trace(lab.Filter{})
	large := shprofile.Item{ServiceIndication: "large", ServiceData: []byte("<a>" + strings.Repeat("x", 200<<10) + "</a>")}
	if err := as.Write(alice, large); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "sh.pcap")
	file, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	capture, _ := lab.NewCapture(file)
	var want []string
	for _, step := range []lab.Traced{next(), next()} {
		overIPv6 := *step.Message
		overIPv6.PeerAddress = netip.MustParseAddrPort("[2001:db8::1]:40000")
		overIPv6.LocalAddress = netip.MustParseAddrPort("[2001:db8::2]:5658")
		for _, m := range []lab.Message{*step.Message, overIPv6} {
			if err := capture.Add(m, step.Raw); err != nil {
				t.Fatal(err)
			}
			want = append(want, fmt.Sprintf("307,%d,1", len(step.Raw))) // 1: the checksum is good
		}
	}
	out, err := exec.Command(tshark, "-n", "-r", path, "-o", "tcp.check_checksum:TRUE", "-Y", "diameter", "-T", "fields", "-E", "separator=,",
		"-e", "diameter.cmd.code", "-e", "diameter.length", "-e", "tcp.checksum.status").Output()
	if got := strings.Fields(string(out)); err != nil || !slices.Equal(got, want) {
		t.Errorf("tshark read %q, %v; want %q", got, err, want)
	}
}
