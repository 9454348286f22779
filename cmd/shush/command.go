package main

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/node"
)

// command is a command, or a group of them.
type command struct {
	name string
	// args is as the help shows it, such as "WHO [CATEGORY...]", and is checked against the
	// line. Several forms are separated by " | ", and then one must fit.
	args     string
	summary  string
	details  string
	examples []string
	flags    []cli.Flag
	fallback node.Fallback // what to do when no server is running
	run      func(*run) error

	subcommands []command
}

// sharedFlags are those that every command takes.
func sharedFlags() []cli.Flag {
	return []cli.Flag{
		text("data", "the data `DIR`, with the store and the server's socket (default: $SHUSH_DATA, or else ~/.local/state/shush)"),
		toggle("json", "print JSON, and nothing else, on standard output"),
		toggle("plain-http", "let tokens and passwords cross the network without TLS, beyond loopback (default: $SHUSH_PLAIN_HTTP)"),
	}
}

func (c command) allFlags() []cli.Flag {
	if c.run == nil {
		return nil
	}
	return slices.Concat(c.flags, sharedFlags(), remoteFlags())
}

const helpTemplate = `{{.HelpName}}: {{.Usage}}

Usage:
{{.UsageText}}
{{- if .VisibleCommands}}

Commands:{{range .VisibleCommands}}
   {{.Name}}{{"\t"}}{{.Usage}}{{end}}
{{- else}}

Flags:{{range .VisibleFlags}}
   {{.}}{{end}}
{{- end}}

{{.Description}}
`

func (c command) execute(ctx context.Context, s streams, args []string) error {
	line, err := c.arrange(args)
	if err != nil {
		return err
	}
	root := c.cli(s, "")
	app := &cli.App{
		Name: c.name, HelpName: c.name, Usage: root.Usage, UsageText: root.UsageText, Description: root.Description,
		Commands: root.Subcommands, Action: root.Action, CustomAppHelpTemplate: helpTemplate,
		Reader: s.stdin, Writer: s.stdout, ErrWriter: s.stderr,
		HideHelpCommand: true, DisableSliceFlagSeparator: true,
		ExitErrHandler: func(*cli.Context, error) {}, // or it would exit by itself
	}
	return app.RunContext(ctx, line)
}

func (c command) cli(s streams, parent string) *cli.Command {
	path := strings.TrimSpace(parent + " " + c.name)
	built := &cli.Command{
		Name: c.name, Usage: c.summary, UsageText: indent(c.usage(path)),
		Description: strings.TrimSpace(c.details + "\n\nExamples:\n" + indent(c.allExamples())),
		Flags:       c.allFlags(), CustomHelpTemplate: helpTemplate, HideHelpCommand: true,
		OnUsageError: func(_ *cli.Context, err error, _ bool) error {
			return usageErrorf("%w; see `%s --help`", err, path)
		},
		Action: func(ctx *cli.Context) error {
			if err := c.checkArgs(path, ctx.Args().Slice()); err != nil {
				return err
			}
			r := &run{Context: ctx, streams: s, fallback: c.fallback}
			err := c.run(r)
			return errors.Join(err, r.close())
		},
	}
	for _, sub := range c.subcommands {
		built.Subcommands = append(built.Subcommands, sub.cli(s, path))
	}
	return built
}

func (c command) usage(path string) (lines []string) {
	if c.run == nil {
		return []string{path + " COMMAND ... [--help]"}
	}
	for form := range strings.SplitSeq(c.args, " | ") {
		lines = append(lines, strings.Join(strings.Fields(path+" "+form+" [flags]"), " "))
	}
	return lines
}

// allExamples gives a group without its own the first of each of its commands.
func (c command) allExamples() []string {
	examples := c.examples
	if examples == nil {
		for _, sub := range c.subcommands {
			examples = append(examples, sub.allExamples()[0])
		}
	}
	return examples
}

func indent(lines []string) string { return "   " + strings.Join(lines, "\n   ") }

// checkArgs counts the arguments against each form. One that begins with a flag, as in
// "--file FILE CATEGORY...", is told from the others by the command itself.
func (c command) checkArgs(path string, args []string) error {
	for form := range strings.SplitSeq(c.args, " | ") {
		least, most := arity(strings.Fields(form))
		if least <= len(args) && len(args) <= most {
			return nil
		}
	}
	return c.wrongArgs(path, args)
}

func (c command) wrongArgs(path string, args []string) error {
	usage := strings.ReplaceAll(strings.Join(c.usage(path), "` or `"), " [flags]", "")
	if len(args) == 0 {
		return usageErrorf("an argument is missing; write `%s`, as in `%s`", usage, c.examples[0])
	}
	return usageErrorf("the arguments %.40q do not fit; write `%s`, as in `%s`", args, usage, c.examples[0])
}

func arity(form []string) (least, most int) {
	const unlimited = 1 << 20
	if len(form) > 0 && strings.HasPrefix(form[0], "--") {
		form = form[min(2, len(form)):]
	}
	for _, word := range form {
		if !strings.HasPrefix(word, "[") {
			least++
		}
		if most++; strings.Contains(word, "...") {
			most = unlimited
		}
	}
	return least, most
}
