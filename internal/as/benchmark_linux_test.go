package as

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
)

var (
	listSize  = flag.Int("entries", blocklist.MaxEntries, "how many the blocklist of BenchmarkCallSetUp has")
	callCount = flag.Int("calls", 10_000, "how many one operation of BenchmarkCallSetUp makes each way")
	profileTo = flag.String("profile-as", "", "write `PREFIX`.cpu.prof and .heap.prof of an AS that scripts/bench --profile has built")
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

// fillBlocklist lists numbers and ranges in both directions, a fifth of them near the subscribers' own.
func (s *site) fillBlocklist() {
	random := rand.New(rand.NewPCG(1, 2))
	for _, flags := range [][]string{nil, {"--incoming"}} {
		var file strings.Builder
		for i, offset := range random.Perm(*listSize)[:*listSize/2] {
			start := []string{"491713", "882160", "881621", "336120", "252615"}[i%5]
			fmt.Fprintf(&file, "+%s%06d%s\n", start, offset, []string{"", "*"}[i%2])
		}
		s.write("blocklist.txt", file.String())
		s.shush(append([]string{"blocklist", "add", "--file", "blocklist.txt"}, flags...)...)
	}
}

// serveProfiledAS returns the AS, and a function that begins a profile, which the benchmark's end writes.
func (s *site) serveProfiledAS() (_ *exec.Cmd, profile func()) {
	s.t.Setenv("BENCH_PROFILE", *profileTo)
	as := s.serveAS()
	return as, func() {
		if *profileTo != "" {
			_ = as.Process.Signal(syscall.SIGUSR1)
		}
	}
}

func endProfile(b *testing.B, as *exec.Cmd) {
	if heap := *profileTo + ".heap.prof"; *profileTo != "" {
		_ = os.Remove(heap)
		_ = as.Process.Signal(syscall.SIGUSR2)
		astest.Eventually(b, "the profile is written", func() bool { return exec.Command("gzip", "--test", "--quiet", heap).Run() == nil })
	}
}

// processorTime is that of a process and its children so far.
func processorTime(b *testing.B, process *exec.Cmd) (total time.Duration) {
	const tick = 10 * time.Millisecond
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	pid := strconv.Itoa(process.Process.Pid)
	for _, file := range files {
		text, _ := os.ReadFile(file) // it may have ended
		fields := strings.Fields(string(text[strings.LastIndexByte(string(text), ')')+1:]))
		if len(fields) > 12 && (fields[1] == pid || filepath.Base(filepath.Dir(file)) == pid) {
			for _, field := range fields[11:13] { // utime and stime
				ticks, err := strconv.Atoi(field)
				if err != nil {
					b.Fatal(err)
				}
				total += time.Duration(ticks) * tick
			}
		}
	}
	return total
}

// BenchmarkCallSetUp has SIPp make and end calls as fast as it can, 50 at a time, among 1,000 subscribers whom the AS has seen.
// They go in turn through the AS, which judges both parties against a full blocklist, and through a dialog-stateful Kamailio.
// None may fail.
func BenchmarkCallSetUp(b *testing.B) {
	const subscribers, yardstick = 1000, "testdata/kamailio-dialog.cfg"
	calls := *callCount
	testenv.Program(b, "sipp")
	s := newHSSSite(b)
	numbers := s.addSubscribers(subscribers)
	var pairs []string
	for i, callee := range rand.New(rand.NewPCG(3, 4)).Perm(subscribers) {
		pairs = append(pairs, numbers[i]+";"+numbers[callee])
	}
	s.write("callers.csv", "SEQUENTIAL\n"+strings.Join(pairs, "\n")+"\n")
	s.fillBlocklist()
	as, profile := s.serveProfiledAS()
	// Kamailio's processes may let a BYE overtake its ACK, or a 200 its 180.
	s.write("callee.xml", strings.Replace(readFile(b, "testdata/callee.xml"), `request="ACK"`, `request="ACK" optional="true"`, 1))

	type way struct {
		name, address string
		process       *exec.Cmd
		wall, cpu     time.Duration
	}
	ways := []*way{{name: "as", address: s.as, process: as}}
	// Kamailio runs with the memory manager that it has by default, and with its fastest.
	for name, flags := range map[string][]string{"kamailio": nil, "kamailio-tlsf": {"-x", "tlsf"}} {
		own, proxy := &site{t: b, dir: b.TempDir(), callee: s.callee}, testenv.FreeAddress(b)
		flags = append(flags, "-m", "1024", "-n", strconv.Itoa(runtime.NumCPU()))
		ways = append(ways, &way{name: name, address: proxy, process: own.startKamailio(proxy, own.fillIn(yardstick, proxy), flags...)})
	}
	run := func(w *way, calls int) (wall, cpu time.Duration) {
		common := []string{"-m", strconv.Itoa(calls), "-buff_size", "4194304", "-timer_resol", "1", "-default_behaviors", "all,-abortunexp"}
		defer s.sipp(filepath.Join(s.dir, "callee.xml"), s.callee, common...)()
		astest.Eventually(b, "SIPp listens", func() bool {
			return strings.Contains(readFile(b, "/proc/net/udp"), fmt.Sprintf(":%04X ", netip.MustParseAddrPort(s.callee).Port()))
		})
		cpu, start := processorTime(b, w.process), time.Now()
		s.calls("caller", w.address, append(common, "-users", "50")...)
		return time.Since(start), processorTime(b, w.process) - cpu
	}
	for _, w := range ways {
		run(w, subscribers)
	}
	profile()
	for b.Loop() {
		for _, w := range ways {
			wall, cpu := run(w, calls)
			w.wall, w.cpu = w.wall+wall, w.cpu+cpu
		}
	}
	endProfile(b, as)
	b.ReportMetric(0, "ns/op")
	for _, w := range ways {
		b.ReportMetric(float64(b.N*calls)/w.wall.Seconds(), w.name+"-calls/s")
		b.ReportMetric(float64(w.cpu.Microseconds())/float64(b.N*calls), w.name+"-cpu-µs/call")
	}
	for _, w := range ways[1:] {
		b.ReportMetric(w.wall.Seconds()/ways[0].wall.Seconds(), "as/"+w.name)
	}
}

// BenchmarkBarToBye times a bar from its request to the later of the two BYEs, while 2,000 other subscribers
// have a call up. After each it times what a commit cannot do without: two fsyncs on the same disk, of a page each.
func BenchmarkBarToBye(b *testing.B) {
	caller, callee := astest.NewPhone(b), astest.NewPhone(b)
	s := newHSSSite(b)
	numbers := s.addSubscribers(2000)
	server, profile := s.serveProfiledAS()
	client, as := s.client(), netip.MustParseAddrPort(s.as)
	call := func(number string) *astest.Call {
		caller.Dial(as, "tel:"+number, bob, fmt.Sprintf("Route: <sip:%s;lr>", callee.Address()))
		return astest.Answer(caller, callee)
	}
	var others []*astest.Call
	for _, number := range numbers {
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
	page := make([]byte, os.Getpagesize())
	commit := func() time.Duration {
		start := time.Now()
		for i := range 2 {
			check(file.WriteAt(page, int64(i*len(page))))
			check(nil, syscall.Fdatasync(int(file.Fd())))
		}
		return time.Since(start)
	}
	commit() // which makes the file

	var byes, fsyncs []time.Duration
	subject, wait := api.Subject{Who: change.Who(aliceNumber)}, api.Waiting{Wait: rest.Duration(astest.Patience)}
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // this process only holds the watch
	profile()
	for b.Loop() {
		call(aliceNumber)
		start := time.Now()
		check(api.SetBars.Call(b.Context(), client, api.BarRequest{Subject: subject, Categories: []odb.Category{odb.Outgoing}}))
		near, far := caller.Expect("BYE"), callee.Expect("BYE")
		byes = append(byes, max(near.At.Sub(start), far.At.Sub(start)))
		caller.Respond(near, "200 OK")
		callee.Respond(far, "200 OK")
		check(api.LiftBars.Call(b.Context(), client, api.UnbarRequest{Subject: subject, Waiting: wait}))
		fsyncs = append(fsyncs, commit())
	}
	endProfile(b, server)
	for _, c := range others {
		c.HangUp() // which fails if it was released
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(byes, 50), "p50-bye-ms")
	b.ReportMetric(percentile(byes, 90), "p90-bye-ms")
	b.ReportMetric(percentile(byes, 99), "p99-bye-ms")
	b.ReportMetric(percentile(fsyncs, 50), "p50-fsyncs-ms")
	b.ReportMetric(percentile(fsyncs, 90), "p90-fsyncs-ms")
	b.ReportMetric(percentile(fsyncs, 99), "p99-fsyncs-ms")
	b.ReportMetric(percentile(byes, 99)-percentile(fsyncs, 99), "p99-above-fsyncs-ms")
}
