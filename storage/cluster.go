package storage

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"example.com/shush/shprofile/identity"
)

// ErrClaimed is returned by Claim while another server's lease runs.
var ErrClaimed = errors.New("another server is sending it")

// Cluster is how the servers on one store work together. Each open Store is one server.
// Where only one can have it open, there is never any news and every claim succeeds.
type Cluster interface {
	// Claim gives this server the sole right to push a mark, and any that overlaps it,
	// until Tx.EndPush or until the lease has run out, counted from before the call.
	Claim(ctx context.Context, key MarkKey, lease time.Duration) error
	// Listen has hear called after the commits of other servers, or if the store halts, one
	// call at a time. It must not wait for anything. Once stop has returned it is not
	// called again.
	Listen(hear func(News)) (stop func())
	// Announce shows this server to the others, until the next call or Close.
	Announce(Server)
}

// News says where to look after another server's commit. It is only a wake-up.
type News struct {
	// Missed means that any record may have changed unannounced, as while the store
	// was out of reach.
	Missed  bool
	History bool            // it has new entries
	Marks   []MarkKey       // written or deleted, or a push of them has ended
	Peers   []identity.Host // their entries were written or deleted
	// Halted says why the store takes no more changes until it is opened again.
	Halted error
}

// Server is a running server, as it has announced itself.
type Server struct {
	Name       string // its machine, and the address on which it serves Diameter
	OriginHost identity.Host
	Started    time.Time
	Links      []Link
}

// Link is a Diameter connection of a server.
type Link struct {
	Host, Realm identity.Host
	Address     netip.AddrPort
	Transport   string
	Since       time.Time
	Product     string
	Relay       bool
	Suspect     bool
}

// Push is how far the servers have got with a mark.
type Push struct {
	Claimed    bool // by another server, whose lease still runs
	PushResult      // of the last attempt that had one
}

// PushResult is what came of one PNR. With a Revision of 0, none was due.
type PushResult struct {
	Revision  Revision
	Confirmed bool
	Refused   bool      // for good; with neither, it will be sent again
	Answered  time.Time // zero if no PNA came
	Detail    string    // the result or the fault, for an operator
}

// Overlaps reports whether two marks concern the same item of the same AS and identity.
func (k MarkKey) Overlaps(other MarkKey) bool {
	return k.Host == other.Host && k.Identity == other.Identity &&
		(k.Topic == other.Topic || k.Kind == IdentityDeleted || other.Kind == IdentityDeleted)
}
