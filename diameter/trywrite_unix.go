//go:build unix

package diameter

import (
	"net"
	"syscall"
)

// tryWriteTo returns a write that takes only what the socket has room for, or nil for a
// transport that has none. It leaves an error for the next ordinary write to meet.
func tryWriteTo(socket net.Conn) func([]byte) (written int) {
	tcp, ok := socket.(*net.TCPConn)
	if !ok {
		return nil
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return nil
	}
	var (
		offered []byte
		written int
	)
	write := func(fd uintptr) (done bool) {
		written, _ = syscall.Write(int(fd), offered)
		return true
	}
	return func(b []byte) int {
		offered, written = b, 0
		_ = raw.Write(write)
		offered = nil
		return max(written, 0)
	}
}
