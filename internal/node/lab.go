package node

import (
	"context"
	"fmt"
	"time"

	"example.com/shush/internal/lab"
	"example.com/shush/storage"
)

// LabConfig is what goes with change.Config.Lab.
type LabConfig struct {
	Fixtures      []lab.Fixture
	AutoProvision bool
	Journal       int  // bytes
	Force         bool // serve a store that has been in service
}

func (n *Node) newLab() *lab.Lab {
	c := n.config.Lab
	return lab.New(lab.Config{
		Enabled: n.config.HSS.Lab, AutoProvision: c.AutoProvision, Journal: c.Journal, Fixtures: c.Fixtures,
		HSS: n.HSS, Log: n.config.Log, Load: n.load, DryRun: n.tryFixtures,
	})
}

// prepareLab keeps a lab, which admits anyone, off a store that is in service. Then it
// loads the fixtures, over whatever the store holds.
func (n *Node) prepareLab(ctx context.Context) error {
	if !n.config.HSS.Lab {
		return nil
	}
	header, err := storage.Read(ctx, n.store, storage.Reader.Header)
	if header.InService && !n.config.Lab.Force {
		return fmt.Errorf("the store %s has been served without --lab, which would let any peer read and change it; "+
			"give the lab a store of its own with --ephemeral or --data, or add --force", n.Server().Store)
	}
	fixtures := n.config.Lab.Fixtures
	if err != nil || len(fixtures) == 0 {
		return err
	}
	if err := n.tryFixtures(ctx, fixtures); err != nil {
		return err
	}
	return n.load(ctx, fixtures)
}

// markInService is the last step of starting, so that a start which fails leaves no mark.
// It does not outwait the check of a large file, which holds every update back.
func (n *Node) markInService(ctx context.Context) error {
	header, err := storage.Read(ctx, n.store, storage.Reader.Header)
	if err != nil || header.InService || n.config.HSS.Lab {
		return err
	}
	marked := make(chan error, 1)
	n.serving.Go(func() { marked <- n.putInService(ctx) })
	select {
	case err := <-marked:
		return err
	case <-time.After(time.Second / 2):
		n.serve(func() error { return <-marked })
		return nil
	}
}

func (n *Node) putInService(ctx context.Context) error {
	return n.store.Update(ctx, func(tx storage.Tx) error {
		header, err := tx.Header()
		if err != nil || header.InService {
			return err
		}
		header.InService = true
		return tx.PutHeader(header)
	})
}

// Lab returns the node's trace and, under change.Config.Lab, its other tools.
func (n *Node) Lab() *lab.Lab { return n.config.API.Lab }
