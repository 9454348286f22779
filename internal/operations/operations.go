// Package operations puts together what a door can ask of one store. It holds no rule.
package operations

import (
	"example.com/shush/internal/backup"
	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cxserver"
	"example.com/shush/internal/history"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/registration"
	"example.com/shush/internal/shserver"
	"example.com/shush/internal/token"
	"example.com/shush/notify"
)

// Set is the operations of one server, which share one commit path.
type Set struct {
	Core      *change.Core
	Provision *provision.Service
	Jobs      *jobs.Service
	History   *history.Service
	Backup    *backup.Service
	Tokens    *token.Service
	Sh        *shserver.Server
	Cx        *cxserver.Server
}

// New returns a Set that is ready once Start has been called.
func New(config change.Config) *Set {
	var sh *shserver.Server
	core := change.New(config, func(core *change.Core) notify.Sender {
		sh = shserver.New(core)
		return sh.Sender()
	})
	return &Set{
		Core: core, Sh: sh, Cx: cxserver.New(registration.New(core)),
		Provision: &provision.Service{Core: core}, Jobs: &jobs.Service{Core: core},
		History: &history.Service{Core: core}, Backup: &backup.Service{Core: core}, Tokens: &token.Service{Core: core},
	}
}

// Start gives the server its links, and starts the timers.
func (s *Set) Start(links shserver.Links) {
	s.Sh.Start(links)
	s.Provision.Start()
	s.Jobs.ResumePlans()
	s.History.Start()
	blocklist.Service{Core: s.Core}.Start()
}

// Close stops the timers and the pushes. The store stays open.
func (s *Set) Close() { s.Core.Close() }
