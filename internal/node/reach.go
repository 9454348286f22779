package node

import (
	"context"
	"errors"
	"fmt"
	"net"

	"example.com/shush/internal/api"
	"example.com/shush/internal/backup"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/rest"
	"example.com/shush/storage"
	"example.com/shush/storage/bolt"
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
// Unless url is "", the folder must use that database.
func Reach(ctx context.Context, folder datadir.Folder, url, author string, fallback Fallback) (*Session, error) {
	return reach(ctx, folder, datadir.Opening{URL: url}, author, fallback)
}

// ReachForDryRun is Reach, but migrates no store.
func ReachForDryRun(ctx context.Context, folder datadir.Folder, url, author string, fallback Fallback) (*Session, error) {
	return reach(ctx, folder, datadir.Opening{URL: url, DryRun: true}, author, fallback)
}

func reach(ctx context.Context, folder datadir.Folder, how datadir.Opening, author string, fallback Fallback) (*Session, error) {
	how.Create = fallback == CreateStore
	err := folder.CheckUnserved(ctx)
	if err == nil && fallback == NeedServer {
		return nil, fmt.Errorf("no server is running on %s%s; start one with `shush serve`, or name another folder with --data",
			folder, datadir.SystemAdvice())
	}
	if other := folder.CheckUses(how.URL); other != nil && (folder.HasStore() || errors.Is(err, datadir.ErrServed)) {
		return nil, other
	}
	var store storage.Store
	if err == nil {
		store, err = folder.OpenStore(ctx, how)
	}
	if errors.Is(err, datadir.ErrServed) {
		return &Session{Client: rest.NewLocalClient(folder.Dial, author)}, nil
	}
	if err != nil {
		return nil, err
	}
	n := assemble(store, Config{Data: folder})
	others, err := storage.OtherServers(ctx, store)
	if err != nil {
		return nil, errors.Join(err, n.Stop(ctx))
	}
	return &Session{Client: n.clientInProcess(author), Store: n.Server().Store, Unserved: len(others) == 0, node: n}, nil
}

// ReachReplaced opens the store that the folder's last restore has replaced, to read its history.
// No timer runs on it, so it stays as it was.
func ReachReplaced(f datadir.Folder, author string) (*Session, error) {
	if !f.Has(datadir.ReplacedFile) {
		return nil, fmt.Errorf("no restore has replaced a store in %s; leave --replaced out, or name another folder with --data", f)
	}
	store, err := bolt.Open(f.Path(datadir.ReplacedFile))
	if err != nil {
		return nil, err
	}
	n := &Node{config: Config{API: api.Config{HSS: operations.New(change.Config{Store: store})}}}
	n.onStop(func(context.Context) error { return store.Close() })
	return &Session{Client: n.clientInProcess(author), node: n}, nil
}

// FetchBackup has the folder's server write a backup.
func FetchBackup(ctx context.Context, f datadir.Folder, author string) (*backup.File, error) {
	client := rest.NewLocalClient(f.Dial, author)
	defer client.Close()
	content, _, err := api.Backup.Open(ctx, client, struct{}{})
	if err != nil {
		return nil, err
	}
	defer content.Close()
	return backup.Open(content)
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
