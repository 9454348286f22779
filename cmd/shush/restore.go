package main

import (
	"fmt"
	"os"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/node"
)

func restoreCommand() command {
	return command{
		name: "restore", args: "FILE", summary: "make a backup the store, and have every AS brought up to date",
		details: "It verifies the backup first, advances every sequence number by 10,000 or more, and marks every subscription.\n" +
			"Stop the server first, except for --dry-run. A store that is replaced is kept, for `shush history --replaced`.",
		examples: []string{
			"shush restore shush.backup",
			"shush restore shush.backup --dry-run",
			"shush restore shush.backup --store postgres://shush@db.example/shush",
		},
		flags: []cli.Flag{
			toggle("dry-run", "show what it would take back, and change nothing"),
			toggle("force", "replace a store that has been used"),
			text("store", "restore to the PostgreSQL database of this `URL`, which the data folder then remembers (default: $SHUSH_STORE)"),
		},
		run: restore,
	}
}

// restored is the JSON of restore.
type restored struct {
	DryRun        bool           `json:"dry_run"`
	Taken         time.Time      `json:"taken"`
	Store         string         `json:"store"`
	Subscribers   int            `json:"subscribers"`
	Subscriptions int            `json:"subscriptions"`
	Outbox        int            `json:"outbox"`
	Replaces      bool           `json:"replaces"`
	Kept          string         `json:"kept,omitempty"`
	Effect        *restoreEffect `json:"effect,omitempty"`
}

func restore(r *run) error {
	how := node.Restoring{Store: r.flagOrVariable("store"), Force: r.Bool("force"), DryRun: r.Bool("dry-run"), Author: author()}
	if r.IsSet("store") && how.Store == "" { // most likely a script's variable that is not set
		return usageErrorf("--store is empty; give a postgres:// URL, or leave the flag out")
	}
	folder, err := r.folder()
	if err != nil {
		return err
	}
	b, done, err := r.openBackup(r.arg(0))
	if err != nil {
		return err
	}
	result, err := b.Restore(r.ctx(), folder, how)
	if done(); err != nil {
		return err
	}
	view := restored{how.DryRun, b.Taken(), result.Store, result.Subscribers, result.Subscriptions, result.Marks, result.Replaces, result.Kept, nil}
	if e := result.Effect; e != nil {
		view.Effect = effectOf(*e)
	}
	return show(r, view, r.sayRestored)
}

// openBackup shows a bar while the backup is read, until done is called.
func (r *run) openBackup(name string) (_ *node.Backup, done func(), _ error) {
	source := r.stdin
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, nil, err
		}
		source, r.files = file, append(r.files, file)
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return nil, nil, fmt.Errorf("%s is a folder; name a file that `shush backup` has written", name)
		}
	}
	b, err := node.OpenBackup(source)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	progress := r.progress()
	b.Progress = func(records int) { progress.show("records", int64(records), 0) }
	return b, func() { progress.clear(); b.Close() }, nil
}

func (r *run) sayRestored(v restored) {
	verb := "Restored"
	if v.DryRun {
		verb = "Would restore"
	}
	r.sayf("%s the backup of %s to %s: %s, %s.", verb, when(v.Taken), v.Store, count(v.Subscribers, "subscriber"), count(v.Subscriptions, "subscription"))
	if v.Effect != nil {
		r.sayEffect(*v.Effect)
	} else if v.Replaces {
		r.sayf("The store that was there is damaged, so which bars this lifts is not known.")
	}
	switch {
	case v.DryRun && v.Replaces:
		r.sayf("Nothing was changed. To restore, stop any server and add --force.")
	case v.DryRun:
		r.sayf("Nothing was changed. There is no store to replace, so no bar to lift.")
	default:
		if v.Kept != "" {
			r.sayf("The store that it replaced is kept as %s.", v.Kept)
		}
		r.sayf("`shush serve` brings the ASs up to date: %d in the outbox.", v.Outbox)
	}
}
