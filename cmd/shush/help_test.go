package main

import (
	"bytes"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/cli"
)

// walk returns each command by the words that lead to it.
func walk(c cli.Command, path []string) map[string]cli.Command {
	all := map[string]cli.Command{strings.Join(path, " "): c}
	for _, sub := range c.Subcommands {
		maps.Copy(all, walk(sub, append(slices.Clip(path), sub.Name)))
	}
	return all
}

// idle returns commands that check their line and then do nothing.
func idle(c cli.Command) cli.Command {
	if c.Run != nil {
		c.Run = func(*cli.Run) error { return nil }
	}
	for i, sub := range c.Subcommands {
		c.Subcommands[i] = idle(sub)
	}
	return c
}

func runIdle(t *testing.T, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	if status := idle(commands()).Main(t.Context(), cli.Streams{Stdout: &out, Stderr: &out}, args); status != 0 {
		t.Errorf("shush %s exits %d with\n%s", args, status, &out)
	}
	return out.String()
}

var exampleWord = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|[^\s'"])+`)

// exampleArgs returns what an example passes to shush.
func exampleArgs(example string) []string {
	args := exampleWord.FindAllString(example, -1)
	args = args[slices.Index(args, "shush")+1:]
	if end := slices.IndexFunc(args, func(arg string) bool { return strings.ContainsAny(arg[:1], "|><&#") }); end >= 0 {
		args = args[:end]
	}
	return cli.Each(args, strings.NewReplacer("'", "", `"`, "").Replace)
}

func TestHelpEndsInExamplesThatFit(t *testing.T) {
	ending := regexp.MustCompile(`\nExamples:\n(   .*shush .*\n)+$`)
	for path, c := range walk(commands(), nil) {
		if help := runIdle(t, strings.Fields(path+" --help")...); !ending.MatchString(help) {
			t.Errorf("shush %s --help ends in no example:\n%s", path, help)
		}
		for _, example := range c.Examples {
			runIdle(t, exampleArgs(example)...)
		}
	}
}

func TestAFlagThatTheHelpHidesIsAccepted(t *testing.T) {
	for path, flag := range map[string]string{
		"sh references": "--data=d", "version": "--data=d", "manual": "--json", "serve": "--token=t", "as": "--data=d", "demo": "--plain-http",
	} {
		name, _, _ := strings.Cut(flag, "=")
		if help := runIdle(t, strings.Fields(path+" --help")...); strings.Contains(help, "\n   "+name+" ") {
			t.Errorf("shush %s --help shows %s", path, name)
		}
		runIdle(t, strings.Fields(path+" "+flag)...)
	}
}
