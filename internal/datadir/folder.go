// Package datadir is the data folder: its files and its lock, which store it uses, and the socket of its server.
package datadir

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// The files of a folder.
const (
	StoreFile    = "shush.db"
	RecordFile   = "store.json" // a folder with this uses the database that it names, and not its StoreFile
	SocketFile   = "shush.sock"
	ArrivingFile = StoreFile + ".arriving" // a move or a restore is filling it
	LeavingFile  = StoreFile + ".leaving"  // a copy of the database that a restore is replacing
	MovedFile    = StoreFile + ".moved"    // what the last move has left behind
	ReplacedFile = StoreFile + ".replaced" // what the last restore has replaced
)

// A command has the folder only for a moment, so others wait this long for it.
const lockPatience = 10 * time.Second

// Folder is a data folder: the store or the record of where it is, and the socket of the server that has it open.
type Folder string

// Default is the service's, for root and the service's user where the package is installed.
// Otherwise it is in the user's state folder, as the XDG base directory specification has it.
func Default() (Folder, error) {
	if f, usable := systemFolder(); usable {
		return f, nil
	}
	if state := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(state) {
		return Folder(filepath.Join(state, "shush")), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("%w; name a data folder with --data or SHUSH_DATA", err)
	}
	return Folder(filepath.Join(home, ".local", "state", "shush")), nil
}

// Path returns that of one of its files.
func (f Folder) Path(name string) string { return filepath.Join(string(f), name) }

// IsFolderFile reports whether a path has the name of one of a data folder's files. Some file
// systems ignore letter case, and so does this.
func IsFolderFile(path string) bool {
	return slices.Contains([]string{StoreFile, ReplacedFile, MovedFile, SocketFile, RecordFile}, strings.ToLower(filepath.Base(path)))
}

// Rename renames one of its files, and returns once that is on disk.
func (f Folder) Rename(from, to string) error {
	f.handOver(from)
	if err := os.Rename(f.Path(from), f.Path(to)); err != nil {
		return err
	}
	return f.Sync()
}

// Sync returns once the folder is on disk.
func (f Folder) Sync() error {
	folder, err := os.Open(string(f))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// Has reports whether a file may be there.
func (f Folder) Has(name string) bool {
	_, err := os.Stat(f.Path(name))
	return !errors.Is(err, fs.ErrNotExist)
}

func (f Folder) create() error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return fmt.Errorf("create the data folder: %w; name another with --data", err)
	}
	return nil
}

// ErrServed is returned by lock when a server has the folder.
var ErrServed = errors.New("a server is running on this data folder")

// Lock waits while another command has the folder, and keeps it until unlock.
func (f Folder) Lock(ctx context.Context, create bool) (unlock func(), _ error) {
	if create {
		if err := f.create(); err != nil {
			return nil, err
		}
	} else if !f.HasStore() {
		return nil, fmt.Errorf("there is no store in %s%s; start one with `shush serve` or `shush subscriber add`, "+
			"or name another folder with --data", f, SystemAdvice())
	}
	for start := time.Now(); time.Since(start) < lockPatience; time.Sleep(10 * time.Millisecond) {
		if err := cmp.Or(ctx.Err(), f.CheckUnserved(ctx)); err != nil {
			return nil, err
		}
		folder, err := os.Open(string(f))
		if err != nil {
			return nil, err
		}
		// Where a folder cannot be locked at all, as on NFS, bbolt's own lock still holds.
		if !errors.Is(syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
			return func() { folder.Close() }, nil
		}
		folder.Close()
	}
	return nil, fmt.Errorf("another process has the data folder %s, and no server answers on %s; "+
		"wait for that process to end, or find it with `fuser %[1]s`", f, f.Path(SocketFile))
}
