package servecmd

import (
	"fmt"
	"strconv"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/internal/node"
)

// Status is `shush status`.
func Status() cli.Command {
	return cli.Command{
		Name: "status", Summary: "show the running server; exit 0 only if one answers",
		Examples: []string{"shush status"},
		Fallback: node.NeedServer,
		Run: func(r *cli.Run) error {
			return cli.CallAndShow(r, api.GetStatus, struct{}{}, func(s api.Status) {
				t := r.Table("")
				t.Field("Server", fmt.Sprintf("%s of %s, process %d, since %s", s.Host, s.Realm, s.PID, cli.When(s.Started)))
				t.Fields("Diameter", s.Listeners)
				t.Fields("Dials", s.Connects)
				t.Field("HTTP", s.HTTP)
				t.Field("Ut", s.Ut)
				if s.Lab {
					t.Field("Lab", "peers that are not listed are admitted")
				}
				t.Field("Store", s.Store)
				t.Field("Subscribers", strconv.Itoa(s.Subscribers))
				t.Field("Subscriptions", strconv.Itoa(s.Subscriptions))
				t.Field("Outbox", strconv.Itoa(s.Outbox))
				t.Fields("Links", cli.OrNone(cli.Each(s.Links, describe.Link)))
				for _, other := range s.OtherServers {
					t.Field("Other server", fmt.Sprintf("%s as %s, since %s", other.Name, other.Host, cli.When(other.Started)))
					t.Fields("Links", cli.OrNone(cli.Each(other.Links, describe.Link)))
				}
				t.Flush()
			})
		},
	}
}
