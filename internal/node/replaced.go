package node

import (
	"context"
	"fmt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/operations"
	"example.com/shush/storage/bolt"
)

// ReachReplaced opens the store that the folder's last restore has replaced, to read its history.
// No timer runs on it, so it stays as it was.
func ReachReplaced(f Folder, author string) (*Session, error) {
	if !f.has(replacedFile) {
		return nil, fmt.Errorf("no restore has replaced a store in %s; leave --replaced out, or name another folder with --data", f)
	}
	store, err := bolt.Open(f.path(replacedFile))
	if err != nil {
		return nil, err
	}
	n := &Node{config: Config{API: api.Config{HSS: operations.New(change.Config{Store: store})}}}
	n.onStop(func(context.Context) error { return store.Close() })
	return &Session{Client: n.clientInProcess(author), node: n}, nil
}
