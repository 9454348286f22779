package hss

import (
	"context"
	"io"

	"example.com/shush/storage/bolt"
)

// Backup writes one snapshot of the store to a local file. Changes go on meanwhile.
func (h *HSS) Backup(ctx context.Context, file io.Writer) error {
	return bolt.WriteBackup(ctx, file, h.config.Store, h.now())
}
