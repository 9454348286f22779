package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
	"example.com/shush/storage/postgres"
)

// Restoring says how to restore a backup.
type Restoring struct {
	Store  string // the URL of a database; by default the store that the folder has used
	Force  bool   // replace a store that has been used
	DryRun bool
	Author string
	// Served fetches a backup from the folder's server, which lets a dry run compare with a store that is being served.
	Served func() (*File, error)
}

// Restored is what a restore has done, or would do.
type Restored struct {
	storage.Totals
	Store    string
	Replaces bool           // the store had been used
	Effect   *RestoreEffect // nil unless that store could be read
	Kept     string         // the file in which it is kept
}

// Restore makes a backup the folder's store. It is put together and verified in a file of
// its own, so until the last step the folder has the store that it had.
func (b *File) Restore(ctx context.Context, f datadir.Folder, how Restoring) (Restored, error) {
	r := restore{Restoring: how, ctx: ctx, folder: f}
	defer r.close()
	if err := r.openTarget(); err != nil {
		return r.done, err
	}
	if r.done.Replaces && !how.Force && !how.DryRun {
		return r.done, fmt.Errorf("%s holds a store already; --dry-run shows what would go back, and --force replaces it", r.done.Store)
	}
	if err := r.stage(b); err != nil || how.DryRun {
		return r.done, err
	}
	var err error
	if r.database != nil {
		err = r.fillDatabase()
	} else {
		err = r.replaceFile()
	}
	return r.done, err
}

type restore struct {
	Restoring
	ctx    context.Context
	folder datadir.Folder
	done   Restored

	database storage.Store // the target, unless that is the folder's file
	old      storage.Store // what the target holds, as a file; nil if it cannot be read
	staged   storage.Store
	cleanups []func()
}

func (r *restore) close() {
	for _, cleanup := range slices.Backward(r.cleanups) {
		cleanup()
	}
}

// opened has a store closed at the end.
func (r *restore) opened(store storage.Store, err error) (storage.Store, error) {
	if err != nil {
		return nil, err
	}
	r.cleanups = append(r.cleanups, func() { store.Close() })
	return store, nil
}

func (r *restore) openTarget() error {
	f := r.folder
	if !r.DryRun || f.Has(".") {
		unlock, err := f.Lock(r.ctx, true)
		switch {
		case errors.Is(err, datadir.ErrServed) && r.DryRun && r.Served != nil && f.Uses(r.Store):
			return r.openServed()
		case errors.Is(err, datadir.ErrServed):
			return stopFirst(f)
		case err != nil:
			return err
		}
		r.cleanups = append(r.cleanups, unlock)
	}
	recorded, err := f.Recorded()
	r.Store = cmp.Or(r.Store, recorded)
	switch {
	case err != nil:
		return err
	case r.Store == "":
		return r.openFile()
	case recorded == "" && f.Has(datadir.StoreFile):
		return fmt.Errorf("the data folder has the store %s; leave --store out, or name another folder with --data", f.Path(datadir.StoreFile))
	}
	return r.openDatabase()
}

func (r *restore) openServed() error {
	r.done.Store, r.done.Replaces = r.folder.StoreName(), true
	present, err := r.Served()
	if err != nil {
		return err
	}
	defer present.Close()
	if r.old, err = r.opened(datadir.OpenScratch()); err != nil {
		return err
	}
	return present.file.Load(r.ctx, r.old)
}

func (r *restore) openFile() (err error) {
	r.done.Store = r.folder.Path(datadir.StoreFile)
	if !r.folder.Has(datadir.StoreFile) {
		return nil
	}
	var found summary
	if r.DryRun {
		r.old, err = r.opened(bolt.OpenForDryRun(r.ctx, r.done.Store))
	} else {
		r.old, err = r.opened(bolt.Open(r.done.Store))
	}
	if err == nil {
		found, err = summaryOf(r.ctx, r.old)
	}
	if errors.Is(err, storage.ErrDamaged) {
		r.done.Replaces = true
		return nil
	}
	r.done.Replaces = found.used()
	return err
}

func (r *restore) openDatabase() (err error) {
	if r.done.Store, err = postgres.Name(r.Store); err != nil {
		return err
	}
	r.database, err = r.opened(postgres.Open(r.ctx, postgres.Config{URL: r.Store, Create: !r.DryRun, DryRun: r.DryRun}))
	if errors.Is(err, postgres.ErrNoStore) {
		return nil
	}
	if err == nil && !r.DryRun {
		err = checkUnshared(r.ctx, r.database, r.done.Store)
	}
	if err != nil {
		return err
	}
	found, err := summaryOf(r.ctx, r.database)
	// An unfinished copy is no store, and is most likely that of a restore which was cut short.
	r.done.Replaces = found.used() && found.Copying == 0
	return err
}

// readDatabase copies the database to a file, which is quicker to ask and can be kept.
func (r *restore) readDatabase() (err error) {
	if r.old, err = r.newFile(datadir.LeavingFile); err != nil {
		return err
	}
	return storage.Copy(r.ctx, r.old, r.database, nil)
}

// newFile makes a store in the folder, which goes at the end unless it has been renamed.
// A dry run leaves the folder alone.
func (r *restore) newFile(name string) (storage.Store, error) {
	if r.DryRun {
		return r.opened(datadir.OpenScratch())
	}
	remove := func() { _ = os.Remove(r.folder.Path(name)) }
	remove() // that of a run which was killed
	r.cleanups = append(r.cleanups, remove)
	return r.opened(bolt.Open(r.folder.Path(name)))
}

func (r *restore) stage(b *File) (err error) {
	if r.staged, err = r.newFile(datadir.ArrivingFile); err == nil {
		err = b.file.Load(r.ctx, r.staged)
	}
	if err != nil {
		return err
	}
	if err := checkSound(r.ctx, r.staged); err != nil {
		return fmt.Errorf("verify the backup: %w; use another", err)
	}
	if err := r.compare(); err != nil {
		return err
	}
	if r.done.Effect == nil {
		if r.old, err = r.opened(datadir.OpenScratch()); err != nil {
			return err
		}
	}
	if err := resume(r.ctx, r.staged, r.old, change.Actor{Author: r.Author, Door: change.DoorCLI}, b.Taken()); err != nil {
		return err
	}
	result, err := summaryOf(r.ctx, r.staged)
	r.done.Totals = result.Totals
	return err
}

// compare takes nothing from a store that is damaged.
func (r *restore) compare() error {
	if r.done.Replaces && r.database != nil {
		if err := r.readDatabase(); err != nil {
			return fmt.Errorf("read %s: %w; if it is damaged, empty it with DROP SCHEMA shush CASCADE", r.done.Store, err)
		}
	}
	if !r.done.Replaces || r.old == nil {
		return nil
	}
	switch err := checkSound(r.ctx, r.old); {
	case errors.Is(err, storage.ErrDamaged):
		return nil
	case err != nil:
		return err
	}
	effect, err := compareStores(r.ctx, r.staged, r.old)
	r.done.Effect = &effect
	return err
}

// replaceFile links the old store aside, so that the folder is never without one.
func (r *restore) replaceFile() error {
	f := r.folder
	if r.done.Replaces {
		r.done.Kept = f.Path(datadir.ReplacedFile)
		_ = os.Remove(r.done.Kept)
		if os.Link(f.Path(datadir.StoreFile), r.done.Kept) != nil {
			if err := os.Rename(f.Path(datadir.StoreFile), r.done.Kept); err != nil {
				return err
			}
		}
	}
	return f.Rename(datadir.ArrivingFile, datadir.StoreFile)
}

func (r *restore) fillDatabase() error {
	f := r.folder
	if err := checkUnshared(r.ctx, r.database, r.done.Store); err != nil {
		return err
	}
	if r.done.Replaces {
		r.done.Kept = f.Path(datadir.ReplacedFile)
		if err := f.Rename(datadir.LeavingFile, datadir.ReplacedFile); err != nil {
			return err
		}
		if err := retire(r.ctx, r.database); err != nil {
			return err
		}
	}
	if err := storage.Copy(r.ctx, r.database, r.staged, nil); err != nil {
		return fmt.Errorf("%w; %s cannot be served until this command has been run again", err, r.done.Store)
	}
	return f.Record(r.Store)
}
