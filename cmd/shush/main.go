// Shush is the HSS side of Diameter Sh for call barring.
//
// This package holds flags and output alone, in a file for each command. A command that
// concerns the store is a client of package api.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/signal"
	"syscall"

	"example.com/shush/internal/rest"
)

func commands() command {
	return command{
		name:    "shush",
		summary: "the HSS side of Diameter Sh for call barring",
		examples: []string{
			"shush demo",
			"shush serve --lab",
			"shush subscriber add +4930123456",
			"shush bar +4930123456 outgoing --reason debt --wait",
		},
		subcommands: []command{
			demoCommand(),
			serveCommand(),
			statusCommand(),
			asCommand(),

			subscriberCommand(),
			barCommand(),
			unbarCommand(),
			undoCommand(),
			importCommand(),
			exportCommand(),
			barringCommand(),
			dialCommand(),
			cugCommand(),
			checkCommand(),
			networkCommand(),

			utCommand(),
			peerCommand(),
			subscriptionsCommand(),
			outboxCommand(),
			historyCommand(),
			dataCommand(),

			shCommand(),
			traceCommand(),
			faultCommand(),
			labCommand(),
			tokenCommand(),

			backupCommand(),
			restoreCommand(),
			verifyCommand(),
			storeCommand(),

			versionCommand(),
			manualCommand(),
			completionCommand(),
		},
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once
	os.Exit(execute(ctx, streams{os.Stdin, os.Stdout, os.Stderr}, os.Args[1:]))
}

type streams struct {
	stdin          io.Reader
	stdout, stderr io.Writer
}

// The exit statuses other than 0.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitUnconfirmed = 3
)

// exitError is an error with a status other than exitFailed.
type exitError struct {
	status int
	error
}

func usageErrorf(format string, args ...any) error {
	return exitError{exitUsage, fmt.Errorf(format, args...)}
}

// execute runs one command line and returns its exit status.
func execute(ctx context.Context, s streams, args []string) int {
	err := commands().execute(ctx, s, args)
	if err == nil {
		return 0
	}
	fmt.Fprintln(s.stderr, "shush:", printableLines(err.Error()))
	if e, ok := errors.AsType[exitError](err); ok {
		return e.status
	}
	if p, ok := errors.AsType[*rest.Problem](err); ok && p.Status == http.StatusBadRequest {
		return exitUsage
	}
	return exitFailed
}
