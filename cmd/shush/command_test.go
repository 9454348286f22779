package main

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

var exampleWord = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|[^\s'"])+`)

// exampleArgs returns what an example passes to shush.
func exampleArgs(example string) []string {
	args := exampleWord.FindAllString(example, -1)
	args = args[slices.Index(args, "shush")+1:]
	if end := slices.IndexFunc(args, func(arg string) bool { return strings.ContainsAny(arg[:1], "|><&#") }); end >= 0 {
		args = args[:end]
	}
	return each(args, strings.NewReplacer("'", "", `"`, "").Replace)
}

func TestHelpEndsInExamplesThatFit(t *testing.T) {
	for path, c := range walk(commands()) {
		var stdout, stderr bytes.Buffer
		status := execute(t.Context(), streams{nil, &stdout, &stderr}, append(path, "--help"))
		examples := c.allExamples()
		if status != 0 || len(examples) == 0 || !strings.HasSuffix(stdout.String(), "Examples:\n"+indent(examples)+"\n") {
			t.Errorf("shush %s --help exits %d with\n%s%s", path, status, &stdout, &stderr)
		}
		for _, example := range c.examples {
			line, err := commands().arrange(exampleArgs(example))
			if err == nil && c.run != nil && slices.Equal(line[1:len(path)+1], path) {
				err = c.checkArgs("shush", line[slices.Index(line, "--")+1:])
			}
			if err != nil {
				t.Errorf("%s: %v", example, err)
			}
		}
	}
}

func TestFlagsMayStandAnywhere(t *testing.T) {
	for typed, want := range map[string]string{
		"bar +4930123456 outgoing --reason debt --wait": "bar|--reason=debt|--wait|--|+4930123456|outgoing",
		"--reason debt --json bar -wait x y":            "bar|--reason=debt|--json|-wait|--|x|y",
		"subscriber --data d show x":                    "subscriber|show|--data=d|--|x",
		"bar x --note -5 -- --wait help":                "bar|--note=-5|--|x|--wait|help",
		"bar +49 30 123-456 outgoing":                   "bar|--|+49 30 123-456|outgoing",
		"bar +4930123456 4930123457":                    "bar|--|+4930123456|4930123457",
		"bar x --note=two\nlines":                       "bar|--note=two\nlines|--|x",
		"help peer allow":                               "peer|allow|--help",
	} {
		if line, err := commands().arrange(strings.Split(typed, " ")); err != nil || strings.Join(line[1:], "|") != want {
			t.Errorf("%s: got %q, %v; want %s", typed, line, err, want)
		}
	}
}

func FuzzArrange(f *testing.F) {
	f.Add("bar +49 30 1 outgoing --reason debt -- -x")
	f.Add("--data=d peer allow h --from")
	f.Fuzz(func(t *testing.T, typed string) {
		line, err := commands().arrange(strings.Split(typed, " "))
		if err != nil {
			return
		}
		if again, err := commands().arrange(line[1:]); err != nil || !slices.Equal(again, line) {
			t.Errorf("%q is arranged as %q, and that as %q, %v", typed, line, again, err)
		}
	})
}

func TestTimes(t *testing.T) {
	for typed, want := range map[string]time.Time{
		"2030-01-31":                time.Date(2030, 2, 1, 0, 0, 0, 0, time.Local),
		"2030-01-31 18:30":          time.Date(2030, 1, 31, 18, 30, 0, 0, time.Local),
		"2030-01-31t18:00:00+01:00": time.Date(2030, 1, 31, 17, 0, 0, 0, time.UTC),
		"31/01/2030":                time.Date(2030, 2, 1, 0, 0, 0, 0, time.Local),
		"31 Jan 2030":               time.Date(2030, 2, 1, 0, 0, 0, 0, time.Local),
		"03/04/2030":                {},
		"":                          {},
		"2030-02-30":                {},
		"0001-01-01":                {},
	} {
		if got, err := parseEnd(typed); !got.Equal(want) || (err != nil) != want.IsZero() {
			t.Errorf("%s: got %s, %v; want %s", typed, got, err, want)
		}
	}
	for typed, want := range map[string]time.Duration{"48h": 48 * time.Hour, "1d12h": 36 * time.Hour, "2D": 48 * time.Hour, "48": 0, "0s": 0, "-1h": 0, "1d-1h": 0, "1.5d": 0, "": 0} {
		if got, err := parseDuration(typed); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: got %s, %v; want %s", typed, got, err, want)
		}
	}
}
