//go:build linux

// Bench measures a built shush, as a process of its own, beside yardsticks in the same
// run. scripts/bench builds and starts it, and docs/performance.md has the method.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

type measurement struct {
	name, summary string
	run           func(*trial)
}

var measurements = []measurement{
	{"stores", "fills the stores, which is all that a later run with --reuse saves", prepareStores},
	{"udr", "UDRs, 4 connections with 64 in flight each", comparingUDR(flooding, 3)},
	{"udr-relay", "the same with Route-Record and Proxy-Info", comparingUDR(traffic{connections, depth, true}, 1.5)},
	{"udr-lab", "the same under --lab", comparingUDR(flooding, 1.5, "--lab", "--force")},
	{"udr-single", "UDRs, one in flight", comparingUDR(traffic{links: 1, depth: 1}, 1)},
	{"udr-scale", "UDRs with all subscribers, and with a tenth", measureScale},
	{"first-sight", "an AS's SNR for a new user's five items, with the data", measureFirstSight},
	{"pur", "durable PURs, 256 in flight", func(t *trial) { measurePUR(t, 0) }},
	{"pur-slow-disk", "the same with 1 ms added to each fsync, by strace", func(t *trial) { measurePUR(t, time.Millisecond) }},
	{"mix", "84% UDR, 11% PUR and 5% SNR at half the peak rate: alone, during a backup, during an import", measureMix},
	{"push", "from a commit to its PNR, on an idle server", func(t *trial) { measurePush(t, false) }},
	{"push-mix", "the same in the mix", func(t *trial) { measurePush(t, true) }},
	{"bar-file", "bar --file of a tenth of the subscribers, with two ASs on each", measureBarFile},
	{"import", "import of shuffled rows", measureImport},
	{"footprint", "start, heap and file", measureFootprint},
	{"calls", "calls through shush as with a full blocklist, beside a dialog-stateful Kamailio", measureCalls},
	{"bar-to-bye", "from a bar to the second BYE, with 2,000 other calls up", measureBarToBye},
}

// lengthy are run only when they are named.
var lengthy = []measurement{
	{"large", "ten times the subscribers: import, start, UDRs, and an operator's work; only when named", measureLarge},
	{"upgrade", "the migration from the release's format, at that size; only when named", measureUpgrade},
}

// settings are the same for all measurements of a run.
type settings struct {
	shush, dir  string
	release     string // a folder, or ""
	subscribers int
	rounds      int
	round       time.Duration
	profile     bool
	out         io.Writer
}

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(args []string, out io.Writer) error {
	if len(args) > 0 && args[0] == yardstickCommand {
		return runYardstick(args[1:])
	}
	s, chosen, err := parse(args)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	s.out = out
	load, _ := os.ReadFile("/proc/loadavg")
	fmt.Fprintf(out, "%d subscribers; medians of %d rounds of %v; %s, %d cores, load average %.4s\n",
		s.subscribers, s.rounds, s.round, runtime.Version(), runtime.NumCPU(), load)
	for _, m := range chosen {
		fmt.Fprintf(out, "\n%s: %s\n", m.name, m.summary)
		if err := try(ctx, s, m); err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return nil
}

func parse(args []string) (s settings, chosen []measurement, err error) {
	flags := flag.NewFlagSet("scripts/bench", flag.ExitOnError)
	flags.StringVar(&s.shush, "shush", "", "the `binary` to measure")
	flags.StringVar(&s.release, "release", "", "the `folder` with the release's shush and fill")
	flags.StringVar(&s.dir, "dir", "", "the `folder` for stores, on the disk to measure; a million subscribers need 12 GB")
	flags.IntVar(&s.subscribers, "subscribers", 1_000_000, "how many the store has")
	flags.IntVar(&s.rounds, "rounds", 5, "how many times each figure is taken")
	flags.DurationVar(&s.round, "round", time.Second, "the length of a round")
	flags.BoolVar(&s.profile, "profile", false, "write NAME.cpu.prof and NAME.heap.prof of the server to the folder")
	reuse := flags.Bool("reuse", false, "keep the stores that an earlier run has prepared")
	short := flags.Bool("short", false, "for tuning: --reuse, and 3 rounds of 0.5 s")
	all := slices.Concat(measurements, lengthy)
	flags.Usage = func() {
		fmt.Fprintln(flags.Output(), "Usage: scripts/bench [FLAG]... [NAME]...\n\nNames:")
		for _, m := range all {
			fmt.Fprintf(flags.Output(), "  %-14s %s\n", m.name, m.summary)
		}
		fmt.Fprintln(flags.Output(), "\nFlags:")
		flags.PrintDefaults()
	}
	for _ = flags.Parse(args); flags.NArg() > 0; _ = flags.Parse(flags.Args()[1:]) { // which exits on an error
		i := slices.IndexFunc(all, func(m measurement) bool { return m.name == flags.Arg(0) })
		if i < 0 {
			return s, nil, fmt.Errorf("there is no measurement %q; --help lists them", flags.Arg(0))
		}
		chosen = append(chosen, all[i])
	}
	if chosen == nil {
		chosen = measurements
	}
	switch {
	case s.shush == "" || s.dir == "":
		return s, nil, fmt.Errorf("--shush and --dir are needed; scripts/bench gives them")
	case s.subscribers < minSubscribers || s.subscribers > maxSubscribers || s.rounds < 1 || s.round <= 0:
		return s, nil, fmt.Errorf("a run needs from %d to %d subscribers, and a round", minSubscribers, maxSubscribers)
	case *short:
		s.rounds, s.round = 3, 500*time.Millisecond
	case !*reuse:
		err = os.RemoveAll(filepath.Join(s.dir, preparedFolder))
	}
	return s, chosen, err
}

// trial is one measurement under way. Like a test, it ends at its first failure.
type trial struct {
	settings
	name     string
	ctx      context.Context
	scratch  string
	cleanups []func()
}

type failure struct{ error }

func try(ctx context.Context, s settings, m measurement) (err error) {
	t := &trial{settings: s, name: m.name, ctx: ctx}
	if t.scratch, err = os.MkdirTemp(s.dir, "run"); err != nil {
		return err
	}
	defer func() {
		for _, cleanup := range slices.Backward(t.cleanups) {
			cleanup()
		}
		_ = os.RemoveAll(t.scratch)
		switch cause := recover().(type) {
		case nil:
		case failure:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	reportSteal := t.watchSteal()
	m.run(t)
	reportSteal()
	return nil
}

// check is for the goroutine of the trial alone.
func (t *trial) check(err error) {
	if t.ctx.Err() != nil {
		err = context.Cause(t.ctx)
	}
	if err != nil {
		panic(failure{err})
	}
}

func (t *trial) onEnd(cleanup func()) { t.cleanups = append(t.cleanups, cleanup) }

// path returns a new name in the scratch folder.
func (t *trial) path(name string) string {
	folder, err := os.MkdirTemp(t.scratch, "")
	t.check(err)
	return filepath.Join(folder, name)
}

func (t *trial) report(label, format string, args ...any) {
	fmt.Fprintf(t.out, "  %-36s %s\n", label, fmt.Sprintf(format, args...))
}

func (t *trial) atLeast(label string, got, target float64) {
	t.judge(label, got, "at least", target, "", got >= target)
}

func (t *trial) atMost(label string, got, target float64, unit string) {
	t.judge(label, got, "at most", target, unit, got <= target)
}

func (t *trial) judge(label string, got float64, bound string, target float64, unit string, met bool) {
	verdict := "MISSED"
	if met {
		verdict = "met"
	}
	t.report(label, "%-14s target %s %g: %s", strings.TrimSpace(fmt.Sprintf("%.2f %s", got, unit)), bound, target, verdict)
}
