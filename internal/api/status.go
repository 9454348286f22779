package api

import (
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/shserver"
	"example.com/shush/shprofile/identity"
)

// Server describes a running server.
type Server struct {
	Host      identity.Host `json:"origin_host"`
	Realm     identity.Host `json:"origin_realm"`
	Diameter  string        `json:"diameter"`                    // the first address that it listens on
	Listeners []string      `json:"diameter_listeners"`          // all of them
	Connects  []string      `json:"diameter_connects,omitempty"` // the agents that it dials
	Ut        string        `json:"ut,omitempty"`                // the XCAP root
	HTTP      string        `json:"http,omitempty"`              // the URL of the REST API
	Store     string        `json:"store"`
	PID       int           `json:"pid"`
	Started   time.Time     `json:"started"`
}

// Status is the state of a server at a glance.
type Status struct {
	Server
	Lab           bool        `json:"lab"`
	Subscribers   int         `json:"subscribers"`
	Subscriptions int         `json:"subscriptions"`
	Outbox        int         `json:"outbox"`
	Links         []view.Link `json:"links"`
	// OtherServers are those that share the store.
	OtherServers []OtherServer `json:"other_servers,omitempty"`
}

// OtherServer is a server as it shows itself to those that share its store.
type OtherServer struct {
	Name    string        `json:"name"` // its machine, and where it listens for Diameter
	Host    identity.Host `json:"origin_host"`
	Started time.Time     `json:"started"`
	Links   []view.Link   `json:"links"`
}

func otherServerOf(s shserver.ClusterServer) OtherServer {
	return OtherServer{s.Name, s.OriginHost, s.Started, convert.Each(s.Links, view.LinkOf)}
}

// GetStatus is `shush status`.
var GetStatus = endpoint(read("GET /v1/status", "Show the server's state"),
	func(c *call, _ struct{}) (Status, error) {
		s, err := c.HSS.Sh.Status(c)
		return Status{c.Server, s.Lab, s.Subscribers, s.Subscriptions, s.Marks, convert.Each(s.Links, view.LinkOf),
			convert.Each(s.Others, otherServerOf)}, err
	})
