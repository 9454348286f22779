package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"example.com/shush/internal/api"
)

// Fallback is what a command does when no server is running.
type Fallback uint8

// The fallbacks.
const (
	OpenStore   Fallback = iota // open the store for the moment
	CreateStore                 // and create it if there is none
	NeedServer                  // fail
)

// Session is a command's way to the endpoints of a data folder.
type Session struct {
	*api.Client
	// Store names the store if the session has opened it, for want of a server.
	Store string
	// Unserved means that no other folder's server has it either, so pushes wait in the outbox.
	Unserved bool
	node     *Node
}

// Reach connects to the folder's server, or runs the same handlers in this process.
func Reach(ctx context.Context, folder Folder, author string, fallback Fallback) (*Session, error) {
	var n *Node
	err := folder.checkUnserved(ctx)
	if err == nil && fallback == NeedServer {
		return nil, fmt.Errorf("no server is running on %s%s; start one with `shush serve`, or name another folder with --data", folder, systemAdvice())
	}
	if err == nil {
		n, err = assemble(ctx, Config{Data: folder}, fallback == CreateStore)
	}
	if errors.Is(err, errServed) {
		return &Session{Client: api.NewLocalClient(folder.dial, author)}, nil
	}
	if err != nil {
		return nil, err
	}
	others, err := othersOn(ctx, n.store)
	if err != nil {
		return nil, errors.Join(err, n.Stop(ctx))
	}
	listener := &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
	n.serveHTTP(listener, api.Local(n.config.API))
	return &Session{Client: api.NewLocalClient(listener.dial, author), Store: n.Server().Store, Unserved: len(others) == 0, node: n}, nil
}

// Close gives back the store, if the session has it.
func (s *Session) Close() error {
	s.Client.Close()
	if s.node == nil {
		return nil
	}
	return s.node.Stop(context.Background())
}

// pipeListener connects a client to a server in the same process, where nobody else can
// mistake it for a running one.
type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *pipeListener) dial(context.Context) (net.Conn, error) {
	client, server := net.Pipe()
	select {
	case l.conns <- server:
		return client, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l *pipeListener) Addr() net.Addr { return &net.UnixAddr{Net: "pipe"} }
