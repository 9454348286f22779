package as

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

// watched is a scene with the AS's HTTP handler.
type watched struct {
	*scene
	handler http.Handler
}

func watch(s *scene) watched { return watched{s, s.Handler()} }

// gives waits for an answer with the status and each of the lines, and returns its body.
func (w watched) gives(path string, status int, lines ...string) (body string) {
	w.t.Helper()
	defer func() {
		if w.t.Failed() {
			w.t.Log(body)
		}
	}()
	astest.Eventually(w.t, path+" has "+strings.Join(lines, "\n"), func() bool {
		answer := httptest.NewRecorder()
		w.handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil))
		body = answer.Body.String()
		lacks := func(line string) bool { return !strings.Contains("\n"+body, "\n"+line+"\n") }
		return answer.Code == status && !slices.ContainsFunc(lines, lacks)
	})
	return body
}

func busyScrape(t *testing.T) string {
	s := watch(newScene(t, Config{}))
	s.activate(bob, barring.ACR)
	barred, blocked, up := s.call(alice, munich), s.call(bob, satellite), s.call(bob, munich)
	defer up.HangUp()
	s.bar(alice, odb.Outgoing)
	barred.IsReleased()
	s.block("+88216*", false)
	blocked.IsReleased()
	s.refused(s.dial(alice, munich), "603")
	s.refused(s.dial(munich, satellite), "603")
	s.refused(s.dial(munich, bob, asserted(munich), "Privacy: id"), "433")
	s.refused(s.dial(bob, "tel:anonymous"), "400")
	s.passes(s.dial(alice, "tel:112"))
	s.metrics.Announced("played")
	return s.gives("/metrics", http.StatusOK,
		`shush_as_requests_total{method="INVITE",outcome="passed"} 4`,
		`shush_as_requests_total{method="INVITE",outcome="refused"} 3`,
		`shush_as_requests_total{method="INVITE",outcome="invalid"} 1`,
		`shush_as_requests_total{method="MESSAGE",outcome="no_hss"} 0`,
		`shush_as_verdicts_total{category="",stage="",verdict="allowed"} 3`,
		`shush_as_verdicts_total{category="",stage="emergency",verdict="allowed"} 1`,
		`shush_as_verdicts_total{category="outgoing",stage="odb",verdict="refused"} 1`,
		`shush_as_verdicts_total{category="",stage="blocklist",verdict="refused"} 1`,
		`shush_as_verdicts_total{category="acr",stage="barring",verdict="refused"} 1`,
		`shush_as_releases_total{category="outgoing",stage="odb"} 1`,
		`shush_as_releases_total{category="",stage="blocklist"} 1`,
		`shush_as_release_delay_seconds_count 2`,
		`shush_as_calls 1`,
		`shush_as_blocklist_entries 1`,
		`shush_as_hss_link{hss="`+s.node.Config.Listen+`"} 1`,
		`shush_as_hss_links_total 1`,
		`shush_as_ready 1`,
	)
}

func TestAScrapeTellsWhatHappened(t *testing.T) {
	scrape := busyScrape(t)
	for _, series := range []string{
		`shush_as_cache_lookups_total{result="hit"}`, `shush_as_cache_lookups_total{result="miss"}`, "shush_as_cache_users",
		"shush_as_pnrs_total", "shush_as_release_delay_seconds_sum",
	} {
		if !regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(series) + ` [0.]*[1-9]`).MatchString(scrape) {
			t.Errorf("%s is not above 0", series)
		}
	}
	if strings.Contains(scrape, "+49") {
		t.Error("a label has a number")
	}
	served := metricsIn(scrape)
	if documented := metricsIn(readFile(t, "../../docs/running-as.md")); !slices.Equal(documented, served) {
		t.Errorf("the manual has %s, and a scrape %s", documented, served)
	}
	for _, name := range metricsIn(readFile(t, "../../docs/examples/as-alerts.yml")) {
		if !slices.Contains(served, name) {
			t.Errorf("an alert uses %s, which is not served", name)
		}
	}
}

func metricsIn(text string) []string {
	text = regexp.MustCompile(`_(bucket|sum|count)\b`).ReplaceAllString(text, "")
	return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`shush_as_[a-z_]+`).FindAllString(text, -1))))
}

func readFile(t testing.TB, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestPrometheusAcceptsTheMetricsAndTheAlerts(t *testing.T) {
	promtool := testenv.Program(t, "promtool")
	scrape := busyScrape(t)
	for _, line := range []string{"check metrics", "test rules testdata/alerts.yml"} {
		cmd := exec.CommandContext(t.Context(), promtool, strings.Fields(line)...)
		cmd.Stdin = strings.NewReader(scrape)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("promtool %s: %v\n%s", line, err, out)
		}
	}
}

func TestTheProbesFollowTheLinkAndTheDrain(t *testing.T) {
	s := watch(newScene(t, Config{MaxCalls: 1, Sh: cache.Config{Size: 1}}))
	s.gives("/readyz", http.StatusOK, `{"ok":true}`)
	up := s.call(alice, bob)
	s.refused(s.dial(alice, bob), "503")
	up.HangUp()
	s.gives("/metrics", http.StatusOK, "shush_as_cache_evictions_total 1", "shush_as_cache_users 1", "shush_as_max_calls 1")
	astest.Eventually(t, "the call is forgotten", func() bool { return s.Calls() == 0 })

	s.stopHSS()
	s.gives("/readyz", http.StatusServiceUnavailable, `{"ok":false,"detail":"there is no link to the HSS"}`)
	s.refused(s.dial(paris, bob), "503")
	s.gives("/metrics", http.StatusOK, "shush_as_ready 0", `shush_as_hss_link{hss="`+s.node.Config.Listen+`"} 0`,
		`shush_as_requests_total{method="INVITE",outcome="full"} 1`, `shush_as_requests_total{method="INVITE",outcome="no_hss"} 1`)
	s.node.Restart()
	s.gives("/readyz", http.StatusOK)

	s.Drain(t.Context())
	s.gives("/readyz", http.StatusServiceUnavailable, `{"ok":false,"detail":"the AS is draining"}`)
	s.gives("/healthz", http.StatusOK, `{"ok":true}`)
	s.refused(s.dial(alice, bob), "503")
	s.gives("/metrics", http.StatusOK, "shush_as_draining 1", `shush_as_requests_total{method="INVITE",outcome="draining"} 1`)
}

func TestACallThatPassesUncheckedIsCounted(t *testing.T) {
	s := watch(newScene(t, Config{AllowUnchecked: true}))
	s.stopHSS()
	s.passes(s.dial(alice, bob))
	s.gives("/metrics", http.StatusOK, `shush_as_requests_total{method="INVITE",outcome="unchecked"} 1`, "shush_as_calls 0")
}
