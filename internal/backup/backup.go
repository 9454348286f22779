// Package backup handles a store whole: it backs it up, verifies it, restores it, and moves it to another back end.
package backup

import (
	"context"
	"io"

	"example.com/shush/internal/change"
	"example.com/shush/storage/bolt"
)

// Service is the backups of a store that is being served. Its methods may be called concurrently.
type Service struct{ *change.Core }

// Write writes one snapshot of the store to a local file. Changes go on meanwhile.
func (svc *Service) Write(ctx context.Context, file io.Writer) error {
	return bolt.WriteBackup(ctx, file, svc.Config.Store, svc.Now())
}
