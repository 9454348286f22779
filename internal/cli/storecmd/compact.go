package storecmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/backup"
	"example.com/shush/internal/cli"
)

func compactCommand() cli.Command {
	return cli.Command{
		Name: "compact", Summary: "clear deleted data out of the store's file, and delete the old stores beside it",
		Details: "It needs room for a second copy of the store. A server goes on answering reads, and changes wait until it ends.\n" +
			"The old stores are those that a restore or a move has kept. On PostgreSQL it runs VACUUM.",
		Examples: []string{"shush store compact"},
		Run:      compactStore,
	}
}

func compactStore(r *cli.Run) error {
	return cli.CallAndShow(r, api.CompactStore, struct{}{}, func(c backup.Compacted) {
		if c.Database {
			r.Sayf("Vacuumed the database. Deleted data may stay in PostgreSQL's files until a VACUUM FULL, and in its WAL.")
		} else {
			r.Sayf("Compacted the store.")
		}
		if len(c.Removed) > 0 {
			r.Sayf("Deleted from the data folder: %s.", cli.Joined(c.Removed))
		}
		if len(c.Foreign) > 0 {
			r.Notef("warning: these are in the data folder too, and stay as they are: %s", cli.Joined(c.Foreign))
		}
		if len(c.Untold) > 0 {
			r.Notef("warning: the outbox holds deletions, with their identities, for %s; compact again once `shush outbox` shows none",
				cli.Joined(c.Untold))
		}
	})
}
