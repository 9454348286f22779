// Package storecmd has the commands for the store as a whole: backup, restore, verify, move and compact.
package storecmd

import (
	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
)

// Backup is `shush backup`.
func Backup() cli.Command {
	return cli.Command{
		Name: "backup", Args: "FILE", Summary: "write the whole store to a file, while the server goes on",
		Details: "A backup is one snapshot, with subscriptions, outbox, peers, history, and the hashes of tokens and passwords.\n" +
			"FILE is replaced only by a whole backup, and - is standard output. It can be restored to either kind of store.",
		Examples: []string{"shush backup /var/backups/shush.backup", "shush backup - | ssh vault 'cat > shush.backup'"},
		Run:      writeBackup,
	}
}

func writeBackup(r *cli.Run) error {
	name := r.Arg(0)
	if name == "-" && (r.Bool("json") || cli.IsTerminal(r.Stdout)) {
		r.Misused("a backup is neither JSON nor text; name a file, or a pipe to standard output")
	}
	size, err := r.Download("backup", api.Backup, name)
	if err != nil || name == "-" {
		return err
	}
	type written struct {
		File  string `json:"file"`
		Bytes int64  `json:"bytes"`
	}
	return cli.Show(r, written{name, size}, func(written) { r.Sayf("Backed up to %s.", name) })
}
