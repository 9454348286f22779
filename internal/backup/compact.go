package backup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Compacted is what Compact has done, and where deleted data may remain.
type Compacted struct {
	Database    bool     `json:"database"` // the store is in PostgreSQL, whose files are not rewritten
	BytesBefore int64    `json:"bytes_before"`
	BytesAfter  int64    `json:"bytes_after"`
	Removed     []string `json:"removed"` // the old stores that were in the data folder
	Foreign     []string `json:"foreign"` // the files in it that Shush has not put there, and has left
	// Untold are the ASs that have yet to confirm a deletion. Until they do, the outbox holds the identity.
	Untold []identity.Host `json:"untold"`
}

// Compact clears deleted data out of the store and its data folder.
// The process has the folder's lock, so no restore or move is using its files.
func (svc *Service) Compact(ctx context.Context, folder string) (c Compacted, err error) {
	store := svc.Config.Store
	c.Removed, c.Foreign = []string{}, []string{}
	if c.Untold, err = change.Read(ctx, svc.Core, untold); err != nil { // first, for one that is told meanwhile may stay in a free page
		return c, err
	}
	if c.BytesBefore, err = store.Size(ctx); err != nil {
		return c, err
	}
	if err := store.Compact(ctx); err != nil {
		return c, fmt.Errorf("compact the store: %w", err)
	}
	if c.BytesAfter, err = store.Size(ctx); err != nil {
		return c, err
	}
	err = c.clear(datadir.Folder(folder))
	return c, err
}

func untold(r storage.Reader) ([]identity.Host, error) {
	hosts := []identity.Host{}
	for m, err := range r.Outbox(change.MarkKey{}) {
		if err != nil {
			return nil, err
		}
		if m.Kind != storage.ItemChanged && !slices.Contains(hosts, m.Host) {
			hosts = append(hosts, m.Host)
		}
	}
	return hosts, nil
}

func (c *Compacted) clear(f datadir.Folder) error {
	c.Database = f.Has(datadir.RecordFile)
	files, err := os.ReadDir(string(f))
	for _, file := range files {
		switch name := file.Name(); name {
		case datadir.StoreFile, datadir.RecordFile, datadir.SocketFile:
		case datadir.ReplacedFile, datadir.MovedFile, datadir.ArrivingFile, datadir.LeavingFile:
			c.Removed, err = append(c.Removed, name), errors.Join(err, os.Remove(f.Path(name)))
		default:
			c.Foreign = append(c.Foreign, name)
		}
	}
	return errors.Join(err, f.Sync())
}
