package node

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

const (
	socketFile = "shush.sock"
	// The longest socket path on macOS; Linux takes four bytes more.
	maxSocketPath = 103
)

// Folder is a data folder: the store or the record of where it is, and the socket of the server that has it open.
type Folder string

// DefaultFolder is the service's, for root and the service's user where the package is installed.
// Otherwise it is in the user's state folder, as the XDG base directory specification has it.
func DefaultFolder() (Folder, error) {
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

func (f Folder) path(name string) string { return filepath.Join(string(f), name) }

// IsFolderFile reports whether a path has the name of one of a data folder's files. Some file
// systems ignore letter case, and so does this.
func IsFolderFile(path string) bool {
	return slices.Contains([]string{storeFile, replacedFile, movedFile, socketFile, recordFile}, strings.ToLower(filepath.Base(path)))
}

// checkUnserved returns errServed if a server listens on the folder's socket.
func (f Folder) checkUnserved(ctx context.Context) error {
	conn, err := f.dial(ctx)
	switch {
	case err == nil:
		conn.Close()
		return errServed
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED):
		return nil
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("the data folder %s is another user's; run the command as that user, or with sudo", f)
	}
	return fmt.Errorf("reach the server of %s: %w", f, err)
}

func (f Folder) dial(ctx context.Context) (net.Conn, error) {
	return atSocket(f, func(path string) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "unix", path) })
}

// listen is for the holder of the folder's lock, so any socket that is there is a dead server's.
func (f Folder) listen() (net.Listener, error) {
	socket := f.path(socketFile)
	_ = os.Remove(socket)
	listener, err := atSocket(f, func(path string) (net.Listener, error) { return net.Listen("unix", path) })
	if err != nil {
		return nil, fmt.Errorf("listen on %s: %w", socket, err)
	}
	f.handOver(socketFile)
	if err := os.Chmod(socket, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// atSocket gives use a path to the socket that is short enough, by a link if need be.
func atSocket[T any](f Folder, use func(path string) (T, error)) (result T, _ error) {
	if path := f.path(socketFile); len(path) <= maxSocketPath {
		return use(path)
	}
	folder, err := filepath.Abs(string(f))
	if err != nil {
		return result, err
	}
	scratch, err := os.MkdirTemp("/tmp", "shush") // TMPDIR may be the long path
	if err != nil {
		return result, err
	}
	defer os.RemoveAll(scratch)
	link := filepath.Join(scratch, "data")
	if err := os.Symlink(folder, link); err != nil {
		return result, err
	}
	return use(filepath.Join(link, socketFile))
}
