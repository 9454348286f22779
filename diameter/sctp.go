package diameter

import (
	"context"
	"errors"
	"fmt"
	"net"
	"runtime"
	"syscall"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/ishidawataru/sctp"
)

// association reads from every stream of an SCTP association and writes to stream 0,
// which keeps our messages in order. Each Write is one record.
type association struct{ diam.MultistreamConn }

func newAssociation(socket *sctp.SCTPConn) association {
	// A record must fit the send buffer. The kernel grants no more than net.core.wmem_max.
	_ = socket.SetWriteBuffer(2 * DefaultMaxMessage)
	return association{diam.NewSCTPConn(socket)}
}

func (a association) Read(b []byte) (int, error) {
	n, _, err := a.ReadAny(b)
	return n, err
}

func (a association) Write(b []byte) (int, error) {
	n, err := a.WriteStream(b, 0)
	return max(n, 0), err
}

type sctpListener struct{ *sctp.SCTPListener }

func (l sctpListener) Accept() (net.Conn, error) {
	socket, err := l.AcceptSCTP()
	if err != nil {
		return nil, err
	}
	return newAssociation(socket), nil
}

func listenSCTP(hostPort string) (net.Listener, error) {
	if err := checkSCTP(); err != nil {
		return nil, err
	}
	listener, err := diam.Listen("sctp", hostPort)
	if err != nil {
		return nil, fmt.Errorf("listen sctp %s: %w", hostPort, err)
	}
	return sctpListener{listener.(*sctp.SCTPListener)}, nil
}

func dialSCTP(ctx context.Context, hostPort string) (net.Conn, error) {
	if err := checkSCTP(); err != nil {
		return nil, err
	}
	address, err := sctp.ResolveSCTPAddr("sctp", hostPort)
	if err != nil {
		return nil, err
	}
	// The library's dial cannot be interrupted, so it is left to end by itself.
	var socket *sctp.SCTPConn
	dialled := make(chan error)
	go func() {
		var err error
		socket, err = sctp.DialSCTPExt("sctp", nil, address, sctp.InitMsg{NumOstreams: 1, MaxInstreams: diam.MaxInboundSCTPStreams})
		select {
		case dialled <- err:
		case <-ctx.Done():
			if err == nil {
				socket.Close()
			}
		}
	}()
	select {
	case err = <-dialled:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("dial sctp %s: %w", hostPort, err)
	}
	return newAssociation(socket), nil
}

var errNoSCTP = errors.New("this system has no SCTP; on Linux load it with 'modprobe sctp', or else use TCP")

// checkSCTP asks the kernel for a socket, which it neither binds nor connects.
func checkSCTP() error {
	const protocol = 132
	if runtime.GOOS != "linux" {
		return errNoSCTP
	}
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, protocol)
	if errors.Is(err, syscall.EPROTONOSUPPORT) || errors.Is(err, syscall.ESOCKTNOSUPPORT) {
		return errNoSCTP
	}
	if err == nil {
		_ = syscall.Close(socket)
	}
	return nil
}
