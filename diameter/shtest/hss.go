package shtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"example.com/shush/diameter"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// patience is how long a method waits for an AS, unless its context has a deadline.
const patience = 30 * time.Second

// Config describes an HSS. Its zero value serves.
type Config struct {
	Host, Realm   identity.Host // by default hss.ims.example and ims.example
	Listen        string        // by default a free port of 127.0.0.1
	Fixture       string        // the path of a file to start from, as `shush serve --load` takes it
	MoreFixtures  []string      // loaded after it, in their order
	AutoProvision bool          // make a subscriber of an unknown user on its first request
	Log           zerolog.Logger
}

// HSS is a running server. Its methods may be called concurrently, except Close.
type HSS struct {
	node *node.Node
	dir  string
}

// Start starts an HSS with subscribers of the given numbers, and closes it when the test ends.
func Start(t testing.TB, numbers ...string) *HSS {
	t.Helper()
	h, err := New(t.Context(), Config{})
	if err != nil {
		t.Fatalf("start an HSS: %v", err)
	}
	t.Cleanup(func() { h.Close() })
	for _, number := range numbers {
		if err := h.AddSubscriber(t.Context(), number); err != nil {
			t.Fatal(err)
		}
	}
	return h
}

// New starts an HSS, which the caller must Close. The context bounds only the start.
func New(ctx context.Context, config Config) (_ *HSS, err error) {
	settings := node.Config{
		Ephemeral: true, Listen: cmp.Or(config.Listen, "127.0.0.1:0"), Log: config.Log,
		Diameter: diameter.Config{Host: config.Host, Realm: config.Realm},
		HSS:      change.Config{Lab: true},
		Lab:      node.LabConfig{AutoProvision: config.AutoProvision},
	}
	for _, path := range append([]string{config.Fixture}, config.MoreFixtures...) {
		if path == "" {
			continue
		}
		content, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		settings.Lab.Fixtures = append(settings.Lab.Fixtures, lab.Fixture{Name: path, Content: content})
	}
	h := &HSS{}
	if h.dir, err = os.MkdirTemp("", "shtest"); err != nil {
		return nil, err
	}
	settings.Data = datadir.Folder(h.dir)
	if h.node, err = node.Start(ctx, settings); err != nil {
		return nil, errors.Join(err, os.RemoveAll(h.dir))
	}
	return h, nil
}

// Addr returns the HOST:PORT for an AS or a CSCF to connect to.
func (h *HSS) Addr() string { return h.node.Server().Diameter }

// DataDir returns the folder by which the command line reaches this HSS, as in
// `shush trace --data DIR`.
func (h *HSS) DataDir() string { return h.dir }

// Close takes leave of the peers and stops the server.
func (h *HSS) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	return errors.Join(h.node.Stop(ctx), os.RemoveAll(h.dir))
}

// AddSubscriber adds a subscriber, who has its tel URI and any further identities.
func (h *HSS) AddSubscriber(ctx context.Context, number string, identities ...string) error {
	settings := provision.Settings{Number: number}
	for _, text := range identities {
		id, err := identity.ParsePublic(text)
		if err != nil {
			return err
		}
		settings.AddIdentities = append(settings.AddIdentities, id)
	}
	return confirmed(h.node.HSS.Provision.AddSubscriber(ctx, order(ctx), settings))
}

// DeleteSubscriber deletes a subscriber, and waits as Bar does.
func (h *HSS) DeleteSubscriber(ctx context.Context, who string) error {
	return confirmed(h.node.HSS.Provision.DeleteSubscriber(ctx, order(ctx), change.Who(who)))
}

// Bar sets operator determined barring, and returns once each subscribed AS has answered
// its PNR with success. If one refuses, or the context ends first, the bar stands and the
// error says so. Without a deadline it waits 30 seconds.
func (h *HSS) Bar(ctx context.Context, who string, categories ...odb.Category) error {
	return confirmed(h.node.HSS.Provision.Bar(ctx, order(ctx), change.Who(who),
		provision.BarRequest{Categories: odb.SetOf(categories...), Reason: odb.Manual}))
}

// Unbar lifts the bars of the given categories, or else all bars, whatever their reasons.
// It waits as Bar does.
func (h *HSS) Unbar(ctx context.Context, who string, categories ...odb.Category) error {
	lifted, err := h.node.HSS.Provision.Unbar(ctx, order(ctx), change.Who(who), provision.UnbarRequest{Categories: odb.SetOf(categories...)})
	return confirmed(lifted.Edited, err)
}

// PutItem makes an XML document the content of an item of repository data, and waits as Bar does.
func (h *HSS) PutItem(ctx context.Context, who string, name shprofile.ServiceIndication, document []byte) error {
	return confirmed(h.node.HSS.Provision.PutItem(ctx, order(ctx), change.Who(who), name, document))
}

// Item returns an item of repository data as an AS would get it.
func (h *HSS) Item(ctx context.Context, who string, name shprofile.ServiceIndication) (shprofile.Item, error) {
	return h.node.HSS.Provision.Item(ctx, change.Who(who), name)
}

// timeLeft ends a wait a little before its context, so that its outcome can still be read.
func timeLeft(ctx context.Context) time.Duration {
	if deadline, ok := ctx.Deadline(); ok {
		return time.Until(deadline) * 9 / 10
	}
	return patience
}

func order(ctx context.Context) change.Order {
	return change.Order{Actor: change.Actor{Author: "shtest", Door: change.DoorLab}, Wait: timeLeft(ctx)}
}

func confirmed(edited change.Edited, err error) error {
	for _, r := range edited.Receipts {
		if !(change.Outcome{Receipts: []change.Receipt{r}}).Confirmed() {
			err = errors.Join(err, fmt.Errorf("the change is stored, but %s has not confirmed it: %s", r.Mark.Host, cmp.Or(r.Detail, "no answer")))
		}
	}
	return err
}
