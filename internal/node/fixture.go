package node

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/plaintext"
	"example.com/shush/internal/refusal"
)

// tryFixtures loads fixtures into a server of its own, so that a bad one changes nothing.
func (n *Node) tryFixtures(ctx context.Context, fixtures []lab.Fixture) error {
	store, err := datadir.OpenScratch()
	if err != nil {
		return err
	}
	limits := change.Config{MaxItem: n.config.HSS.MaxItem, MaxXMLDepth: n.config.HSS.MaxXMLDepth}
	scratch := assemble(store, Config{HSS: limits})
	return errors.Join(scratch.load(ctx, fixtures), scratch.Stop(ctx))
}

// load adds fixtures to the store, each over those before it.
func (n *Node) load(ctx context.Context, fixtures []lab.Fixture) error {
	for _, fixture := range fixtures {
		if err := n.loadFixture(ctx, fixture); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) loadFixture(ctx context.Context, fixture lab.Fixture) (err error) {
	order := change.Order{Actor: change.Actor{Author: "fixture", Door: change.DoorLab}}
	text, _ := plaintext.ReadAll(bytes.NewReader(fixture.Content), plaintext.Windows) // a workbook is no text, and no XML
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		err = lab.PutFixture(ctx, n.HSS, order, fixture.Content)
	} else {
		err = n.importFixture(ctx, order, fixture)
	}
	if err != nil {
		return fmt.Errorf("load %s: %w", fixture.Name, err)
	}
	return nil
}

func (n *Node) importFixture(ctx context.Context, order change.Order, fixture lab.Fixture) error {
	const mostShown = 10
	var badRows []error
	tell := func(e bulk.Event) {
		switch {
		case e.Notice != "":
			n.config.Log.Warn().Str("fixture", fixture.Name).Msg(e.Notice)
		case e.BadRow != nil && len(badRows) < mostShown:
			badRows = append(badRows, errors.New("  "+e.BadRow.String()))
		}
	}
	file := bulk.File{Reader: bytes.NewReader(fixture.Content), Name: filepath.Base(fixture.Name)}
	importing := bulk.Importing{File: file, MaxAdded: new(bulk.Share(100))} // a fixture may bar everyone
	_, err := bulk.Import(ctx, bulk.Options{HSS: n.HSS, Order: order, Tell: tell}, importing)
	if len(badRows) > 0 { // in place of import's own words, which offer flags that only it has
		return refusal.Conflict.Errorf("nothing was changed; correct these rows (`shush import --dry-run` lists all):\n%w",
			errors.Join(badRows...))
	}
	return err
}
