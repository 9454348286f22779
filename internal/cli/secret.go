package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// ReadSecret asks twice on a terminal, without echo, and otherwise takes the first line of
// standard input. An argument would show in the list of processes and the shell's history.
func (r *Run) ReadSecret(prompt string) (string, error) {
	file, ok := r.Stdin.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		const longest = 4096
		line, err := bufio.NewReader(io.LimitReader(r.Stdin, longest)).ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return strings.TrimRight(strings.TrimPrefix(line, "\uFEFF"), "\r\n"), err
	}
	first, err := r.askUnseen(file, prompt)
	if err != nil {
		return "", err
	}
	if second, err := r.askUnseen(file, "Again"); err != nil || second == first {
		return first, err
	}
	return "", errors.New("the two entries differ; run the command again")
}

// askUnseen reads in raw mode, where Ctrl-C ends the line instead of leaving the echo off.
func (r *Run) askUnseen(file *os.File, prompt string) (string, error) {
	state, err := term.MakeRaw(int(file.Fd()))
	if err != nil {
		return "", err
	}
	line, err := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{file, r.Stderr}, "").ReadPassword(prompt + ": ")
	if err != nil {
		fmt.Fprint(r.Stderr, "\r\n")
		err = errors.New("nothing was entered, so nothing changed")
	}
	return line, errors.Join(err, term.Restore(int(file.Fd()), state))
}
