package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"example.com/shush/internal/api"
	"example.com/shush/internal/rest"
	"example.com/shush/storage"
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
	*rest.Client
	// Store names the store if the session has opened it, for want of a server.
	Store string
	// Unserved means that no other folder's server has it either, so pushes wait in the outbox.
	Unserved bool
	node     *Node
}

// Reach connects to the folder's server, or runs the same handlers in this process.
func Reach(ctx context.Context, folder Folder, author string, fallback Fallback) (*Session, error) {
	return ReachStore(ctx, folder, "", author, fallback)
}

// ReachStore is Reach for a command that must work on the database of a URL, unless that is "".
func ReachStore(ctx context.Context, folder Folder, url, author string, fallback Fallback) (*Session, error) {
	err := folder.checkUnserved(ctx)
	if err == nil && fallback == NeedServer {
		return nil, fmt.Errorf("no server is running on %s%s; start one with `shush serve`, or name another folder with --data", folder, systemAdvice())
	}
	if other := folder.checkUses(url); other != nil && (folder.hasStore() || errors.Is(err, errServed)) {
		return nil, other
	}
	var store storage.Store
	if err == nil {
		store, err = folder.openStore(ctx, opening{url: url, create: fallback == CreateStore})
	}
	if errors.Is(err, errServed) {
		return &Session{Client: rest.NewLocalClient(folder.dial, author)}, nil
	}
	if err != nil {
		return nil, err
	}
	n := assemble(store, Config{Data: folder})
	others, err := othersOn(ctx, store)
	if err != nil {
		return nil, errors.Join(err, n.Stop(ctx))
	}
	return &Session{Client: n.clientInProcess(author), Store: n.Server().Store, Unserved: len(others) == 0, node: n}, nil
}

func (n *Node) clientInProcess(author string) *rest.Client {
	listener := &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
	n.serveHTTP(listener, api.Local(n.config.API))
	return rest.NewLocalClient(listener.dial, author)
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
