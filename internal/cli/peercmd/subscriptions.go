package peercmd

import (
	"cmp"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
)

func Subscriptions() cli.Command {
	return cli.Command{
		Name: "subscriptions", Args: "[WHO]", Summary: "list which AS is told of which data",
		Examples: []string{"shush subscriptions", "shush subscriptions +4930123456"},
		Run: func(r *cli.Run) error {
			list := cli.Pages(r, api.ListSubscriptions, api.SubscriptionsRequest{Who: r.Subject(0).Who, Paging: cli.WholePages})
			return cli.ShowTable(r, list, "No subscriptions.", "IDENTITY|AS|DATA|VIA|EXPIRES", func(s api.Subscription) []string {
				return []string{string(s.Identity), string(s.Host), describe.Topic(s.Topic), cmp.Or(string(s.Via), "-"), cmp.Or(cli.When(s.Expires), "never")}
			})
		},
	}
}
