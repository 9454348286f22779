package main

import (
	"github.com/schollz/progressbar/v3"

	"example.com/shush/internal/node"
)

func storeCommand() command {
	return command{name: "store", summary: "move the store between bbolt and PostgreSQL", subcommands: []command{{
		name: "move", args: "DESTINATION", summary: "copy the whole store to an empty database or back to a file, and use that",
		details: "DESTINATION is a postgres:// URL, or bbolt for a file in the data folder. Subscriptions, outbox, tokens\n" +
			"and history go along. Stop every server first. The old store is kept, but no server will open it.",
		examples: []string{
			"shush store move postgres://shush@db.example/shush",
			"shush store move bbolt",
		},
		run: moveStore,
	}}}
}

func moveStore(r *run) error {
	if err := node.CheckDestination(r.arg(0)); err != nil {
		return exitError{exitUsage, err}
	}
	folder, err := r.folder()
	if err != nil {
		return err
	}
	bar := progressbar.NewOptions(-1, progressbar.OptionSetWriter(r.stderr), progressbar.OptionSetVisibility(isTerminal(r.stderr)),
		progressbar.OptionSetDescription("records"), progressbar.OptionShowCount(), progressbar.OptionClearOnFinish())
	moved, err := node.Move(r.ctx(), folder, namedStore(), r.arg(0), func(records int) { _ = bar.Set(records) })
	if _ = bar.Finish(); err != nil {
		return err
	}
	return show(r, moved, func(m node.Moved) {
		r.sayf("Moved the store to %s: %s, %s, %d in the outbox, and the history.",
			m.To, count(m.Subscribers, "subscriber"), count(m.Subscriptions, "subscription"), m.Outbox)
		r.sayf("`shush serve` now uses it. The old store is kept in %s.", m.Kept)
	})
}
