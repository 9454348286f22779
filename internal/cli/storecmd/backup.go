// Package storecmd has the commands for the store as a whole: backup, restore, verify and move.
package storecmd

import (
	"fmt"
	"io"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
)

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
	if err := cli.CheckOutput(name); err != nil {
		return err
	}
	client, err := r.Client()
	if err != nil {
		return err
	}
	progress := r.Progress()
	defer progress.Clear()
	progress.Show("backing up", 0, 0)
	content, size, err := api.Backup.Open(r.Ctx(), client, struct{}{})
	if err != nil {
		return err
	}
	defer content.Close()
	if name == "-" {
		if _, err := io.Copy(r.Stdout, content); err != nil {
			return fmt.Errorf("the backup is not whole: %w", err)
		}
		return nil
	}
	if err := cli.ReplaceFile(name, io.TeeReader(content, &cli.ProgressWriter{Progress: progress, Total: size})); err != nil {
		return fmt.Errorf("write the backup to %s: %w", name, err)
	}
	progress.Clear()
	type written struct {
		File  string `json:"file"`
		Bytes int64  `json:"bytes"`
	}
	return cli.Show(r, written{name, size}, func(written) { r.Sayf("Backed up to %s.", name) })
}
