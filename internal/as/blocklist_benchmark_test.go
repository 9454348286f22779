package as

import (
	"flag"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/odb"
)

// byteCount counts what is written to it.
type byteCount struct{ atomic.Int64 }

func (c *byteCount) Write(p []byte) (int, error) {
	c.Add(int64(len(p)))
	return len(p), nil
}

// metered returns an address that carries one link to the HSS, and counts the bytes of both directions.
func metered(b *testing.B, hss string, count *byteCount) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { listener.Close() })
	carry := func(to, from net.Conn) {
		defer to.Close()
		_, _ = io.Copy(io.MultiWriter(count, to), from)
	}
	go func() {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		if far, err := net.Dial("tcp", hss); err == nil {
			go carry(far, near)
			carry(near, far)
		}
	}()
	return listener.Addr().String()
}

// BenchmarkOneMoreEntry adds an entry to a blocklist of 100,000, and times it from the request to the AS's
// confirmation. After each, the AS must refuse a call to it. It counts the bytes on the link, and also those of the whole list.
func BenchmarkOneMoreEntry(b *testing.B) {
	const entries, batch = 100_000, 1000
	hss := nodetest.Lab(b, aliceNumber)
	list := blocklist.Service{Core: hss.HSS.Core}
	add := func(order change.Order, patterns ...string) {
		if _, err := list.Add(b.Context(), order, blocklist.Request{Reason: odb.Manual}, patterns); err != nil {
			b.Fatal(err)
		}
	}
	for first := 0; first < entries; first += batch {
		var patterns []string
		for i := range batch {
			patterns = append(patterns, fmt.Sprintf("+88216%06d*", first+i))
		}
		add(nodetest.Now, patterns...)
	}

	var count byteCount
	caller := astest.NewPhone(b)
	config := Config{Sh: cache.Config{HSS: metered(b, hss.Server().Diameter, &count), Client: astest.Client, Timeout: astest.Patience}}
	config.SIP.Listen = "127.0.0.1:0"
	start := time.Now()
	as, err := Start(config)
	if err != nil {
		b.Fatal(err)
	}
	defer as.Stop(b.Context())
	caller.Refused(caller.Dial(as.Address(), alice, satellite), "603")
	whole, wholeBytes := time.Since(start), count.Load()

	var times []time.Duration
	var bytes int64
	for b.Loop() {
		number := fmt.Sprintf("+88213%07d", len(times))
		start, before := time.Now(), count.Load()
		add(nodetest.Wait, number)
		times, bytes = append(times, time.Since(start)), bytes+count.Load()-before
		caller.Refused(caller.Dial(as.Address(), alice, "tel:"+number), "603")
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(times, 50), "p50-in-force-ms")
	b.ReportMetric(percentile(times, 99), "p99-in-force-ms")
	b.ReportMetric(float64(bytes)/float64(b.N), "entry-bytes")
	b.ReportMetric(float64(wholeBytes), "whole-list-bytes")
	b.ReportMetric(whole.Seconds()*1000, "whole-list-ms")
}

func percentile(times []time.Duration, p int) (milliseconds float64) {
	slices.Sort(times)
	return times[(len(times)*p+99)/100-1].Seconds() * 1000
}

var storeSize = flag.Int("subscribers", 4000, "how many the store of a benchmark has")

// addSubscribers fills the store, and returns the numbers of some of the subscribers, from all over the store.
func (s *site) addSubscribers(some int) (numbers []string) {
	var file strings.Builder
	file.WriteString("number\n")
	all := max(some, *storeSize)
	for i := range all {
		number := fmt.Sprintf("+491712%06d", i)
		file.WriteString(number + "\n")
		if i%(all/some) == 0 {
			numbers = append(numbers, number)
		}
	}
	s.write("subscribers.csv", file.String())
	s.shush("import", "subscribers.csv")
	return numbers[:some]
}
