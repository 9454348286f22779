// Package nodetest is the fixture for tests of a whole server: a node in the test's own
// process, with a real store file and real sockets, and ASs that answer as scripted.
package nodetest

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv/pgtest"
)

// Patience is how long a test waits for what should come at once.
const Patience = 30 * time.Second

// Now and Wait are an operator's orders: without waiting for the ASs, and with.
var (
	Now  = change.Order{Actor: change.Actor{Author: "tester", Door: change.DoorCLI}}
	Wait = change.Order{Actor: Now.Actor, Wait: Patience}
)

// Server is a running node, which is stopped when the test ends.
type Server struct {
	*node.Node
	Config node.Config // Restart uses it again
	t      testing.TB
}

// Start starts a node, by default on a new store and a free port. With
// SHUSH_TEST_STORE=postgres, that store is a database.
func Start(t testing.TB, config node.Config) *Server {
	t.Helper()
	if config.Data == "" {
		config.Data = datadir.Folder(t.TempDir())
		if config.Store == "" && !config.Ephemeral {
			config.Store = pgtest.Store(t)
		}
	}
	if config.Listen == "" {
		config.Listen = "127.0.0.1:0"
	}
	s := &Server{Config: config, t: t}
	s.Restart()
	t.Cleanup(s.Stop)
	return s
}

// Lab starts a node that admits every peer, with subscribers of the given numbers.
func Lab(t testing.TB, numbers ...string) *Server {
	t.Helper()
	s := Start(t, node.Config{HSS: change.Config{Lab: true}})
	for _, n := range numbers {
		s.Add(provision.Settings{Number: n})
	}
	return s
}

// Add adds a subscriber.
func (s *Server) Add(settings provision.Settings) {
	s.t.Helper()
	if _, err := s.HSS.Provision.AddSubscriber(s.t.Context(), Now, settings); err != nil {
		s.t.Fatalf("add %s: %v", settings.Number, err)
	}
}

// Stop stops the node, unless it is stopped.
func (s *Server) Stop() {
	s.t.Helper()
	if s.Node == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	if err := s.Node.Stop(ctx); err != nil {
		s.t.Errorf("stop the node: %v", err)
	}
	s.Node = nil
}

// Restart stops the node if it runs, and starts it on the same store.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	var err error
	if s.Node, err = node.Start(s.t.Context(), s.Config); err != nil {
		s.t.Fatalf("start the node: %v", err)
	}
}

// Session connects to the node as a local command does.
func (s *Server) Session() *node.Session {
	s.t.Helper()
	session, err := node.Reach(s.t.Context(), s.Config.Data, "", Now.Author, node.NeedServer)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { session.Close() })
	return session
}

// Stored returns the store's file or a dump of its database, to look for what must not be there.
func (s *Server) Stored() []byte {
	s.t.Helper()
	stored, err := os.ReadFile(filepath.Join(string(s.Config.Data), "shush.db"))
	if s.Config.Store != "" {
		dump := exec.Command(pgtest.Program(s.t, "pg_dump"), s.Config.Store)
		dump.Env = []string{"PGOPTIONS=-c bytea_output=escape"}
		stored, err = dump.Output()
	}
	if err != nil {
		s.t.Fatalf("read the store: %v", err)
	}
	return stored
}
