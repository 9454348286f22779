package main

import (
	"fmt"
	"strconv"

	"example.com/shush/internal/api"
	"example.com/shush/internal/node"
)

func statusCommand() command {
	return command{
		name: "status", summary: "show the running server; exit 0 only if one answers",
		examples: []string{"shush status"},
		fallback: node.NeedServer,
		run: func(r *run) error {
			return ask(r, api.GetStatus, struct{}{}, func(s api.Status) {
				t := r.table("")
				t.field("Server", fmt.Sprintf("%s of %s, process %d, since %s", s.Host, s.Realm, s.PID, when(s.Started)))
				t.fields("Diameter", s.Listeners)
				t.fields("Dials", s.Connects)
				t.field("HTTP", s.HTTP)
				t.field("Ut", s.Ut)
				if s.Lab {
					t.field("Lab", "peers that are not listed are admitted")
				}
				t.field("Store", s.Store)
				t.field("Subscribers", strconv.Itoa(s.Subscribers))
				t.field("Subscriptions", strconv.Itoa(s.Subscriptions))
				t.field("Outbox", strconv.Itoa(s.Outbox))
				t.fields("Links", orNone(each(s.Links, linkInFull)))
				for _, other := range s.OtherServers {
					t.field("Other server", fmt.Sprintf("%s as %s, since %s", other.Name, other.Host, when(other.Started)))
					t.fields("Links", orNone(each(other.Links, linkInFull)))
				}
				t.flush()
			})
		},
	}
}
