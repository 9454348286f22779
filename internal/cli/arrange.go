package cli

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	urfave "github.com/urfave/cli/v2"
)

var (
	flagForm   = regexp.MustCompile(`(?s)^--?([a-zA-Z][^=]*)(=.*)?$`)
	numberPart = regexp.MustCompile(`^[0-9()./ -]+$`)
)

// line is a command line, taken apart.
type line struct {
	command     Command
	path        string // as in "shush peer allow"
	flags, args []string
	help        bool
}

// arrange sorts the words of a line into commands, flags and arguments. Left to itself,
// urfave/cli takes a flag that follows an argument for another argument.
func (c Command) arrange(args []string) (line, error) {
	var (
		path             = c.Name
		flags, arguments []string
		names            []string
		help             = len(args) == 0
	)
	for i := 0; i < len(args); i++ {
		switch arg, flag := args[i], flagForm.FindStringSubmatch(args[i]); {
		case arg == "--":
			arguments, i = append(arguments, args[i+1:]...), len(args)
		case arg == "--help" || arg == "-h" || arg == "help" && c.Run == nil:
			help = true
		case arg == "--version" && len(args) == 1:
			return c.arrange([]string{"version"})
		case flag != nil:
			if c.takesValue(flag[1]) && flag[2] == "" {
				i++
				if i == len(args) || c.namesFlag(args[i]) {
					return line{}, UsageErrorf("%s needs a value", arg)
				}
				arg += "=" + args[i]
			}
			flags, names = append(flags, arg), append(names, flag[1])
		case c.Run == nil:
			sub, err := c.subcommand(path, arg)
			if err != nil {
				return line{}, err
			}
			c, path = sub, path+" "+arg
		case c.Args == "" && names != nil && c.isRepeatable(names[len(names)-1]): // with no arguments to take, it is a further value
			flags = append(flags, "--"+names[len(names)-1]+"="+arg)
		default:
			arguments = append(arguments, arg)
		}
	}
	if help {
		return line{command: c, path: path, help: true}, nil
	}
	return line{command: c, path: path, flags: flags, args: c.joinNumber(arguments)}, c.checkFlags(path, names)
}

// joinNumber makes one argument of a number that was typed with spaces and no quotes.
func (c Command) joinNumber(args []string) []string {
	if len(args) == 0 || !strings.Contains(c.Args, "WHO") && !strings.Contains(c.Args, "NUMBER") {
		return args
	}
	// Only a start that is too short to be a number is continued, so two numbers stay two.
	if !strings.HasPrefix(args[0], "+") || len(args[0]) > len("+123456") {
		return args
	}
	n := 1
	for n < len(args) && numberPart.MatchString(args[n]) {
		n++
	}
	return append([]string{strings.Join(args[:n], " ")}, args[n:]...)
}

func (c Command) subcommand(path, name string) (Command, error) {
	for _, sub := range c.Subcommands {
		if sub.Name == name {
			return sub, nil
		}
	}
	return Command{}, UsageErrorf("%.40q is not a command of %s%s", name, path, advice(name, c.subcommandNames(), "", path))
}

func (c Command) subcommandNames() []string {
	return Each(c.Subcommands, func(sub Command) string { return sub.Name })
}

// flag also looks in the commands below c, since a flag may come before its command.
func (c Command) flag(name string) Flag {
	for _, f := range c.allFlags() {
		if slices.Contains(f.Names(), name) {
			return f
		}
	}
	for _, sub := range c.Subcommands {
		if f := sub.flag(name); f != nil {
			return f
		}
	}
	return nil
}

func (c Command) takesValue(name string) bool {
	f, ok := c.flag(name).(urfave.DocGenerationFlag)
	return ok && f.TakesValue()
}

func (c Command) isRepeatable(name string) bool {
	_, ok := c.flag(name).(*urfave.StringSliceFlag)
	return ok
}

func (c Command) namesFlag(arg string) bool {
	name, _, _ := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
	return strings.HasPrefix(arg, "--") && c.flag(name) != nil
}

// checkFlags refuses a flag that is unknown, or whose second value would silently replace the first.
func (c Command) checkFlags(path string, names []string) error {
	if c.Run == nil {
		return UsageErrorf("`%s` needs one of the commands %s", path, strings.Join(c.subcommandNames(), ", "))
	}
	var known []string
	for _, f := range c.allFlags() {
		known = append(known, f.Names()...)
	}
	for i, name := range names {
		switch {
		case !slices.Contains(known, name):
			return UsageErrorf("--%.40s is not a flag of %s%s", name, path, advice(name, known, "--", path))
		case !c.isRepeatable(name) && c.takesValue(name) && slices.Contains(names[:i], name):
			return UsageErrorf("--%s is given twice; give it once", name)
		}
	}
	return nil
}

// advice suggests the name that is a slip away from what was typed, or else the help.
func advice(typed string, names []string, prefix, path string) string {
	best, distance := "", 2+len(typed)/5
	for _, name := range names {
		if name == "add-"+typed || typed == "add-"+name { // subscriber add and set differ so
			best = name
			break
		}
		d := levenshtein.ComputeDistance(strings.ToLower(typed[:min(len(typed), 60)]), name)
		if d < distance || d == distance && best == "" && len(typed) > 3 {
			best, distance = name, d
		}
	}
	if best == "" {
		return fmt.Sprintf("; see `%s --help`", path)
	}
	return fmt.Sprintf("; did you mean %s%s?", prefix, best)
}
