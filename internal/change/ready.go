package change

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/shush/internal/refusal"
	"example.com/shush/storage"
)

// writeProbe is how long a change may wait for the store before the server is not ready.
const writeProbe = 2 * time.Second

var errOnlyProbing = errors.New("nothing to commit")

// Ready fails if the store cannot be read.
func (core *Core) Ready(ctx context.Context) error {
	_, err := Read(ctx, core, storage.Reader.Header)
	return err
}

// Writable fails if a change could not begin just now. It commits nothing.
func (core *Core) Writable(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, writeProbe)
	defer cancel()
	outcome := make(chan error, 1) // an update that the writer has taken outlasts its context
	go func() { outcome <- core.Config.Store.Update(ctx, func(storage.Tx) error { return errOnlyProbing }) }()
	select {
	case err := <-outcome:
		if errors.Is(err, errOnlyProbing) {
			return nil
		}
		return err
	case <-ctx.Done():
		return fmt.Errorf("%w: it has taken no change for %v", refusal.ErrUnavailable, writeProbe)
	}
}
