package node

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"

	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
	"example.com/shush/storage/postgres"
)

// ToFile is the destination of a Move into the data folder.
const ToFile = "bbolt"

const (
	arrivingFile = storeFile + ".arriving"
	movedFile    = storeFile + ".moved"
)

// Moved is what a Move has done.
type Moved struct {
	From          string `json:"from"`
	To            string `json:"to"`
	Kept          string `json:"kept"` // where the old store is, which no server will open
	Records       int    `json:"records"`
	Subscribers   int    `json:"subscribers"`
	Subscriptions int    `json:"subscriptions"`
	Outbox        int    `json:"outbox"`
}

// CheckDestination refuses what is neither ToFile nor the URL of a database.
func CheckDestination(to string) error {
	if to == ToFile {
		return nil
	}
	if !strings.Contains(to, "://") {
		return errors.New("a store moves to postgres://USER@HOST/DATABASE, or to " + ToFile + " for a file in the data folder")
	}
	_, err := postgres.Name(to)
	return err
}

// Move copies the folder's store, whole, to an empty database or ToFile, and has the folder
// use that. No server may run on either. Until it succeeds, the folder's store is the old one.
// From is as the URL of ReachStore, unless it is the destination.
func Move(ctx context.Context, f Folder, from, to string, progress func(records int)) (m Moved, _ error) {
	if from == to {
		from = ""
	}
	if err := f.checkUses(from); err != nil && f.hasStore() {
		return m, err
	}
	source, err := f.openStore(ctx, opening{url: from})
	if errors.Is(err, errServed) {
		return m, fmt.Errorf("a server is running on %s; stop it first", f)
	}
	if err != nil {
		return m, err
	}
	defer source.Close()
	if m.From, m.To = f.storeName(), f.path(storeFile); to != ToFile {
		m.To, _ = postgres.Name(to) // opening it gives any error
	}
	if m.From == m.To {
		return m, fmt.Errorf("the store is in %s already", m.To)
	}
	defer os.Remove(f.path(arrivingFile))
	destination, err := f.openDestination(ctx, to)
	if err != nil {
		return m, err
	}
	err = m.copy(ctx, destination, source, progress)
	if err := errors.Join(err, destination.Close()); err != nil {
		return m, err
	}
	return m, m.switchOver(context.WithoutCancel(ctx), f, source, to)
}

func (f Folder) openDestination(ctx context.Context, to string) (storage.Store, error) {
	if to != ToFile {
		return postgres.Open(ctx, postgres.Config{URL: to, Create: true})
	}
	_ = os.Remove(f.path(arrivingFile)) // of a move that was killed
	return bolt.Open(f.path(arrivingFile))
}

func (m *Moved) copy(ctx context.Context, to, from storage.Store, progress func(int)) error {
	if err := errors.Join(checkUnshared(ctx, from, m.From), checkUnshared(ctx, to, m.To)); err != nil {
		return err
	}
	err := storage.Copy(ctx, to, from, func(records int) {
		if m.Records = records; progress != nil {
			progress(records)
		}
	})
	if errors.Is(err, storage.ErrNotEmpty) {
		return fmt.Errorf("%s holds a store already; name an empty database, or empty this one with DROP SCHEMA shush CASCADE", m.To)
	}
	if err != nil {
		return fmt.Errorf("%w; the store is still %s, and this command can be run again", err, m.From)
	}
	original, err := summaryOf(ctx, from)
	copied, copyErr := summaryOf(ctx, to)
	if err = errors.Join(err, copyErr, checkUnshared(ctx, from, m.From)); err == nil && original != copied {
		err = fmt.Errorf("%s has changed during the move; stop whatever uses it, and run this again", m.From)
	}
	if err != nil {
		return errors.Join(err, retire(ctx, to))
	}
	m.Subscribers, m.Subscriptions, m.Outbox = copied.Subscribers, copied.Subscriptions, copied.Marks
	return nil
}

func checkUnshared(ctx context.Context, store storage.Store, name string) error {
	others, err := othersOn(ctx, store)
	if len(others) > 0 {
		return fmt.Errorf("%s is being served by %s; stop every server first", name, strings.Join(others, " and "))
	}
	return err
}

type summary struct {
	storage.Header
	storage.Totals
}

func summaryOf(ctx context.Context, store storage.Store) (s summary, _ error) {
	err := store.View(ctx, func(r storage.Reader) (err error) {
		if s.Header, err = r.Header(); err == nil {
			s.Totals, err = r.Totals()
		}
		return err
	})
	return s, err
}

// switchOver has one step that decides which store the folder uses: the record's coming or going.
func (m *Moved) switchOver(ctx context.Context, f Folder, source storage.Store, to string) (err error) {
	wasFile := !f.has(recordFile)
	if to != ToFile {
		err = f.record(to)
	} else if err = f.setFileAside(); err == nil {
		if err = f.rename(f.path(arrivingFile), f.path(storeFile)); err == nil {
			err = os.Remove(f.path(recordFile))
		}
		err = errors.Join(err, f.sync())
	}
	if err != nil {
		return err
	}
	if m.Kept = m.From; wasFile {
		m.Kept, err = f.path(movedFile), f.setFileAside()
	} else {
		err = retire(ctx, source) // other data folders may still name it
	}
	if err != nil {
		return fmt.Errorf("the store is now %s, but nothing keeps a server off the old one: %w", m.To, err)
	}
	return nil
}

func (f Folder) setFileAside() error {
	if !f.has(storeFile) {
		return nil
	}
	return f.rename(f.path(storeFile), f.path(movedFile))
}

// retire makes a store look like an unfinished copy, which no server opens and the next
// copy into it replaces. Its records stay.
func retire(ctx context.Context, store storage.Store) error {
	return store.Update(ctx, func(tx storage.Tx) error {
		header, err := tx.Header()
		header.Copying = math.MaxUint64
		return errors.Join(err, tx.PutHeader(header))
	})
}
