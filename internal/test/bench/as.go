package main

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// benchmarkAS runs one of the AS's benchmarks on the built binary, and returns its figures by their units.
func (t *trial) benchmarkAS(name string, times int) map[string]float64 {
	shush, err := filepath.Abs(t.shush)
	t.check(err)
	line := []string{
		"env", "TMPDIR=" + t.scratch, "go", "test", "./internal/as", "-timeout=0", "-run=^$", "-bench=" + name,
		fmt.Sprintf("-benchtime=%dx", times), "-shush=" + shush, fmt.Sprintf("-subscribers=%d", t.subscribers),
	}
	if t.profile {
		line = append(line, "-profile-as="+filepath.Join(t.dir, t.name))
	}
	out, err := t.output(line...)
	t.check(err)
	figures, words := map[string]float64{}, strings.Fields(out)
	for i, unit := range words[1:] {
		if figure, err := strconv.ParseFloat(words[i], 64); err == nil {
			figures[unit] = figure
		}
	}
	if !strings.Contains(out, "Benchmark"+name) {
		t.check(fmt.Errorf("the benchmark %s did not run; it needs Linux, and for calls Debian's sip-tester and kamailio", name))
	}
	return figures
}

func measureCalls(t *trial) {
	figures := t.benchmarkAS("CallSetUp", t.rounds)
	for _, way := range []string{"as", "kamailio", "kamailio-tlsf"} {
		t.report(way, "%.0f calls/s, %.0f µs of processor time each", figures[way+"-calls/s"], figures[way+"-cpu-µs/call"])
	}
	t.atLeast("as / kamailio", figures["as/kamailio"], 2)
	t.atLeast("as / kamailio-tlsf", figures["as/kamailio-tlsf"], 2)
}

func measureBarToBye(t *trial) {
	figures := t.benchmarkAS("BarToBye", 400*t.rounds)
	for _, what := range []string{"bye", "fsyncs"} {
		of := func(percentile string) float64 { return figures[percentile+"-"+what+"-ms"] }
		t.report(what, "p50 %.2f ms, p90 %.2f ms, p99 %.2f ms", of("p50"), of("p90"), of("p99"))
	}
	t.atMost("p99 above that of the fsyncs", figures["p99-above-fsyncs-ms"], 3, "ms")
}
