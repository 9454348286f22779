package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"example.com/shush/internal/progress"
)

// ErrNotEmpty is returned by Copy for a destination that has been used.
var ErrNotEmpty = errors.New("the destination is not empty")

// Copy fills an empty store with one snapshot of another, which may go on being used.
// What an unfinished copy left in the destination is erased first. If copied is not
// nil, it is called with the number of records copied so far.
func Copy(ctx context.Context, to, from Store, copied func(records int)) error {
	return from.View(ctx, func(r Reader) error {
		finished, err := r.Header()
		if err != nil {
			return err
		}
		if finished.Copying != 0 {
			return errors.New("the source is itself an unfinished copy")
		}
		running := finished
		running.Copying = rand.Uint64() | 1
		if err := beginCopy(ctx, to, running); err != nil {
			return err
		}
		update := func(fn func(Tx) error) error { return updateUnder(ctx, to, running, fn) }
		var records int
		count := func(added int) {
			records += added
			if copied != nil {
				copied(records)
			}
		}
		for _, kind := range Kinds {
			all := progress.Over(ctx, "copying the "+kind.Name, finished.Most(kind.Name), kind.All(r))
			if err := kind.Fill(all, update, count); err != nil {
				return fmt.Errorf("copy the %s: %w", kind.Name, err)
			}
		}
		return update(func(tx Tx) error { return tx.PutHeader(finished) })
	})
}

func beginCopy(ctx context.Context, to Store, running Header) error {
	found, err := Read(ctx, to, Reader.Header)
	if err == nil && found.Copying != 0 {
		err = to.Erase(ctx)
	}
	if err != nil {
		return err
	}
	return to.Update(ctx, func(tx Tx) error {
		if err := checkEmpty(tx); err != nil {
			return err
		}
		return tx.PutHeader(running)
	})
}

// checkEmpty returns ErrNotEmpty unless a store is new, or has been served and no more.
func checkEmpty(r Reader) error {
	header, err := r.Header()
	if err != nil {
		return err
	}
	if header != (Header{InService: header.InService}) {
		return ErrNotEmpty
	}
	for _, kind := range Kinds {
		for _, err := range kind.All(r) {
			return cmp.Or(err, ErrNotEmpty)
		}
	}
	return nil
}

// updateUnder runs fn if the store still has the header that the copy gave it.
func updateUnder(ctx context.Context, to Store, running Header, fn func(Tx) error) error {
	return to.Update(ctx, func(tx Tx) error {
		switch header, err := tx.Header(); {
		case err != nil:
			return err
		case header != running:
			return errors.New("something else has written to the destination during the copy")
		}
		return fn(tx)
	})
}
