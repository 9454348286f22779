package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/shush/internal/api"
	"example.com/shush/internal/hss"
	"example.com/shush/internal/node"
	"example.com/shush/shprofile/identity"
)

func restoreCommand() command {
	return command{
		name: "restore", args: "FILE", summary: "make a backup the store, and have every AS brought up to date",
		details: "It verifies the backup first, advances every sequence number by 10,000 or more, and marks every subscription.\n" +
			"Stop the server first, except for --dry-run. A store that is replaced is kept as shush.db.replaced.",
		examples: []string{
			"shush restore shush.backup",
			"shush restore shush.backup --dry-run",
			"shush restore shush.backup --store postgres://shush@db.example/shush",
		},
		flags: []cli.Flag{
			toggle("dry-run", "show which bars it would lift, and change nothing"),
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

type restoreEffect struct {
	Lifted   []heldBar       `json:"bars_lifted"`
	Returned []heldBar       `json:"bars_returned"`
	Removed  int             `json:"subscribers_removed"`
	Revived  int             `json:"subscribers_returned"`
	Tokens   []string        `json:"tokens_returned"`
	Peers    []identity.Host `json:"peers_returned"`
}

type heldBar struct {
	Number identity.Number `json:"number"`
	api.Bar
}

func heldBars(bars []hss.HeldBar) []heldBar {
	views := make([]heldBar, len(bars))
	for i, b := range bars {
		views[i] = heldBar{b.Number, api.Bar(b.Bar)}
	}
	return views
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
		view.Effect = &restoreEffect{heldBars(e.Lifted), heldBars(e.Returned), e.Removed, e.Revived, append([]string{}, e.Tokens...), append([]identity.Host{}, e.Peers...)}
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

func (r *run) sayEffect(e restoreEffect) {
	list := func(bars []heldBar) {
		t := r.table("  ")
		defer t.flush()
		for _, b := range bars {
			t.row(string(b.Number), b.Category.String(), string(b.Reason), "set by "+b.Author, when(b.Since))
		}
	}
	if len(e.Lifted) == 0 {
		r.sayf("This lifts no bar.")
	} else {
		r.sayf("This lifts %s, set or extended since the backup:", count(len(e.Lifted), "bar"))
		list(e.Lifted)
	}
	if len(e.Returned) > 0 {
		r.sayf("It brings back %s, lifted since:", count(len(e.Returned), "bar"))
		list(e.Returned)
	}
	if e.Removed > 0 {
		r.sayf("It removes %s, added since.", count(e.Removed, "subscriber"))
	}
	if e.Revived > 0 {
		r.sayf("It brings back %s, deleted since.", count(e.Revived, "subscriber"))
	}
	if len(e.Tokens) > 0 {
		r.sayf("It brings back tokens that were revoked or unknown: %s.", strings.Join(e.Tokens, ", "))
	}
	if len(e.Peers) > 0 {
		r.sayf("It admits peers that were revoked or unknown: %s.", joined(e.Peers))
	}
}
