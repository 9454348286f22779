package main

import (
	"fmt"
	"io"

	"example.com/shush/internal/api"
)

func backupCommand() command {
	return command{
		name: "backup", args: "FILE", summary: "write the whole store to a file, while the server goes on",
		details: "A backup is one snapshot, with subscriptions, outbox, peers, history, and the hashes of tokens and passwords.\n" +
			"FILE is replaced only by a whole backup, and - is standard output. It can be restored to either kind of store.",
		examples: []string{"shush backup /var/backups/shush.backup", "shush backup - | ssh vault 'cat > shush.backup'"},
		run:      writeBackup,
	}
}

func writeBackup(r *run) error {
	name := r.arg(0)
	if name == "-" && (r.Bool("json") || isTerminal(r.stdout)) {
		r.misused("a backup is neither JSON nor text; name a file, or a pipe to standard output")
	}
	if err := checkOutput(name); err != nil {
		return err
	}
	client, err := r.client()
	if err != nil {
		return err
	}
	progress := r.progress()
	defer progress.clear()
	progress.show("backing up", 0, 0)
	content, size, err := api.Backup.Open(r.ctx(), client, struct{}{})
	if err != nil {
		return err
	}
	defer content.Close()
	if name == "-" {
		if _, err := io.Copy(r.stdout, content); err != nil {
			return fmt.Errorf("the backup is not whole: %w", err)
		}
		return nil
	}
	if err := replaceFile(name, io.TeeReader(content, &progressWriter{progress: progress, total: size})); err != nil {
		return fmt.Errorf("write the backup to %s: %w", name, err)
	}
	progress.clear()
	type written struct {
		File  string `json:"file"`
		Bytes int64  `json:"bytes"`
	}
	return show(r, written{name, size}, func(written) { r.sayf("Backed up to %s.", name) })
}
