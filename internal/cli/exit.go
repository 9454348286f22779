package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"example.com/shush/internal/rest"
)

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

// Unconfirmed is the error of a change that is stored, but that an AS has not confirmed.
func Unconfirmed(why string) error {
	return exitError{exitUnconfirmed, errors.New("stored, but not confirmed: " + why)}
}

// UsageErrorf returns an error that exits with the status of wrong usage.
func UsageErrorf(format string, args ...any) error {
	return exitError{exitUsage, fmt.Errorf(format, args...)}
}

// Main runs one command line and returns its exit status.
func (c Command) Main(ctx context.Context, s Streams, args []string) int {
	err := c.execute(ctx, s, args)
	if err == nil {
		return 0
	}
	fmt.Fprintln(s.Stderr, "shush:", PrintableLines(Explain(err)))
	if e, ok := errors.AsType[exitError](err); ok {
		return e.status
	}
	if p, ok := errors.AsType[*rest.Problem](err); ok && p.Status == http.StatusBadRequest {
		return exitUsage
	}
	return exitFailed
}
