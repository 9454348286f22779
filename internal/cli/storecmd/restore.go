package storecmd

import (
	"fmt"
	"time"

	"example.com/shush/internal/backup"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/node"
)

// Restore is `shush restore`.
func Restore() cli.Command {
	return cli.Command{
		Name: "restore", Args: "FILE", Summary: "make a backup the store, and have every AS brought up to date",
		Details: "It verifies the backup first, advances every sequence number by 10,000 or more, and marks every subscription.\n" +
			"Stop the server first, except for --dry-run. A store that is replaced is kept, for `shush history --replaced`.",
		Ignores: cli.RemoteFlags | cli.PlainHTTPFlag,
		Examples: []string{
			"shush restore shush.backup",
			"shush restore shush.backup --dry-run",
			"shush restore shush.backup --store postgres://shush@db.example/shush",
		},
		Flags: []cli.Flag{
			cli.Toggle("dry-run", "show what it would take back, and change nothing"),
			cli.Toggle("force", "replace a store that has been used"),
			cli.Text("store", "restore to the PostgreSQL database of this `URL`, which the data folder then remembers (default: $SHUSH_STORE)"),
		},
		Run: restore,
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

func restore(r *cli.Run) error {
	how := backup.Restoring{Store: r.FlagOrVariable("store"), Force: r.Bool("force"), DryRun: r.Bool("dry-run"), Author: cli.Author()}
	if r.IsSet("store") && how.Store == "" { // most likely a script's variable that is not set
		return cli.UsageErrorf("--store is empty; give a postgres:// URL, or leave the flag out")
	}
	folder, err := r.Folder()
	if err != nil {
		return err
	}
	how.Served = func() (*backup.File, error) { return node.FetchBackup(r.Ctx(), folder, cli.Author()) }
	b, err := openBackup(r, r.Arg(0))
	if err != nil {
		return err
	}
	defer b.Close()
	result, err := b.Restore(r.Ctx(), folder, how)
	if err != nil {
		return err
	}
	view := restored{
		DryRun: how.DryRun, Taken: b.Taken(), Store: result.Store, Replaces: result.Replaces, Kept: result.Kept,
		Subscribers: result.Subscribers, Subscriptions: result.Subscriptions, Outbox: result.Marks,
	}
	if e := result.Effect; e != nil {
		view.Effect = effectOf(*e)
	}
	return cli.Show(r, view, func(v restored) { sayRestored(r, v) })
}

// openBackup shows a bar while the backup is read. The caller closes it.
func openBackup(r *cli.Run, name string) (*backup.File, error) {
	source, err := r.Open(name)
	if err != nil {
		return nil, err
	}
	b, err := backup.Open(source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return b, nil
}

func sayRestored(r *cli.Run, v restored) {
	verb := "Restored"
	if v.DryRun {
		verb = "Would restore"
	}
	r.Sayf("%s the backup of %s to %s: %s, %s.", verb, cli.When(v.Taken), v.Store,
		cli.Count(v.Subscribers, "subscriber"), cli.Count(v.Subscriptions, "subscription"))
	if v.Effect != nil {
		sayEffect(r, *v.Effect)
	} else if v.Replaces {
		r.Sayf("The store that was there is damaged, so which bars this lifts is not known.")
	}
	switch {
	case v.DryRun && v.Replaces:
		r.Sayf("Nothing was changed. To restore, stop any server and add --force.")
	case v.DryRun:
		r.Sayf("Nothing was changed. There is no store to replace, so no bar to lift.")
	default:
		if v.Kept != "" {
			r.Sayf("The store that it replaced is kept as %s.", v.Kept)
		}
		r.Sayf("`shush serve` brings the ASs up to date: %d in the outbox.", v.Outbox)
	}
}
