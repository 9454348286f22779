package storage

import (
	"context"
	"errors"
	"iter"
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
	Missed  bool            `stored:"missed"`
	History bool            `stored:"history"` // it has new entries
	Marks   []MarkKey       `stored:"marks"`   // written or deleted, or a push of them has ended
	Peers   []identity.Host `stored:"peers"`   // their entries were written or deleted
	// Halted says why the store takes no more changes until it is opened again.
	Halted error `stored:"halted"`
}

// Server is a running server, as it has announced itself.
type Server struct {
	Name       string        `stored:"name"` // its machine, and the address on which it serves Diameter
	OriginHost identity.Host `stored:"origin_host"`
	Started    time.Time     `stored:"started"`
	Links      []Link        `stored:"links"`
}

// Link is a Diameter connection of a server.
type Link struct {
	Host      identity.Host  `stored:"host"`
	Realm     identity.Host  `stored:"realm"`
	Address   netip.AddrPort `stored:"address"`
	Transport string         `stored:"transport"`
	Since     time.Time      `stored:"since"`
	Product   string         `stored:"product"`
	Relay     bool           `stored:"relay"`
	Suspect   bool           `stored:"suspect"`
}

// Push is how far the servers have got with a mark.
type Push struct {
	Claimed    bool `stored:"claimed"` // by another server, whose lease still runs
	PushResult      // of the last attempt that had one
}

// PushResult is what came of one PNR. With a Revision of 0, none was due.
type PushResult struct {
	Revision  Revision  `stored:"revision"`
	Confirmed bool      `stored:"confirmed"`
	Refused   bool      `stored:"refused"`  // for good; with neither, it will be sent again
	Answered  time.Time `stored:"answered"` // zero if no PNA came
	Detail    string    `stored:"detail"`   // the result or the fault, for an operator
}

// ClusterReader reads what the servers on one store know of each other.
type ClusterReader interface {
	// Servers yields the other servers that are running on this store, by name.
	Servers() iter.Seq2[Server, error]
	// Push returns how far the servers have got with a mark. It is kept for a minute
	// after the last attempt, and not at all by a store that only one server can open.
	Push(MarkKey) (Push, error)
}

// OtherServers returns the other servers that are running on a store.
func OtherServers(ctx context.Context, store Store) ([]Server, error) {
	return Read(ctx, store, func(r Reader) ([]Server, error) { return Collect(r.Servers(), 0) })
}
