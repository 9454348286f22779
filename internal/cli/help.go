package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	urfave "github.com/urfave/cli/v2"
)

// section is a list of commands or flags, each with its meaning.
type section struct {
	heading string
	rows    [][2]string
}

func (c Command) writeHelp(out io.Writer, path string) {
	fmt.Fprintf(out, "%s: %s\n\nUsage:\n%s\n", path, c.Summary, indent(c.usage(path)))
	if c.Details != "" {
		fmt.Fprintf(out, "\n%s\n", c.Details)
	}
	usual, more := c.ownFlags()
	flags := []section{{"Flags", flagRows(usual)}, {"More flags", flagRows(more)}, {"Common flags", flagRows(c.sharedFlags())}}
	for _, s := range append(c.commandSections(), flags...) {
		if len(s.rows) == 0 {
			continue
		}
		fmt.Fprintf(out, "\n%s:\n", s.heading)
		t := &Table{out: out, indent: "   "}
		for _, row := range s.rows {
			t.Row(row[:]...)
		}
		t.Flush()
	}
	fmt.Fprintf(out, "\nExamples:\n%s\n", indent(c.allExamples()))
}

// commandSections has a group's commands by topic.
func (c Command) commandSections() (sections []section) {
	for i, sub := range c.Subcommands {
		if i == 0 || sub.topic != c.Subcommands[i-1].topic {
			sections = append(sections, section{heading: cmp.Or(sub.topic, "Commands")})
		}
		last := &sections[len(sections)-1]
		last.rows = append(last.rows, [2]string{sub.Name, sub.Summary})
	}
	return sections
}

// ownFlags returns the flags that are shown: the usual ones in their order, and the rest.
func (c Command) ownFlags() (usual, more []Flag) {
	for _, name := range c.Usual {
		usual = append(usual, c.flag(name))
	}
	for _, f := range c.Flags {
		if f.(urfave.VisibleFlag).IsVisible() && !slices.Contains(usual, f) {
			more = append(more, f)
		}
	}
	if usual == nil {
		return more, nil
	}
	return usual, more
}

// flagRows has the form and the meaning of each flag.
func flagRows(flags []Flag) (rows [][2]string) {
	for _, f := range flags {
		form, meaning, _ := strings.Cut(f.String(), "\t")
		form, _, _ = strings.Cut(form, " [ ") // the repetition of a flag that has one
		rows = append(rows, [2]string{form, meaning})
	}
	return rows
}

func (c Command) usage(path string) (lines []string) {
	if c.Run == nil {
		return []string{path + " COMMAND ... [--help]"}
	}
	for form := range strings.SplitSeq(c.Args, " | ") {
		lines = append(lines, strings.Join(strings.Fields(path+" "+form+" [flags]"), " "))
	}
	return lines
}

// allExamples gives a group without its own the first of each of its commands.
func (c Command) allExamples() []string {
	examples := c.Examples
	if examples == nil {
		for _, sub := range c.Subcommands {
			examples = append(examples, sub.allExamples()[0])
		}
	}
	return examples
}

func indent(lines []string) string { return "   " + strings.Join(lines, "\n   ") }
