package backup

import (
	"context"
	"io"

	"example.com/shush/storage/bolt"
)

// Write writes one snapshot of the store to a local file. Changes go on meanwhile.
func (svc *Service) Write(ctx context.Context, file io.Writer) error {
	return bolt.WriteBackup(ctx, file, svc.Config.Store, svc.Now())
}
