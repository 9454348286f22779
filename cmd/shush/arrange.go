package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/urfave/cli/v2"
)

var (
	flagForm   = regexp.MustCompile(`(?s)^--?([a-zA-Z][^=]*)(=.*)?$`)
	numberPart = regexp.MustCompile(`^[0-9()./ -]+$`)
)

// arrange puts a line in the order that urfave/cli needs: commands, flags, arguments.
// Left to itself, it takes a flag that follows an argument for another argument.
func (c command) arrange(args []string) ([]string, error) {
	var (
		path             = []string{c.name}
		flags, arguments []string
		names            []string
		help             bool
	)
	for i := 0; i < len(args); i++ {
		switch arg, flag := args[i], flagForm.FindStringSubmatch(args[i]); {
		case arg == "--":
			arguments, i = append(arguments, args[i+1:]...), len(args)
		case arg == "--help" || arg == "-h" || arg == "help" && c.run == nil:
			help = true
		case arg == "--version" && len(args) == 1:
			return c.arrange([]string{"version"})
		case flag != nil:
			if c.takesValue(flag[1]) && flag[2] == "" {
				if i++; i == len(args) || c.namesFlag(args[i]) {
					return nil, usageErrorf("%s needs a value", arg)
				}
				arg += "=" + args[i]
			}
			flags, names = append(flags, arg), append(names, flag[1])
		case c.run == nil:
			sub, err := c.subcommand(strings.Join(path, " "), arg)
			if err != nil {
				return nil, err
			}
			c, path = sub, append(path, arg)
		default:
			arguments = append(arguments, arg)
		}
	}
	if help || len(args) == 0 {
		return append(path, "--help"), nil
	}
	if err := c.checkFlags(strings.Join(path, " "), names); err != nil {
		return nil, err
	}
	return slices.Concat(path, flags, []string{"--"}, c.joinNumber(arguments)), nil
}

// joinNumber makes one argument of a number that was typed with spaces and no quotes.
func (c command) joinNumber(args []string) []string {
	if len(args) == 0 || !strings.Contains(c.args, "WHO") && !strings.Contains(c.args, "NUMBER") {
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

func (c command) subcommand(path, name string) (command, error) {
	for _, sub := range c.subcommands {
		if sub.name == name {
			return sub, nil
		}
	}
	return command{}, usageErrorf("%.40q is not a command of %s%s", name, path, advice(name, c.subcommandNames(), "", path))
}

func (c command) subcommandNames() (names []string) {
	for _, sub := range c.subcommands {
		names = append(names, sub.name)
	}
	return names
}

// flag also looks in the commands below c, since a flag may come before its command.
func (c command) flag(name string) cli.Flag {
	for _, f := range c.allFlags() {
		if slices.Contains(f.Names(), name) {
			return f
		}
	}
	for _, sub := range c.subcommands {
		if f := sub.flag(name); f != nil {
			return f
		}
	}
	return nil
}

func (c command) takesValue(name string) bool {
	f, ok := c.flag(name).(cli.DocGenerationFlag)
	return ok && f.TakesValue()
}

func (c command) namesFlag(arg string) bool {
	name, _, _ := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
	return strings.HasPrefix(arg, "--") && c.flag(name) != nil
}

// checkFlags refuses a flag that is unknown, or whose second value would silently replace the first.
func (c command) checkFlags(path string, names []string) error {
	if c.run == nil {
		return usageErrorf("`%s` needs one of the commands %s", path, strings.Join(c.subcommandNames(), ", "))
	}
	var known []string
	for _, f := range c.allFlags() {
		known = append(known, f.Names()...)
	}
	for i, name := range names {
		_, repeatable := c.flag(name).(*cli.StringSliceFlag)
		switch {
		case !slices.Contains(known, name):
			return usageErrorf("--%.40s is not a flag of %s%s", name, path, advice(name, known, "--", path))
		case !repeatable && c.takesValue(name) && slices.Contains(names[:i], name):
			return usageErrorf("--%s is given twice; give it once", name)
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
		if d := levenshtein.ComputeDistance(strings.ToLower(typed[:min(len(typed), 60)]), name); d < distance || d == distance && best == "" && len(typed) > 3 {
			best, distance = name, d
		}
	}
	if best == "" {
		return fmt.Sprintf("; see `%s --help`", path)
	}
	return fmt.Sprintf("; did you mean %s%s?", prefix, best)
}
