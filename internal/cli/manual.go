package cli

import (
	"fmt"
	"io"
	"strings"
)

// Manual is `shush manual`.
func Manual(version string) Command {
	return Command{
		Name: "manual", Summary: "print the reference of all commands, as a manual page or in Markdown",
		Ignores:  AllShared,
		Examples: []string{"shush manual | man -l -", "shush manual --markdown"},
		Flags:    []Flag{Toggle("markdown", "write Markdown instead of a manual page")},
		Run: func(r *Run) error {
			var out markup = roff{r.Stdout, version}
			if r.Bool("markdown") {
				out = markdown{r.Stdout}
			}
			writeManual(out, r.root)
			return nil
		},
	}
}

// markup is a language in which the manual is written.
type markup interface {
	begin(root Command)
	heading(level int, title string)
	paragraph(text string)
	lines([]string)
	definitions(heading string, rows [][2]string)
}

func writeManual(out markup, root Command) {
	out.begin(root)
	out.heading(1, "Description")
	out.paragraph("Flags may stand anywhere on the line. NUMBER is a number as people type it, or its tel URI; digits without a prefix\n" +
		"are international. WHO is that, a SIP URI or imsi:DIGITS. TIME is RFC 3339, or a date, which ends at midnight, local time.")
	out.paragraph("A command asks the server of its data folder. If none is running, it opens the store itself, and pushes wait\n" +
		"in the outbox. With the Debian package, the data folder of root and of the user shush is /var/lib/shush.")
	out.heading(1, "Common flags")
	out.paragraph("Every command accepts these. Its `--help` shows those that it has a use for.")
	out.definitions("Flag", flagRows(AllShared.flags()))
	out.heading(1, "Exit status")
	out.definitions("Status", [][2]string{{"0", "done"}, {"1", "failed"}, {"2", "wrong usage"}, {"3", "stored, but not confirmed by the ASs"}})
	out.heading(1, "Commands")
	for _, topic := range root.commandSections() {
		out.heading(2, topic.heading)
		out.definitions("Command", topic.rows)
	}
	out.heading(1, "Reference")
	writeReference(out, root, root.Name)
}

func writeReference(out markup, c Command, path string) {
	for _, sub := range c.Subcommands {
		writeReference(out, sub, path+" "+sub.Name)
	}
	if c.Run == nil {
		return
	}
	out.heading(2, path)
	out.lines(c.usage(path))
	out.paragraph(strings.TrimSpace(strings.ToUpper(c.Summary[:1]) + c.Summary[1:] + ".\n" + c.Details))
	usual, more := c.ownFlags()
	if usual != nil {
		out.definitions("Flag", flagRows(usual))
	}
	if more != nil {
		out.paragraph("More flags:")
		out.definitions("Flag", flagRows(more))
	}
	out.lines(c.Examples)
}

type markdown struct{ io.Writer }

func (m markdown) begin(Command) {
	fmt.Fprintln(m, "# Commands\n\nThis page is the output of `shush manual --markdown`. `--help` shows the same for one command.")
}

func (m markdown) heading(level int, title string) {
	fmt.Fprintf(m, "\n#%s %s\n", strings.Repeat("#", level), title)
}

// escape leaves what is between backquotes as it is.
func (markdown) escape(text string) string {
	parts := strings.Split(text, "`")
	for i := 0; i < len(parts); i += 2 {
		parts[i] = strings.NewReplacer("*", `\*`, "<", `\<`, "~", `\~`, "$", `\$`).Replace(parts[i])
	}
	return strings.Join(parts, "`")
}

func (m markdown) paragraph(text string) { fmt.Fprintf(m, "\n%s\n", m.escape(text)) }

func (m markdown) lines(lines []string) {
	fmt.Fprintf(m, "\n```text\n%s\n```\n", strings.Join(lines, "\n"))
}

func (m markdown) definitions(heading string, rows [][2]string) {
	fmt.Fprintf(m, "\n| %s | Meaning |\n| --- | --- |\n", heading)
	cell := strings.NewReplacer("|", `\|`).Replace
	for _, row := range rows {
		fmt.Fprintf(m, "| `%s` | %s |\n", cell(row[0]), cell(m.escape(row[1])))
	}
}

// roff is the language of man(7).
type roff struct {
	io.Writer
	version string
}

func (roff) escape(text string) string {
	var escaped strings.Builder
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, ".") {
			escaped.WriteString(`\&`)
		}
		for _, c := range line {
			if name, special := roffNames[c]; special {
				escaped.WriteString(name)
			} else if c > '~' {
				fmt.Fprintf(&escaped, `\[u%04X]`, c)
			} else {
				escaped.WriteRune(c)
			}
		}
	}
	return escaped.String()
}

// roffNames keeps these characters as they are typed, so that an example can be pasted.
var roffNames = map[rune]string{'\\': `\e`, '-': `\-`, '\'': `\(aq`, '`': `\(ga`, '~': `\(ti`, '^': `\(ha`}

func (r roff) begin(root Command) {
	fmt.Fprintf(r, ".TH SHUSH 1 \"\" \"shush %s\"\n.SH NAME\nshush \\- %s\n", r.version, root.Summary)
	r.heading(1, "Synopsis")
	fmt.Fprintln(r, ".B shush\nCOMMAND [ARGUMENT...] [flags]")
}

func (r roff) heading(level int, title string) {
	if level == 1 {
		fmt.Fprintln(r, ".SH", strings.ToUpper(title))
	} else {
		fmt.Fprintln(r, ".SS", r.escape(title))
	}
}

func (r roff) paragraph(text string) { fmt.Fprintf(r, ".PP\n%s\n", r.escape(text)) }

func (r roff) lines(lines []string) {
	fmt.Fprintf(r, ".PP\n.EX\n%s\n.EE\n", r.escape(strings.Join(lines, "\n")))
}

func (r roff) definitions(_ string, rows [][2]string) {
	for _, row := range rows {
		fmt.Fprintf(r, ".TP\n\\fB%s\\fR\n%s\n", r.escape(row[0]), r.escape(row[1]))
	}
}
