package shcmd

import (
	"cmp"
	"fmt"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/shload"
	"example.com/shush/internal/times"
	"example.com/shush/shprofile"
)

func loadCommand() cli.Command {
	return cli.Command{
		Name: "load", Args: "WHO [ITEM...]", Summary: "send a mix of requests at a set rate or flat out, and measure the answers",
		Details: "WHO is the first of --users, and the rest count up from the number in it. ITEM and --ref say\n" +
			"what is pulled and subscribed to, as for pull. An update overwrites --item. Subscriptions\n" +
			"last ten minutes, and every PNR is confirmed, so use an --origin-host that no real AS has.\n" +
			"With --rate, a request that must wait because the HSS is behind counts that wait as latency.\n" +
			"The exit status is 1 unless every request was sent and succeeded.",
		Usual: []string{"hss", "origin-host", "users", "mix", "rate", "duration", "count"}, Ignores: cli.StoreFlags,
		Examples: []string{
			"shush sh load +15550000000 --users 1000",
			"shush sh load +15550000000 --users 1000 --mix pull=90,update=5,subscribe=5 --rate 2000 --duration 1m",
		},
		Flags: LinkFlags(selectionFlags(
			cli.TextOr("users", "1", "spread the requests over `N` users"),
			cli.TextOr("mix", "pull", "the `WEIGHTS` of the operations, as in pull=90,update=5,subscribe=5"),
			cli.Text("rate", "send `N` requests a second (default: flat out)"),
			cli.Text("duration", "stop after this `DURATION` (default: 10s, unless there is a --count)"),
			cli.Text("count", "stop after `N` requests"),
			cli.TextOr("concurrency", "64", "have at most `N` requests in flight"),
			cli.TextOr("connections", "1", "spread them over `N` connections"),
			cli.TextOr("item", "load-test", "the `NAME` of the item that updates write"),
			cli.TextOr("size", "256", "the `SIZE` of its payload"),
		)...),
		Run: shLoad,
	}
}

func shLoad(r *cli.Run) error {
	link := ReadLink(r)
	plan := shload.Plan{
		Address: link.Address, Client: link.ClientConfig, Timeout: link.Timeout,
		Connections: cli.Parsed(r, "connections", cli.ParseCount), Concurrency: cli.Parsed(r, "concurrency", cli.ParseCount),
		Selection: selection(r), Users: cli.Parsed(r, "users", cli.ParseCount), Mix: cli.Parsed(r, "mix", shload.ParseMix),
		Item: cli.Parsed(r, "item", shprofile.ParseServiceIndication), Size: cli.Parsed(r, "size", cli.ParseSize),
		Rate: cli.Parsed(r, "rate", cli.ParseCount), Duration: cli.Parsed(r, "duration", times.ParseDuration),
		Count: cli.Parsed(r, "count", cli.ParseCount),
	}
	if plan.Count == 0 {
		plan.Duration = cmp.Or(plan.Duration, 10*time.Second)
	}
	if err := plan.Check(); err != nil {
		r.Misused("%w", err)
	}
	if r.FlagErr != nil {
		return r.FlagErr
	}
	load, err := shload.Start(r.Ctx(), plan)
	if err != nil {
		return shFailure(r, link.explain(err))
	}
	showLoadProgress(r, load)
	report, lost := load.Wait()
	if err := cli.Show(r, loadReportOf(report), func(v loadReport) { sayLoad(r, v) }); err != nil {
		return err
	}
	switch failed := report.All.Count - report.Succeeded; {
	case lost != nil:
		return fmt.Errorf("the run was cut short: %w", lost)
	case failed > 0:
		return fmt.Errorf("%d of %s did not succeed", failed, cli.Count(report.All.Count, "request"))
	case report.Unsent > 0:
		return fmt.Errorf("the rate was not kept: %s never left; lower --rate or raise --concurrency", cli.Count(report.Unsent, "request"))
	}
	return nil
}

// showLoadProgress rewrites one line on a terminal, and otherwise adds one now and then.
func showLoadProgress(r *cli.Run, load *shload.Run) {
	every, format := 10*time.Second, "%s\n"
	if cli.IsTerminal(r.Stderr) {
		every, format = time.Second/2, "\r%s\x1b[K"
		defer fmt.Fprint(r.Stderr, "\r\x1b[K")
	}
	ticks := time.NewTicker(every)
	defer ticks.Stop()
	for {
		select {
		case <-load.Done():
			return
		case <-ticks.C:
			p := loadReportOf(load.Progress())
			failed := 0
			for _, f := range p.Failures {
				failed += f.Count
			}
			fmt.Fprintf(r.Stderr, format,
				fmt.Sprintf("%.0f s: %s, %.0f a second, p99 %.2f ms, %d failed", p.Seconds, cli.Count(p.Count, "request"), p.PerSecond, p.P99, failed))
		}
	}
}

type loadReport struct {
	Seconds   float64 `json:"seconds"`
	PerSecond float64 `json:"per_second"`
	loadLatency
	Operations map[string]loadLatency `json:"operations"`
	Succeeded  int                    `json:"succeeded"`
	Failures   []loadFailure          `json:"failures"`
	Unsent     int                    `json:"unsent"`
	PNRs       int                    `json:"pnrs"`
}

type loadLatency struct {
	Count int     `json:"requests"`
	P50   float64 `json:"p50_ms"`
	P90   float64 `json:"p90_ms"`
	P99   float64 `json:"p99_ms"`
	P999  float64 `json:"p999_ms"`
	Max   float64 `json:"max_ms"`
}

type loadFailure struct {
	shResult     // its result is 0 if no answer came
	Count    int `json:"count"`
	name     string
}

func loadReportOf(report shload.Report) loadReport {
	ms := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
	latency := func(l shload.Latency) loadLatency {
		return loadLatency{l.Count, ms(l.P50), ms(l.P90), ms(l.P99), ms(l.P999), ms(l.Max)}
	}
	view := loadReport{
		Seconds: report.Elapsed.Seconds(), PerSecond: float64(report.All.Count) / report.Elapsed.Seconds(), loadLatency: latency(report.All),
		Operations: map[string]loadLatency{}, Succeeded: report.Succeeded, Failures: []loadFailure{}, Unsent: report.Unsent, PNRs: report.PNRs,
	}
	for i, l := range report.Operations {
		if l.Count > 0 {
			view.Operations[shload.Operations[i].String()] = latency(l)
		}
	}
	for _, f := range report.Failures {
		name := "no answer"
		if f.Result.Code != 0 {
			name = f.Result.String()
		}
		view.Failures = append(view.Failures, loadFailure{shResult{f.Result.Code, f.Result.Vendor != 0, f.Example}, f.Count, name})
	}
	return view
}

func sayLoad(r *cli.Run, report loadReport) {
	r.Sayf("%s in %.2f s: %.0f a second.", cli.Count(report.Count, "request"), report.Seconds, report.PerSecond)
	t := r.Table("")
	t.Row("OPERATION", "REQUESTS", "P50", "P90", "P99", "P99.9", "MAX")
	row := func(name string, l loadLatency) {
		cells := cli.Each([]float64{l.P50, l.P90, l.P99, l.P999, l.Max}, func(ms float64) string { return fmt.Sprintf("%.2f ms", ms) })
		t.Row(append([]string{name, fmt.Sprint(l.Count)}, cells...)...)
	}
	for _, op := range shload.Operations {
		if l, used := report.Operations[op.String()]; used {
			row(op.String(), l)
		}
	}
	if len(report.Operations) > 1 {
		row("all", report.loadLatency)
	}
	t.Flush()
	t.Row("RESULT", "REQUESTS")
	t.Row(diameter.Success.String(), fmt.Sprint(report.Succeeded))
	for _, f := range report.Failures {
		t.Row(f.name, fmt.Sprint(f.Count), f.Message)
	}
	t.Flush()
	if report.PNRs > 0 {
		r.Sayf("Confirmed %s.", cli.Count(report.PNRs, "PNR"))
	}
}
