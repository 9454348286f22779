package main

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
)

// A transcript is a dialogue with the built binary: a file in testdata, or all the console
// blocks of a page of the manual. It runs in an empty folder, on a store of its own.
//
//	# a comment
//	$ a line for sh, whose standard output and error follow
//	> its next line, as of a here-document
//	[exit 3]
//
// See terminal for jobs and ports, and masks for what may vary.
var update = flag.Bool("update", false, "rewrite the output in the transcripts")

func TestMain(m *testing.M) { testenv.Main(m) }

func TestTranscripts(t *testing.T) { replayAll(t, "testdata/*.txt") }

func TestManual(t *testing.T) { replayAll(t, "../../README.md", "../../docs/*.md") }

func replayAll(t *testing.T, patterns ...string) {
	for _, pattern := range patterns {
		paths, err := filepath.Glob(pattern)
		if err != nil || len(paths) == 0 {
			t.Fatalf("nothing matches %s: %v", pattern, err)
		}
		for _, path := range paths {
			t.Run(filepath.Base(path), func(t *testing.T) {
				t.Parallel()
				replay(t, path)
			})
		}
	}
}

// masks hide what differs from run to run, in the expected and the actual output alike.
var masks = []struct {
	pattern *regexp.Regexp
	with    string
}{
	{regexp.MustCompile(`\b202\d-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?( UTC|Z)?`), "TIME"}, // later years are a transcript's own
	{regexp.MustCompile(`\b\d\d:\d\d:\d\d\.\d+`), "TIME"},
	{regexp.MustCompile(`\b\d+(\.\d+)? ?(ms|µs)\b`), "DELAY"},
	{regexp.MustCompile(`(_ms": ?|"pid": ?|process )[\d.]+`), "${1}N"},
	{regexp.MustCompile(`127\.0\.0\.1:[1-6]\d{4}`), "127.0.0.1:PORT"},
	{regexp.MustCompile(`;\d{10};\d+`), ";SESSION"},
	{regexp.MustCompile(`\S+ \(cli\)`), "USER (cli)"},
	{regexp.MustCompile(`(set by |"author": ?")[^ ",]+`), "${1}USER"},
	{regexp.MustCompile(` {2,}`), "  "}, // columns move with the width of what is masked
}

func masked(s string) string {
	for _, m := range masks {
		s = m.pattern.ReplaceAllString(s, m.with)
	}
	return strings.TrimRight(s, "\n")
}

func replay(t *testing.T, path string) {
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var (
		lines     = slices.Collect(strings.Lines(string(file)))
		page      = filepath.Ext(path) == ".md"
		active    = !page
		term      = newTerminal(t)
		rewritten strings.Builder
	)
	term.chooseStore(string(file))
	take := func(belongs func(string) bool) (taken string) {
		for len(lines) > 0 && belongs(lines[0]) {
			taken, lines = taken+lines[0], lines[1:]
		}
		return taken
	}
	for len(lines) > 0 {
		line := lines[0]
		lines = lines[1:]
		rewritten.WriteString(line)
		if page && strings.HasPrefix(line, "```") {
			active = line == "```console\n"
		}
		command, isCommand := strings.CutPrefix(line, "$ ")
		if !active || !isCommand {
			continue
		}
		more := take(func(l string) bool { return strings.HasPrefix(l, "> ") || l == ">\n" })
		want := take(func(l string) bool {
			return !strings.HasPrefix(l, "$ ") && !strings.HasPrefix(l, "# ") && !strings.HasPrefix(l, "```")
		})
		command += regexp.MustCompile(`(?m)^> ?`).ReplaceAllString(more, "")
		if got := term.run(strings.TrimSpace(command)); masked(got) != masked(want) {
			if !*update {
				t.Errorf("$ %s--- got\n%s--- want\n%s", command, got, want)
			}
			gap := len(want) - len(strings.TrimRight(want, "\n")) - min(1, len(strings.TrimSpace(want)))
			want = got + strings.Repeat("\n", gap)
		}
		rewritten.WriteString(more + want)
	}
	if *update && rewritten.String() != string(file) {
		if err := os.WriteFile(path, []byte(rewritten.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
