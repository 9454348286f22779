package peercmd

import (
	"cmp"
	"fmt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
)

// Outbox is `shush outbox`.
func Outbox() cli.Command {
	return cli.Command{
		Name: "outbox", Summary: "list the pushes that an AS has not confirmed, and why",
		Examples: []string{"shush outbox"},
		Run: func(r *cli.Run) error {
			return cli.ShowTable(r, cli.Pages(r, api.ListOutbox, cli.WholePages), "The outbox is empty: every subscribed AS is up to date.",
				"AS|IDENTITY|DATA|CHANGE|SINCE|STATE", func(p view.Push) []string {
					return []string{string(p.Host), string(p.Identity), describe.PushContent(p),
						fmt.Sprint(p.Change), cli.When(p.Since), describe.PushState(p)}
				})
		},
	}
}

// Subscriptions is `shush subscriptions`.
func Subscriptions() cli.Command {
	return cli.Command{
		Name: "subscriptions", Args: "[WHO]", Summary: "list which AS is told of which data",
		Examples: []string{"shush subscriptions", "shush subscriptions +4930123456"},
		Run: func(r *cli.Run) error {
			list := cli.Pages(r, api.ListSubscriptions, api.SubscriptionsRequest{Who: r.Subject(0).Who, Paging: cli.WholePages})
			return cli.ShowTable(r, list, "No subscriptions.", "IDENTITY|AS|DATA|VIA|EXPIRES", func(s view.Subscription) []string {
				return []string{string(s.Identity), string(s.Host), describe.Topic(s.Topic),
					cmp.Or(string(s.Via), "-"), cmp.Or(cli.When(s.Expires), "never")}
			})
		},
	}
}
