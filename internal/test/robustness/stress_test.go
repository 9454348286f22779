//go:build linux

package robustness

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/internal/test/robustness/judge"
)

const (
	memoryLimitMB = 256
	crowd         = 1000
	maxMessage    = 1 << 20
)

// stress is what some clients do to a server while another is to be served. Its connections
// stay open until the test ends.
type stress struct {
	name  string
	apply func(testing.TB, *round)
}

// overLimits is the one stress that is over when it has been applied.
const overLimits = "input past each limit"

var stresses = []stress{
	{"messages that stall at their start", func(t testing.TB, r *round) { stallMessages(t, r, 100) }},
	{"messages that stall at their end", func(t testing.TB, r *round) { stallMessages(t, r, maxMessage-100) }},
	{"a peer that asks for large items and never reads", func(t testing.TB, r *round) {
		l := badPeer(t, r)
		l.deaf.Lock()
		t.Cleanup(l.deaf.Unlock)
		var burst []byte
		for i := range crowd {
			m := pull(garbler, large)
			m.hop = uint32(i)
			burst = append(burst, m.bytes()...)
		}
		for range 200 { // until the server stops taking them
			if offer(l, burst) != nil {
				return
			}
		}
		t.Error("the server took 200,000 requests whose answers nobody reads")
	}},
	{"slow REST clients", func(t testing.TB, r *round) {
		path, token := "/v1/subscribers/"+large.Number+"/data/"+large.Item, "Authorization: Bearer "+r.tokens["billing"]
		slowClients(t, r.servers[0].http, crowd-100, "PUT "+path, token, 1<<20)
		for range 50 {
			_ = offer(connect(t, r.servers[0].http), bytes.Repeat(fmt.Appendf(nil, "GET %s HTTP/1.1\r\nHost: shush\r\n%s\r\n\r\n", path, token), 40))
		}
	}},
	{"slow Ut clients", func(t testing.TB, r *round) {
		slowClients(t, r.servers[0].ut, 5*crowd, "PUT "+rulePath(numbers[0]),
			`X-3GPP-Asserted-Identity: "tel:`+numbers[0]+`"`+"\r\nContent-Type: application/xcap-el+xml", 256<<10)
	}},
	{overLimits, pastLimits},
}

func badPeer(t testing.TB, r *round) *link {
	l, err := dial(r.servers[0].diameter, garbler, func(*link, message) {})
	check(t, err)
	t.Cleanup(l.hangUp)
	return l
}

func connect(t testing.TB, address string) net.Conn {
	conn, err := net.Dial("tcp", address)
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

// offer writes what the server will take. It may well refuse, or close the connection.
func offer(conn net.Conn, data []byte) error {
	_ = conn.SetWriteDeadline(time.Now().Add(2 * time.Second))
	_, err := conn.Write(data)
	return err
}

func stallMessages(t testing.TB, r *round, sent int) {
	whole := message{flags: requestFlag, command: pur, application: shApplication, avps: make([]byte, maxMessage-20)}.bytes()
	for range crowd {
		_ = offer(badPeer(t, r), whole[:sent])
	}
}

// slowClients stall by turns in a long header and in a body.
func slowClients(t testing.TB, address string, count int, line, headers string, length int) {
	head := fmt.Sprintf("%s HTTP/1.1\r\nHost: shush\r\n%s\r\nContent-Length: %d\r\n", line, headers, length)
	stalls := [][]byte{[]byte(head + "X-Padding: " + strings.Repeat("x", 15<<10)), []byte(head + "\r\n" + strings.Repeat("x", 15<<10))}
	for i := range count {
		_ = offer(connect(t, address), stalls[i%2])
	}
}

// pastLimits also wants each refusal to name its limit, on a link that stays up.
func pastLimits(t testing.TB, r *round) {
	s, key := r.servers[0], judge.Key{Number: numbers[0], Item: "limits"}
	item := func(data string) message { return update(garbler, key, "", judge.Version{Data: data}) }
	nested := text(33, "state")
	for range 1000 {
		nested = avp(proxyInfo, text(280, relayHost), nested)
	}
	refusals := map[string]message{
		"1048576": item("<a>" + strings.Repeat("x", 15<<20) + "</a>"),
		"262144":  item("<a>" + strings.Repeat("x", 1000<<10) + "</a>"),
		"64":      item(strings.Repeat("<a>", 100_000) + strings.Repeat("</a>", 100_000)),
		"DOCTYPE": request(pur, garbler, key, "", text(userData, `<!DOCTYPE a [<!ENTITY b "c">]><Sh-Data/>`)),
		"16":      request(udr, garbler, key, "", text(serviceIndication, notes), nested),
	}
	l := badPeer(t, r)
	for range 5 {
		for limit, m := range refusals {
			answer, err := l.roundTrip(m)
			check(t, err)
			if said := string(find(answer.avps, errorMessage)); answer.result() == success || !strings.Contains(said, limit) {
				t.Errorf("past the limit %s, the answer is %d: %s", limit, answer.result(), said)
			}
		}
	}
	for address, path := range map[string]string{s.http: "/v1/subscribers/" + key.Number + "/data/limits", s.ut: rulePath(key.Number)} {
		conn := connect(t, address)
		const length = 300 << 20
		fmt.Fprintf(conn, "PUT %s HTTP/1.1\r\nHost: shush\r\nAuthorization: Bearer %s\r\nX-3GPP-Asserted-Identity: \"tel:%s\"\r\n"+
			"Content-Type: application/xcap-el+xml\r\nContent-Length: %d\r\n\r\n",
			path, r.tokens["billing"], key.Number, length)
		go func() {
			for sent, part := 0, make([]byte, 1<<20); sent < length; sent += len(part) {
				if offer(conn, part) != nil {
					return
				}
			}
		}()
		status := make([]byte, len("HTTP/1.1 413"))
		_ = conn.SetReadDeadline(time.Now().Add(patience))
		if _, err := io.ReadFull(conn, status); !strings.HasSuffix(string(status), fmt.Sprint(http.StatusRequestEntityTooLarge)) {
			t.Errorf("a body of 300 MiB for %s got %q, %v", path, status, err)
		}
	}
}

func TestBoundedMemory(t *testing.T) {
	for _, each := range stresses {
		t.Run(each.name, func(t *testing.T) {
			r := newRound(t, setting{})
			each.apply(t, r)
			// The others are served, a message of the largest kind included.
			writer := r.ass[0].lines[0]
			next := r.pull(writer, large).Version
			next.N++
			for _, op := range []judge.Op{
				r.swap(writer, large, next), r.bar(r.servers[0], "billing", judge.Key{Number: numbers[0], Item: bars}, true),
			} {
				if op.Reply != judge.Done {
					t.Error(op)
				}
			}
			if pending := r.drain(); pending == 0 && len(r.seen().Pushes) < len(r.ass) {
				t.Error("the bar was not pushed to every AS")
			}
			peak := r.servers[0].peakMB()
			t.Logf("resident at most: %.0f MB", peak)
			if peak > memoryLimitMB {
				t.Errorf("that is over %d MB", memoryLimitMB)
			}
		})
	}
}

func TestSilenceBeforeCERIsCutOff(t *testing.T) {
	conn := connect(t, newServer(t, "", "--cer-timeout", "100ms").start().diameter)
	check(t, conn.SetReadDeadline(time.Now().Add(patience)))
	_, err := io.ReadAll(conn)
	check(t, err)
}

// BenchmarkStress asks a stressed server and an idle one by turns, so that whatever else the
// machine does falls on both. It reports the ratio of their 99th percentiles.
func BenchmarkStress(b *testing.B) {
	for _, each := range stresses {
		b.Run(each.name, func(b *testing.B) {
			rounds := []*round{newRound(b, setting{}), newRound(b, setting{})}
			each.apply(b, rounds[1])
			var (
				applying sync.WaitGroup
				over     atomic.Bool
			)
			defer applying.Wait()
			defer over.Store(true)
			applying.Go(func() {
				for each.name == overLimits && !over.Load() {
					each.apply(b, rounds[1])
				}
			})
			var took [2][]time.Duration
			for b.Loop() {
				for i, r := range rounds {
					op := r.pull(r.ass[0].lines[0], r.keys[0])
					if op.Reply != judge.Done {
						b.Fatal(op)
					}
					took[i] = append(took[i], op.Return.Sub(op.Call))
				}
			}
			var p99 [2]float64
			for i := range took {
				slices.Sort(took[i])
				p99[i] = float64(took[i][len(took[i])*99/100].Microseconds())
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(p99[0], "usual-p99-µs")
			b.ReportMetric(p99[1]/p99[0], "p99-ratio")
			b.ReportMetric(rounds[1].servers[0].peakMB(), "peak-MB")
		})
	}
}
