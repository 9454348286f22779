package datadir

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
)

// The longest socket path on macOS; Linux takes four bytes more.
const maxSocketPath = 103

// CheckUnserved returns ErrServed if a server listens on the folder's socket.
func (f Folder) CheckUnserved(ctx context.Context) error {
	conn, err := f.Dial(ctx)
	switch {
	case err == nil:
		conn.Close()
		return ErrServed
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED):
		return nil
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("the data folder %s is another user's; run the command as that user, or with sudo", f)
	}
	return fmt.Errorf("reach the server of %s: %w", f, err)
}

// Dial connects to the folder's server.
func (f Folder) Dial(ctx context.Context) (net.Conn, error) {
	return atSocket(f, func(path string) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "unix", path) })
}

// Listen is for whoever has the folder's lock, so any socket that is there is a dead server's.
func (f Folder) Listen() (net.Listener, error) {
	socket := f.Path(SocketFile)
	_ = os.Remove(socket)
	listener, err := atSocket(f, func(path string) (net.Listener, error) { return net.Listen("unix", path) })
	if err != nil {
		return nil, fmt.Errorf("listen on %s: %w", socket, err)
	}
	f.handOver(SocketFile)
	if err := os.Chmod(socket, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// atSocket gives use a path to the socket that is short enough, by a link if need be.
func atSocket[T any](f Folder, use func(path string) (T, error)) (result T, _ error) {
	if path := f.Path(SocketFile); len(path) <= maxSocketPath {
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
	return use(filepath.Join(link, SocketFile))
}
