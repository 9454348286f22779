package as

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
)

// client is what the command line uses, without a process to start.
func (s *site) client() *rest.Client {
	session, err := node.Reach(s.t.Context(), datadir.Folder(s.data()), "", "benchmark", node.NeedServer)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { session.Close() })
	return session.Client
}

func (s *site) addSubscribers(count int) (numbers []string) {
	const width = 50
	for i := range count {
		numbers = append(numbers, fmt.Sprintf("+49302%06d", i))
	}
	client := s.client()
	var adders sync.WaitGroup
	for share := range slices.Chunk(numbers, count/width) {
		adders.Go(func() {
			for _, number := range share {
				if _, err := api.AddSubscriber.Call(s.t.Context(), client, api.AddRequest{Number: number}); err != nil {
					s.t.Error(err)
				}
			}
		})
	}
	adders.Wait()
	return numbers
}

// BenchmarkCallSetUp has SIPp make and end calls as fast as it can, 50 at a time, from
// 1,000 subscribers whom the AS has seen: to SIPp directly, and then through the AS.
// One operation is 10,000 calls each way, of which none may fail.
func BenchmarkCallSetUp(b *testing.B) {
	const subscribers, calls = 1000, 10_000
	testenv.Program(b, "sipp")
	s := newSite(b)
	s.setCallers(s.addSubscribers(subscribers)...)
	run := func(proxy string, calls int) time.Duration {
		common := []string{"-m", strconv.Itoa(calls), "-buff_size", "4194304", "-timer_resol", "1"}
		defer s.sipp("callee", s.callee, common...)()
		start := time.Now()
		s.calls("caller", proxy, append(common, "-users", "50")...)
		return time.Since(start)
	}
	run(s.as, subscribers)
	var direct, through time.Duration
	for b.Loop() {
		direct, through = direct+run(s.callee, calls), through+run(s.as, calls)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(b.N*calls)/direct.Seconds(), "direct-calls/s")
	b.ReportMetric(float64(b.N*calls)/through.Seconds(), "as-calls/s")
	b.ReportMetric(direct.Seconds()/through.Seconds(), "as/direct")
}

// BenchmarkBarToBye times a bar from its request to the later of the two BYEs, while
// 2,000 other subscribers have a call up. After each it times one fsync on the same disk.
func BenchmarkBarToBye(b *testing.B) {
	caller, callee := astest.NewPhone(b), astest.NewPhone(b)
	s := newSite(b)
	client, as := s.client(), netip.MustParseAddrPort(s.as)
	call := func(number string) *astest.Call {
		caller.Dial(as, "tel:"+number, bob, fmt.Sprintf("Route: <sip:%s;lr>", callee.Address()))
		return astest.Answer(caller, callee)
	}
	var others []*astest.Call
	for _, number := range s.addSubscribers(2000) {
		others = append(others, call(number))
	}
	file, err := os.Create(filepath.Join(s.dir, "fsync"))
	check := func(_ any, err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	check(nil, err)
	defer file.Close()

	var byes, fsyncs []time.Duration
	subject := api.Subject{Who: change.Who(aliceNumber)}
	for b.Loop() {
		call(aliceNumber)
		start := time.Now()
		check(api.SetBars.Call(b.Context(), client, api.BarRequest{Subject: subject, Categories: []odb.Category{odb.Outgoing}}))
		near, far := caller.Expect("BYE"), callee.Expect("BYE")
		byes = append(byes, max(near.At.Sub(start), far.At.Sub(start)))
		caller.Respond(near, "200 OK")
		callee.Respond(far, "200 OK")
		check(
			api.LiftBars.Call(b.Context(), client, api.UnbarRequest{Subject: subject, Waiting: api.Waiting{Wait: rest.Duration(astest.Patience)}}))

		start = time.Now()
		check(file.WriteAt(make([]byte, 4096), 0))
		check(nil, file.Sync())
		fsyncs = append(fsyncs, time.Since(start))
	}
	for _, c := range others {
		c.HangUp() // which fails if it was released
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(byes, 50), "p50-bye-ms")
	b.ReportMetric(percentile(byes, 99), "p99-bye-ms")
	b.ReportMetric(percentile(fsyncs, 99), "p99-fsync-ms")
	b.ReportMetric(percentile(byes, 99)-percentile(fsyncs, 99), "p99-above-fsync-ms")
}

func percentile(times []time.Duration, p int) (milliseconds float64) {
	slices.Sort(times)
	return times[(len(times)*p+99)/100-1].Seconds() * 1000
}
