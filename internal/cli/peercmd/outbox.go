package peercmd

import (
	"fmt"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
)

func Outbox() cli.Command {
	return cli.Command{
		Name: "outbox", Summary: "list the pushes that an AS has not confirmed, and why",
		Examples: []string{"shush outbox"},
		Run: func(r *cli.Run) error {
			return cli.ShowTable(r, cli.Pages(r, api.ListOutbox, cli.WholePages), "The outbox is empty: every subscribed AS is up to date.",
				"AS|IDENTITY|DATA|CHANGE|SINCE|STATE", func(p api.Push) []string {
					return []string{string(p.Host), string(p.Identity), describe.PushContent(p), fmt.Sprint(p.Change), cli.When(p.Since), describe.PushState(p)}
				})
		},
	}
}
