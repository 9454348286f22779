package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"example.com/shush/internal/plaintext"
)

// ReadSecret asks twice on a terminal, without echo, and otherwise takes the first line of
// standard input. An argument would show in the list of processes and the shell's history.
func (r *Run) ReadSecret(prompt string) (string, error) {
	file, ok := r.Stdin.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		const longest = 4096
		lines := plaintext.NewScanner(io.LimitReader(r.Stdin, longest), bufio.ScanLines, plaintext.Windows)
		lines.Scan()
		return lines.Text(), lines.Err()
	}
	first, err := r.readUnseen(file, prompt)
	if err != nil {
		return "", err
	}
	if second, err := r.readUnseen(file, "Again"); err != nil || second == first {
		return first, err
	}
	return "", errors.New("the two entries differ; run the command again")
}

// readUnseen reads in raw mode, where Ctrl-C ends the line instead of leaving the echo off.
func (r *Run) readUnseen(file *os.File, prompt string) (string, error) {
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
