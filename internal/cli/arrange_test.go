package cli

import (
	"slices"
	"strings"
	"testing"
)

func testProgram() Command {
	nothing := func(*Run) error { return nil }
	return Command{Name: "shush", Subcommands: []Command{
		{Name: "bar", Args: "WHO CATEGORY...", Flags: []Flag{Text("reason", ""), Text("note", ""), Toggle("wait", "")}, Run: nothing},
		{Name: "subscriber", Subcommands: []Command{{Name: "show", Args: "WHO", Run: nothing}}},
		{Name: "peer", Subcommands: []Command{{Name: "allow", Args: "HOST", Flags: []Flag{Texts("from", "")}, Run: nothing}}},
	}}
}

// arranged returns a line with its commands first, then its flags, then its arguments.
func arranged(args []string) ([]string, error) {
	l, err := testProgram().arrange(args)
	if err != nil {
		return nil, err
	}
	commands := strings.Fields(l.path)[1:]
	if l.help {
		return append(commands, "--help"), nil
	}
	return slices.Concat(commands, l.flags, []string{"--"}, l.args), nil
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
		if line, err := arranged(strings.Split(typed, " ")); err != nil || strings.Join(line, "|") != want {
			t.Errorf("%s: got %q, %v; want %s", typed, line, err, want)
		}
	}
}

func FuzzArrange(f *testing.F) {
	f.Add("bar +49 30 1 outgoing --reason debt -- -x")
	f.Add("--data=d peer allow h --from")
	f.Fuzz(func(t *testing.T, typed string) {
		line, err := arranged(strings.Split(typed, " "))
		if err != nil {
			return
		}
		if again, err := arranged(line); err != nil || !slices.Equal(again, line) {
			t.Errorf("%q is arranged as %q, and that as %q, %v", typed, line, again, err)
		}
	})
}
