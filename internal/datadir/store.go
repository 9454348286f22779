package datadir

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
	"example.com/shush/storage/postgres"
)

// closingStore has something to give back once it is closed, such as the lock of its folder.
type closingStore struct {
	storage.Store
	after func()
}

func (s closingStore) Close() error {
	defer s.after()
	return s.Store.Close()
}

// Opening says how to open a folder's store.
type Opening struct {
	URL     string // of the database, which a folder without a store then remembers; "" for the store that it has
	Create  bool   // make a store if there is none
	Replace bool   // remember the URL in place of another too, as a server does
	DryRun  bool   // leave a store of an older format as it is
	// Patience is how long to wait for the check of a file's pages, before it goes on beside the first reads. By default all of it.
	Patience time.Duration
	Log      zerolog.Logger
}

// OpenStore opens the folder's store, and has the lock until that is closed.
func (f Folder) OpenStore(ctx context.Context, how Opening) (storage.Store, error) {
	if how.URL != "" {
		if _, err := postgres.Name(how.URL); err != nil {
			return nil, err
		}
	}
	unlock, err := f.Lock(ctx, how.Create || how.URL != "")
	if err != nil {
		return nil, err
	}
	store, err := f.openLocked(ctx, how)
	if err != nil {
		unlock()
		return nil, err
	}
	return closingStore{store, unlock}, nil
}

func (f Folder) openLocked(ctx context.Context, how Opening) (store storage.Store, _ error) {
	recorded, err := f.Recorded()
	switch {
	case err != nil:
	case recorded == "" && how.URL == "" && how.DryRun:
		store, err = bolt.OpenForDryRun(ctx, f.Path(StoreFile))
		f.handOver(StoreFile)
	case recorded == "" && how.URL == "":
		store, err = bolt.OpenWithin(ctx, f.Path(StoreFile), cmp.Or(how.Patience, bolt.Patient))
		f.handOver(StoreFile)
	case recorded == "" && f.Has(StoreFile):
		err = fmt.Errorf("the data folder has the store %s; take it to the database with `shush store move URL`, "+
			"or name another folder with --data", f.Path(StoreFile))
	default: // a new URL for a known store must lead to one, or a slip would serve an empty network
		store, err = postgres.Open(ctx, postgres.Config{
			URL: cmp.Or(how.URL, recorded), Create: how.Create && recorded == "", DryRun: how.DryRun, Log: how.Log,
		})
	}
	if err != nil {
		return nil, err
	}
	err = checkWhole(ctx, store)
	if err == nil && how.URL != "" && how.URL != recorded && (recorded == "" || how.Replace) {
		err = f.Record(how.URL)
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

func checkWhole(ctx context.Context, store storage.Store) error {
	header, err := storage.Read(ctx, store, storage.Reader.Header)
	if header.Copying != 0 {
		return errors.New("that store has been moved away, or a copy into it has not finished; " +
			"use the store where the data is, or run the copy again")
	}
	return err
}
