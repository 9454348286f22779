// Package cxserver is the HSS's side of Cx (TS 29.228): who may use it, the procedures that a CSCF starts,
// and the sending of RTRs and PPRs. A request is refused with a *cx.Error.
package cxserver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/recent"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/registration"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Server serves Cx from one store. It implements cx.HSS, and its methods may be called concurrently.
type Server struct {
	*registration.Service
	pusher cx.Pusher
	warned recent.Map[string, bool]
}

// New returns a Server that answers requests at once, and sends its own once Start has been called.
func New(registrations *registration.Service) *Server {
	return &Server{Service: registrations, warned: recent.Map[string, bool]{Size: 256, Age: time.Hour}}
}

// Start begins to send the RTRs and PPRs that are due, and to age registrations.
func (srv *Server) Start(pusher cx.Pusher) {
	srv.pusher = pusher
	srv.StartUpkeep()
	srv.Go(func(ctx context.Context) { srv.deliver(ctx, false) })
	srv.Go(func(ctx context.Context) { srv.deliver(ctx, true) }) // by themselves, since Kamailio leaves each to time out
}

// view runs a procedure that only reads, for a sender who may use Cx.
func (srv *Server) view(ctx context.Context, o cx.Origin, user identity.Public, fn func(storage.Reader) error) error {
	return explainOutage(srv.Config.Store.View(withHint(ctx, o, user), func(r storage.Reader) error {
		if err := srv.authorize(r, o); err != nil {
			return err
		}
		return fn(r)
	}))
}

// update is view for a procedure that writes.
func (srv *Server) update(ctx context.Context, o cx.Origin, user identity.Public, fn func(*change.Tx) error) error {
	_, err := srv.Transact(withHint(ctx, o, user), orderOf(o.Host), func(t *change.Tx) error {
		if err := srv.authorize(t, o); err != nil {
			return err
		}
		return fn(t)
	})
	return explainOutage(err)
}

func orderOf(host identity.Host) change.Order {
	return change.Order{Actor: change.Actor{Author: string(host), Door: storage.DoorCx}}
}

func withHint(ctx context.Context, o cx.Origin, user identity.Public) context.Context {
	return storage.WithHint(ctx, storage.Hint{Peers: []identity.Host{o.Link.Host, o.Host}, Identity: user.Key(), Registration: true})
}

// explainOutage has the sender try another server (RFC 6733 §7.1.3). It keeps the cause back, since that names the database.
func explainOutage(err error) error {
	if errors.Is(err, refusal.ErrUnavailable) && !errors.Is(err, storage.ErrOutcomeUnknown) {
		return refuse(diameter.TooBusy, "this server cannot use its store just now; try another server, or try again")
	}
	return err
}

func refuse(result diameter.Result, format string, args ...any) *cx.Error {
	return &cx.Error{Result: result, Message: fmt.Sprintf(format, args...)}
}

// serverOf returns the S-CSCF that sent a request, with the way back to it.
func serverOf(o cx.Origin, name string) (storage.SCSCF, error) {
	server := storage.SCSCF{Name: name, Host: o.Host, Realm: o.Realm}
	if o.Link.Host != o.Host {
		server.Via = o.Link.Host
	}
	const longest = 512
	uri, err := identity.ParsePublic(name)
	if _, isNumber := uri.Number(); err != nil || isNumber || len(name) > longest {
		return server, refuse(diameter.InvalidAVPValue, "the Server-Name %.80q is no SIP URI, such as sip:scscf.ims.example:6060", name)
	}
	return server, nil
}
