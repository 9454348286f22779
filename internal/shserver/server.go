// Package shserver is the HSS's side of Sh: the procedures that an AS starts, the permissions list, and
// the making and routing of PNRs. A request over Sh is refused with an *sh.Error.
package shserver

import (
	"context"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/recent"
	"example.com/shush/notify"
	"example.com/shush/shprofile/identity"
)

// Links is the Diameter side of an HSS, as an sh.Server provides it.
type Links interface {
	Links() []diameter.Link
	Connected(identity.Host) bool
	Reloading(identity.Host) bool
	Disconnect(match func(diameter.Link) bool)
	Restart(match func(diameter.Link) bool)
	Notify(ctx context.Context, peer identity.Host, n sh.Notification) (wait func(context.Context) error, err error)
}

// Server serves Sh from one store. Its methods may be called concurrently.
type Server struct {
	*change.Core
	links         Links
	answers       recent.Map[uint64, error] // to recent PURs, by digest; a PUR and its retransmission share a lock, so never run at once
	activity      activity
	relayFailures relayFailures
	expired       expiredCount
	cluster       *cluster
}

// New returns a Server that is ready once Start has been called.
func New(core *change.Core) *Server {
	return &Server{Core: core, cluster: newCluster(), answers: recent.Map[uint64, error]{Size: maxAnswers, Age: rememberFor}}
}

// Sender returns what makes the PNRs for the notifier.
func (srv *Server) Sender() notify.Sender { return sender{srv} }

// Start gives the server its links, and has it follow the other servers and drop what has expired.
func (srv *Server) Start(links Links) {
	srv.links = links
	stopListening := srv.Config.Store.Listen(srv.hear)
	srv.Go(func(ctx context.Context) {
		defer stopListening()
		srv.watchCluster(ctx)
	})
	srv.Go(srv.watchExpiry)
}
