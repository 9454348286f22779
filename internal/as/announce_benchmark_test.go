package as

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/test/testenv"
)

// BenchmarkAnnouncements plays 10 s to 500 debtors at once, while SIPp sets up 200 other calls a second.
// A packet is as late as it is read after its place in its stream, which the stream's earliest packet gives.
func BenchmarkAnnouncements(b *testing.B) {
	const listeners, length, callRate, tooLate = 500, 10 * time.Second, 200, 20 * time.Millisecond
	const packets, otherCalls = int(length/tooLate) + 25, callRate * int(length/time.Second)
	testenv.Program(b, "sipp")
	b.Setenv("SHUSH_RTP_PORTS", "21000-22899")
	s, caller := newSite(b), astest.NewPhone(b)
	numbers := s.addSubscribers(2 * listeners)
	s.announce(sweep(length), numbers[:listeners]...)
	s.setCallers(numbers[listeners:]...)

	var delays []time.Duration
	for b.Loop() {
		var (
			ears    sync.WaitGroup
			heard   [listeners][]time.Duration
			invites = map[string]*phone.Message{}
		)
		answered := s.sipp("callee", s.callee, "-m", strconv.Itoa(otherCalls))
		for i, number := range numbers[:listeners] {
			e := newEar(b)
			ears.Go(func() { heard[i] = e.delays(packets, 2*length) })
			invite := caller.Dial(netip.MustParseAddrPort(s.as), "tel:"+number, bob, e.offer("8")...)
			invites[invite.Get("Call-ID")] = invite
			caller.Expect("183")
		}
		others := s.sipp("caller", testenv.FreeAddress(b), s.as, "-inf", "callers.csv", "-s", bobNumber,
			"-m", strconv.Itoa(otherCalls), "-r", strconv.Itoa(callRate))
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

// delays returns how late each packet of a stream is.
func (e *ear) delays(packets int, patience time.Duration) (delays []time.Duration) {
	start, packet := time.Now(), make([]byte, 1500)
	_ = e.conn.SetReadDeadline(start.Add(patience))
	for first := uint32(0); len(delays) < packets; {
		if _, err := e.conn.Read(packet); err != nil {
			break
		}
		timestamp := binary.BigEndian.Uint32(packet[4:])
		if delays == nil {
			first = timestamp
		}
		delays = append(delays, time.Since(start)-time.Duration(timestamp-first)*time.Second/8000)
	}
	if delays != nil {
		earliest := slices.Min(delays)
		for i := range delays {
			delays[i] -= earliest
		}
	}
	return delays
}
