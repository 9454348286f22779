package backup

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"example.com/shush/internal/datadir"
	"example.com/shush/storage"
)

// This file is what a restore and a move both ask of a store.

func stopFirst(f datadir.Folder) error {
	return fmt.Errorf("a server is running on %s; stop it first", f)
}

func checkUnshared(ctx context.Context, store storage.Store, name string) error {
	others, err := storage.OtherServers(ctx, store)
	if len(others) == 0 {
		return err
	}
	var names []string
	for _, s := range others {
		names = append(names, s.Name)
	}
	return fmt.Errorf("%s is being served by %s; stop every server first", name, strings.Join(names, " and "))
}

type summary struct {
	storage.Header
	storage.Totals
}

func summaryOf(ctx context.Context, store storage.Store) (summary, error) {
	return storage.Read(ctx, store, func(r storage.Reader) (s summary, err error) {
		if s.Header, err = r.Header(); err == nil {
			s.Totals, err = r.Totals()
		}
		return s, err
	})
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

// used is false for the store of a server that has been started, and no more.
func (s summary) used() bool { return s != summary{Header: storage.Header{InService: s.InService}} }
