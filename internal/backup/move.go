package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"example.com/shush/internal/datadir"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
	"example.com/shush/storage/postgres"
)

// toFile is the destination of a Move into the data folder.
const toFile = "bbolt"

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

// CheckDestination refuses what is neither toFile nor the URL of a database.
func CheckDestination(to string) error {
	if to == toFile {
		return nil
	}
	if !strings.Contains(to, "://") {
		return errors.New("a store moves to postgres://USER@HOST/DATABASE, or to " + toFile + " for a file in the data folder")
	}
	_, err := postgres.Name(to)
	return err
}

// Move copies the folder's store, whole, to an empty database or toFile, and has the folder
// use that. No server may run on either. Until it succeeds, the folder's store is the old one.
// From is the URL of the database that the folder must use now, or "" for any store.
func Move(ctx context.Context, f datadir.Folder, from, to string) (m Moved, _ error) {
	if from == to {
		from = ""
	}
	if err := f.CheckUses(from); err != nil && f.HasStore() {
		return m, err
	}
	source, err := f.OpenStore(ctx, datadir.Opening{URL: from})
	if errors.Is(err, datadir.ErrServed) {
		return m, stopFirst(f)
	}
	if err != nil {
		return m, err
	}
	defer source.Close()
	m.From, m.To = f.StoreName(), f.Path(datadir.StoreFile)
	if to != toFile {
		m.To, _ = postgres.Name(to) // opening it gives any error
	}
	if m.From == m.To {
		return m, fmt.Errorf("the store is in %s already", m.To)
	}
	defer os.Remove(f.Path(datadir.ArrivingFile))
	destination, err := openDestination(ctx, f, to)
	if err != nil {
		return m, err
	}
	err = m.copy(ctx, destination, source)
	if err := errors.Join(err, destination.Close()); err != nil {
		return m, err
	}
	return m, m.switchOver(context.WithoutCancel(ctx), f, source, to)
}

func openDestination(ctx context.Context, f datadir.Folder, to string) (storage.Store, error) {
	if to != toFile {
		return postgres.Open(ctx, postgres.Config{URL: to, Create: true})
	}
	_ = os.Remove(f.Path(datadir.ArrivingFile)) // of a move that was killed
	return bolt.Open(f.Path(datadir.ArrivingFile))
}

func (m *Moved) copy(ctx context.Context, to, from storage.Store) error {
	if err := errors.Join(checkUnshared(ctx, from, m.From), checkUnshared(ctx, to, m.To)); err != nil {
		return err
	}
	err := storage.Copy(ctx, to, from, func(records int) { m.Records = records })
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

// switchOver has one step that decides which store the folder uses: the record's coming or going.
func (m *Moved) switchOver(ctx context.Context, f datadir.Folder, source storage.Store, to string) (err error) {
	wasFile := !f.Has(datadir.RecordFile)
	if to != toFile {
		err = f.Record(to)
	} else if err = setFileAside(f); err == nil {
		if err = f.Rename(datadir.ArrivingFile, datadir.StoreFile); err == nil {
			err = os.Remove(f.Path(datadir.RecordFile))
		}
		err = errors.Join(err, f.Sync())
	}
	if err != nil {
		return err
	}
	m.Kept = m.From
	if wasFile {
		m.Kept, err = f.Path(datadir.MovedFile), setFileAside(f)
	} else {
		err = retire(ctx, source) // other data folders may still name it
	}
	if err != nil {
		return fmt.Errorf("the store is now %s, but nothing keeps a server off the old one: %w", m.To, err)
	}
	return nil
}

func setFileAside(f datadir.Folder) error {
	if !f.Has(datadir.StoreFile) {
		return nil
	}
	return f.Rename(datadir.StoreFile, datadir.MovedFile)
}
