package nodetest

import (
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
)

// HTTP is Start with an HTTP listener on a free port, and subscribers of the given numbers.
func HTTP(t testing.TB, config node.Config, numbers ...string) *Server {
	t.Helper()
	config.HTTP.Listen = "127.0.0.1:0"
	s := Start(t, config)
	for _, n := range numbers {
		s.Add(provision.Settings{Number: n})
	}
	return s
}

// Token creates a token, tied to the reason unless that is "", and returns its secret.
func (s *Server) Token(name string, role change.Role, reason odb.Reason) string {
	s.t.Helper()
	_, secret, err := s.HSS.Tokens.Create(s.t.Context(), Now.Actor, name, role, reason)
	if err != nil {
		s.t.Fatalf("create the token %s: %v", name, err)
	}
	return secret
}
