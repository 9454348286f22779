package cli

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

// The scripts hold no list: they ask this command. urfave/cli's own way can run a command
// that was only to be completed.
//
//go:embed completions
var completionScripts embed.FS

// shells has what each shell wants between a word and its meaning.
var shells = map[string]string{"bash": "", "zsh": ":", "fish": "\t"}

// Completion is `shush completion`.
func Completion() Command {
	return Command{
		Name: "completion", Args: "SHELL [WORD...]", Summary: "print the script that completes commands in bash, zsh or fish",
		Details: "The script calls this command again with the words of a line, to learn what the last could become.",
		Ignores: AllShared,
		Examples: []string{
			"shush completion bash > ~/.local/share/bash-completion/completions/shush",
			"shush completion zsh > /usr/local/share/zsh/site-functions/_shush",
			"shush completion fish > ~/.config/fish/completions/shush.fish",
		},
		Run: complete,
	}
}

func complete(r *Run) error {
	separator, known := shells[r.Arg(0)]
	if !known {
		return UsageErrorf("%.40q is not a shell that is known here; use bash, zsh or fish", r.Arg(0))
	}
	words := r.Args().Tail()
	if len(words) == 0 {
		script, _ := completionScripts.ReadFile("completions/" + r.Arg(0)) // each of shells has one
		_, err := r.Stdout.Write(script)
		return err
	}
	typed, last := words[:len(words)-1], words[len(words)-1]
	for _, s := range r.root.suggest(typed, strings.HasPrefix(last, "-")) {
		if !strings.HasPrefix(s.word, last) {
			continue
		}
		if separator != "" && s.meaning != "" {
			s.word += separator + s.meaning
		}
		fmt.Fprintln(r.Stdout, s.word)
	}
	return nil
}

type suggestion struct{ word, meaning string }

// suggest returns what can follow some words.
func (c Command) suggest(typed []string, wantFlag bool) (all []suggestion) {
	var args int
	for i := 0; i < len(typed); i++ {
		switch flag := flagForm.FindStringSubmatch(typed[i]); {
		case flag != nil && flag[2] == "" && c.takesValue(flag[1]):
			i++
			if i < len(typed) && typed[i] == "=" { // bash makes a word of it
				i++
			}
			if i == len(typed) {
				return nil
			}
		case flag != nil, typed[i] == "help" && c.Run == nil:
		case c.Run == nil:
			var err error
			if c, err = c.subcommand("", typed[i]); err != nil {
				return nil
			}
		default:
			args++
		}
	}
	if wantFlag {
		usual, more := c.ownFlags()
		for _, row := range flagRows(slices.Concat(usual, more, c.sharedFlags())) {
			all = append(all, suggestion{strings.Fields(row[0])[0], row[1]})
		}
		return append(all, suggestion{"--help", "show the help"})
	}
	for _, sub := range c.Subcommands {
		all = append(all, suggestion{sub.Name, sub.Summary})
	}
	if slices.Contains(typed, "--file") { // it stands for the first argument
		args++
	}
	first, _, _ := strings.Cut(c.Args, " | ")
	if form := strings.Fields(first); args < len(form) || strings.Contains(first, "...") {
		return valuesOf(strings.Trim(form[min(args, len(form)-1)], "[.]"))
	}
	return all
}

func valuesOf(placeholder string) (all []suggestion) {
	switch placeholder {
	case "CATEGORY":
		for c := odb.Outgoing; c <= odb.TransferMultiple; c++ {
			all = append(all, suggestion{c.String(), c.Description()})
		}
	case "PROGRAM":
		for p := range barring.AllPrograms.All() {
			all = append(all, suggestion{p.String(), p.Title()})
		}
	case "SHELL":
		return []suggestion{{word: "bash"}, {word: "fish"}, {word: "zsh"}}
	}
	return all
}
