// Package cli is what every command of shush is built from: flags that may stand anywhere, help, completion and the
// manual; settings and output; and the way to the store, which is a client of package api. The commands are in the
// packages below it. They hold flags and words, and no rule.
package cli

import (
	"context"
	"errors"
	"slices"
	"strings"

	urfave "github.com/urfave/cli/v2"

	"example.com/shush/internal/node"
)

// Command is a command, or a group of them.
type Command struct {
	Name string
	// Args is as the help shows it, such as "WHO [CATEGORY...]", and is checked against the
	// line. Several forms are separated by " | ", and then one must fit.
	Args     string
	Summary  string
	Details  string
	Examples []string
	Flags    []Flag
	Usual    []string      // of many flags, those that the help shows first
	Ignores  Shared        // the shared flags that the help leaves out
	Fallback node.Fallback // what to do when no server is running
	Run      func(*Run) error
	// ReadsSecret keeps arguments that do not fit out of the error, since they may be the secret.
	ReadsSecret bool

	Subcommands []Command
	topic       string // the heading under which its group's help lists it
}

// Topic puts commands under a heading.
func Topic(heading string, commands ...Command) []Command {
	for i := range commands {
		commands[i].topic = heading
	}
	return commands
}

// Shared is a set of the flags that every command accepts.
type Shared uint8

// The shared flags. RemoteFlags are --server and the three that go with it.
const (
	JSONFlag Shared = 1 << iota
	DataFlag
	RemoteFlags
	PlainHTTPFlag

	StoreFlags = DataFlag | RemoteFlags | PlainHTTPFlag
	AllShared  = JSONFlag | StoreFlags
)

func (s Shared) flags() (flags []Flag) {
	if s&JSONFlag != 0 {
		flags = append(flags, Toggle("json", "print JSON, and nothing else, on standard output"))
	}
	if s&DataFlag != 0 {
		flags = append(flags,
			Text("data", "the data `DIR`, with the store and the server's socket (default: $SHUSH_DATA, or else ~/.local/state/shush)"))
	}
	if s&RemoteFlags != 0 {
		flags = append(flags,
			Text("server", "use the server at this `URL` instead of a data folder (default: $SHUSH_SERVER)"),
			Text("token", "the `TOKEN` for --server, which other users can see here (default: $SHUSH_TOKEN)"),
			Text("token-file", "read the token from this `FILE` (default: $SHUSH_TOKEN_FILE)"),
			Text("server-ca", "trust only the authorities in this PEM `FILE` for --server (default: $SHUSH_SERVER_CA)"))
	}
	if s&PlainHTTPFlag != 0 {
		flags = append(flags,
			Toggle("plain-http", "let tokens and passwords cross the network without TLS, beyond loopback (default: $SHUSH_PLAIN_HTTP)"))
	}
	return flags
}

// sharedFlags are those that the command has a use for. A group has none.
func (c Command) sharedFlags() []Flag {
	if c.Run == nil {
		return nil
	}
	return (AllShared &^ c.Ignores).flags()
}

// allFlags are those that the command accepts.
func (c Command) allFlags() []Flag { return slices.Concat(c.Flags, AllShared.flags()) }

// execute runs one command line below c, which is the root.
func (c Command) execute(ctx context.Context, s Streams, args []string) error {
	l, err := c.arrange(args)
	if err != nil {
		return err
	}
	if l.help {
		l.command.writeHelp(s.Stdout, l.path)
		return nil
	}
	app := &urfave.App{
		Flags: l.command.allFlags(), HideHelp: true, DisableSliceFlagSeparator: true,
		ExitErrHandler: func(*urfave.Context, error) {}, // or it would exit by itself
		OnUsageError: func(_ *urfave.Context, err error, _ bool) error {
			return UsageErrorf("%w; see `%s --help`", err, l.path)
		},
		Action: func(parsed *urfave.Context) error {
			r := &Run{Context: parsed, Streams: s, root: c, command: l.command, path: l.path, Fallback: l.command.Fallback}
			if !l.command.fits(l.args) {
				return r.WrongArgs()
			}
			err := l.command.Run(r)
			return errors.Join(err, r.close())
		},
	}
	return app.RunContext(ctx, slices.Concat([]string{l.path}, l.flags, []string{"--"}, l.args))
}

// fits counts the arguments against each form. One that has a flag, as in
// "--file FILE CATEGORY...", is told from the others by the command itself.
func (c Command) fits(args []string) bool {
	return slices.ContainsFunc(strings.Split(c.Args, " | "), func(form string) bool {
		least, most := arity(strings.Fields(form))
		return least <= len(args) && len(args) <= most
	})
}

// WrongArgs is the error for arguments that fit no form of the command.
func (r *Run) WrongArgs() error {
	usage, example := strings.ReplaceAll(strings.Join(r.command.usage(r.path), "` or `"), " [flags]", ""), r.command.Examples[0]
	if r.NArg() == 0 {
		return UsageErrorf("an argument is missing; write `%s`, as in `%s`", usage, example)
	}
	if r.command.ReadsSecret {
		return UsageErrorf("there are too many arguments; write `%s`, which reads the secret from the terminal or standard input", usage)
	}
	return UsageErrorf("the arguments %.40q do not fit; write `%s`, as in `%s`", r.Args().Slice(), usage, example)
}

func arity(form []string) (least, most int) {
	const unlimited = 1 << 20
	if i := slices.IndexFunc(form, func(word string) bool { return strings.HasPrefix(word, "--") }); i >= 0 {
		form = slices.Delete(form, i, min(i+2, len(form)))
	}
	for _, word := range form {
		if !strings.HasPrefix(word, "[") {
			least++
		}
		most++
		if strings.Contains(word, "...") {
			most = unlimited
		}
	}
	return least, most
}
