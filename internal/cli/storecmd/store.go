package storecmd

import (
	"example.com/shush/internal/backup"
	"example.com/shush/internal/cli"
)

// Store is `shush store`.
func Store() cli.Command {
	return cli.Command{Name: "store", Summary: "compact the store, or move it between bbolt and PostgreSQL", Subcommands: []cli.Command{{
		Name: "move", Args: "DESTINATION", Summary: "copy the whole store to an empty database or back to a file, and use that",
		Details: "DESTINATION is a postgres:// URL, or bbolt for a file in the data folder. Subscriptions, outbox, tokens\n" +
			"and history go along. Stop every server first. The old store is kept, but no server will open it.",
		Ignores: cli.RemoteFlags | cli.PlainHTTPFlag,
		Examples: []string{
			"shush store move postgres://shush@db.example/shush",
			"shush store move bbolt",
		},
		Run: moveStore,
	}, compactCommand()}}
}

func moveStore(r *cli.Run) error {
	if err := backup.CheckDestination(r.Arg(0)); err != nil {
		return cli.UsageErrorf("%w", err)
	}
	folder, err := r.Folder()
	if err != nil {
		return err
	}
	moved, err := backup.Move(r.Ctx(), folder, cli.NamedStore(), r.Arg(0))
	if err != nil {
		return err
	}
	return cli.Show(r, moved, func(m backup.Moved) {
		r.Sayf("Moved the store to %s: %s, %s, %d in the outbox, and the history.",
			m.To, cli.Count(m.Subscribers, "subscriber"), cli.Count(m.Subscriptions, "subscription"), m.Outbox)
		r.Sayf("`shush serve` now uses it. The old store is kept in %s.", m.Kept)
	})
}
