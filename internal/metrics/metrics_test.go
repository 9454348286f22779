package metrics_test

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/metrics"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

const user = "tel:+4930123456"

func getter(t *testing.T, s *nodetest.Server) func(path string) string {
	token := s.Token("prometheus", change.RoleRead, "")
	return func(path string) string {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, s.Server().HTTP+path, nil)
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		text, _ := io.ReadAll(response.Body)
		return string(text)
	}
}

// busyServer has an AS that confirmed a bar, one that refused it, and one that is away. It
// returns a scrape that has all of that.
func busyServer(t *testing.T) (*nodetest.Server, string) {
	s := nodetest.HTTP(t, node.Config{HSS: change.Config{Lab: true}}, "+4930123456")
	good, bad := s.AS("good.example").Watch(user, shprofile.ODBInformation), s.AS("bad.example").Watch(user, shprofile.ODBInformation)
	s.AS("away.example").Watch(user, shprofile.ODBInformation).Leave()
	good.Read(user, shprofile.ODBInformation)
	if _, err := good.Pull(t.Context(), sh.PullRequest{Selection: nodetest.Items("tel:+4930999999", "X")}); err == nil {
		t.Fatal("a stranger was found")
	}
	if _, err := s.HSS.Provision.Bar(t.Context(), nodetest.Now, user,
		provision.BarRequest{Categories: odb.SetOf(odb.Outgoing), Reason: "debt"}); err != nil {
		t.Fatal(err)
	}
	good.Confirm()
	bad.Next().Answer(&sh.Error{Result: diameter.UnableToComply})

	get := getter(t, s)
	get("/v1/subscribers/+4930999999")
	get("/+4930999999")
	for deadline := time.Now().Add(nodetest.Patience); ; {
		scrape := get("/metrics")
		missing := slices.DeleteFunc([]string{
			`shush_diameter_requests_total{command="SNR",result="2001"} 3`,
			`shush_diameter_requests_total{command="UDR",result="2001"} 1`,
			`shush_diameter_requests_total{command="UDR",result="5001"} 1`,
			`shush_diameter_requests_total{command="PUR",result="5012"} 0`,
			`shush_diameter_request_duration_seconds_count{command="UDR"} 2`,
			`shush_pushes_total{host="good.example",outcome="confirmed"} 1`,
			`shush_pushes_total{host="bad.example",outcome="refused"} 1`,
			`shush_push_delay_seconds_count 1`,
			`shush_outbox_depth{host="good.example"} 0`,
			`shush_outbox_depth{host="away.example"} 1`,
			`shush_outbox_refused{host="bad.example"} 1`,
			`shush_outbox_age_seconds{host="bad.example"} 0`,
			`shush_peer_links{host="good.example"} 1`,
			`shush_peer_links{host="away.example"} 0`,
			`shush_subscribers 1`,
			`shush_bars{category="outgoing",reason="debt"} 1`,
			`shush_subscriptions 3`,
			`shush_store_up 1`,
			`shush_http_requests_total{code="404",route="GET /v1/subscribers/{who}"} 1`,
			`shush_http_requests_total{code="404",route="/"} 1`,
		}, func(line string) bool { return strings.Contains(scrape, "\n"+line+"\n") })
		if len(missing) == 0 {
			return s, scrape
		}
		if time.Now().After(deadline) {
			t.Fatalf("the scrape lacks %q:\n%s", missing, scrape)
		}
	}
}

func TestAScrapeTellsWhatHappened(t *testing.T) {
	s, scrape := busyServer(t)
	for _, series := range []string{
		`shush_outbox_age_seconds{host="away.example"}`, "shush_store_size_bytes", "shush_push_delay_seconds_sum",
	} {
		if !regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(series) + ` [0.]*[1-9]`).MatchString(scrape) {
			t.Errorf("%s is not above 0", series)
		}
	}
	if strings.Contains(scrape, "+4930") {
		t.Error("a label has a subscriber's number")
	}
	if traffic := s.Metrics.Traffic(); traffic.Requests != 5 || traffic.Confirmed != 1 || traffic.PushDelay <= 0 {
		t.Errorf("traffic: %+v", traffic)
	}

	served := names(scrape + cxScrape(t))
	if documented := names(readFile(t, "../../docs/metrics.md")); !slices.Equal(documented, served) {
		t.Errorf("the manual has %s, and a scrape %s", documented, served)
	}
	for _, name := range names(readFile(t, "../../docs/examples/alerts.yml")) {
		if !slices.Contains(served, name) {
			t.Errorf("an alert uses %s, which is not served", name)
		}
	}
}

func names(text string) []string {
	text = regexp.MustCompile(`_(bucket|sum|count)\b`).ReplaceAllString(text, "")
	return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`shush_[a-z_]+`).FindAllString(text, -1))))
}

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestPrometheusAcceptsTheMetricsAndTheAlerts(t *testing.T) {
	promtool := testenv.Program(t, "promtool")
	_, scrape := busyServer(t)
	for _, line := range []string{"check metrics", "test rules testdata/alerts.yml"} {
		cmd := exec.CommandContext(t.Context(), promtool, strings.Fields(line)...)
		cmd.Stdin = strings.NewReader(scrape)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", line, err, out)
		}
	}
}

func TestCountingAnAnswerAllocatesNothing(t *testing.T) {
	m := metrics.New()
	if n := testing.AllocsPerRun(1000, func() { m.Answered(306, diameter.Success, time.Millisecond) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// BenchmarkUDR sets the counting of an answer beside a whole exchange over loopback.
func BenchmarkUDR(b *testing.B) {
	s := nodetest.Lab(b, "+4930123456")
	as := s.AS("as.example")
	b.Run("exchange", func(b *testing.B) {
		for b.Loop() {
			as.Read(user, shprofile.ODBInformation)
		}
	})
	b.Run("counting", func(b *testing.B) {
		for start := time.Now(); b.Loop(); {
			s.Metrics.Answered(306, diameter.Success, time.Since(start))
		}
	})
}
