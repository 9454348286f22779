package api

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"example.com/shush/internal/backup"
	"example.com/shush/internal/bulk/spool"
	"example.com/shush/internal/rest"
)

// Backup is `shush backup`. It is made in a file first, so that a slow client holds no
// snapshot open.
var Backup = rest.AddDownload(&routes,
	answering("application/octet-stream", admin("GET /v1/backup", "Back up the whole store, with its secrets")),
	func(c *call, _ struct{}) (io.ReadCloser, int64, error) {
		file, size, err := c.backupIn(spool.Dir(c.TempDir))
		if _, ofFile := errors.AsType[*fs.PathError](err); ofFile { // a full disk is just when one is wanted
			file, size, err = c.backupIn("")
		}
		if err != nil {
			return nil, 0, fmt.Errorf("make the backup: %w", err)
		}
		return file, size, nil
	})

func (c *call) backupIn(dir spool.Dir) (file *spool.File, size int64, err error) {
	if file, err = dir.Create(); err != nil {
		return nil, 0, err
	}
	if err = c.HSS.Backup.Write(c, file); err == nil {
		size, err = file.Seek(0, io.SeekCurrent)
	}
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	if err != nil {
		file.Close()
	}
	return file, size, err
}

// Verification is what a store holds, and what is wrong with it.
type Verification struct {
	Sound         bool     `json:"sound"`
	Subscribers   int      `json:"subscribers"`
	Items         int      `json:"items"` // those that take space
	Subscriptions int      `json:"subscriptions"`
	Outbox        int      `json:"outbox"`
	Changes       int      `json:"changes"`
	Faults        []string `json:"faults"`
	Warnings      []string `json:"warnings,omitempty"`
}

// VerificationOf is also for a backup, which is verified without a server.
func VerificationOf(v backup.Verification) Verification {
	return Verification{len(v.Faults) == 0, v.Subscribers, v.Items, v.Subscriptions, v.Marks, v.Changes, append([]string{}, v.Faults...),
		v.Warnings}
}

// Verify is `shush verify`.
var Verify = endpoint(admin("GET /v1/verification", "Check the store's structure, records and indexes"),
	func(c *call, _ struct{}) (Verification, error) {
		v, err := c.HSS.Backup.Verify(c)
		return VerificationOf(v), err
	})
