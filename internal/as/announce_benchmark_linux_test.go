package as

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/test/testenv"
)

// BenchmarkAnnouncements plays 10 s to 500 debtors at once, while SIPp sets up 200 other calls a second.
// A packet is as late as the kernel gets it after its place in its stream, which the stream's earliest packet gives.
func BenchmarkAnnouncements(b *testing.B) {
	const listeners, length, callRate, tooLate = 500, 10 * time.Second, 200, 20 * time.Millisecond
	const window = 50 // of INVITEs that await their 183
	const packets, otherCalls = int(length/tooLate) + 25, callRate * int(length/time.Second)
	testenv.Program(b, "sipp")
	b.Setenv("SHUSH_RTP_PORTS", "21000-22899")
	s, caller := newSite(b), astest.NewPhone(b)
	numbers := s.addSubscribers(2 * listeners)
	s.announce(sweep(length), numbers[:listeners]...)
	s.setCallers(numbers[listeners:]...)

	both := []string{"-m", strconv.Itoa(otherCalls), "-buff_size", "4194304"}
	var delays []time.Duration
	for b.Loop() {
		var (
			ears    sync.WaitGroup
			heard   [listeners][]time.Duration
			invites = map[string]*phone.Message{}
		)
		answered := s.sipp("callee", s.callee, both...)
		for i, number := range numbers[:listeners] {
			e := newTimedEar(b)
			ears.Go(func() { heard[i] = e.delays(packets, 2*length) })
			invite := caller.Dial(netip.MustParseAddrPort(s.as), "tel:"+number, bob, e.offer("8")...)
			invites[invite.Get("Call-ID")] = invite
			if i >= window {
				caller.Expect("183")
			}
		}
		for range window {
			caller.Expect("183") // a 603 here would mean that not all are playing at once
		}
		others := s.sipp("caller", testenv.FreeAddress(b),
			append(both, s.as, "-inf", "callers.csv", "-s", bobNumber, "-r", strconv.Itoa(callRate))...)
		for range listeners {
			declined := caller.Expect("603")
			caller.AckFailure(invites[declined.Get("Call-ID")], declined)
		}
		others()
		answered()
		ears.Wait()
		delays = append(delays, slices.Concat(heard[:]...)...)
	}
	slices.Sort(delays)
	inTime, _ := slices.BinarySearch(delays, tooLate+1)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100-100*float64(inTime)/float64(b.N*listeners*packets), "%-late-or-lost")
	b.ReportMetric(percentile(delays, 50), "p50-late-ms")
	b.ReportMetric(percentile(delays, 99), "p99-late-ms")
}

// delays returns how late each packet of a stream is. It reads once a second, which leaves the processors to the AS.
func (e *ear) delays(packets int, patience time.Duration) (delays []time.Duration) {
	start, packet, control := time.Now(), make([]byte, 1500), make([]byte, 64)
	_ = e.conn.SetReadDeadline(start.Add(patience))
	for first := uint32(0); len(delays) < packets; {
		time.Sleep(time.Until(start.Add(time.Duration(len(delays)/50+1) * time.Second)))
		_, n, _, _, err := e.conn.ReadMsgUDP(packet, control)
		if err != nil {
			break
		}
		var arrival syscall.Timeval
		if _, err := binary.Decode(control[min(n, syscall.CmsgLen(0)):n], binary.NativeEndian, &arrival); err != nil {
			e.t.Errorf("the packet has no time: %v", err)
			break
		}
		timestamp := binary.BigEndian.Uint32(packet[4:])
		if delays == nil {
			first = timestamp
		}
		delays = append(delays, time.Unix(arrival.Unix()).Sub(start)-time.Duration(timestamp-first)*time.Second/8000)
	}
	if delays != nil {
		earliest := slices.Min(delays)
		for i := range delays {
			delays[i] -= earliest
		}
	}
	return delays
}

// newTimedEar has the kernel note when each packet comes.
func newTimedEar(b *testing.B) *ear {
	e := newEar(b)
	socket, err := e.conn.SyscallConn()
	if err == nil {
		_ = socket.Control(func(fd uintptr) { err = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_TIMESTAMP, 1) })
	}
	if err != nil {
		b.Fatal(err)
	}
	return e
}
