package main

import (
	"fmt"

	"example.com/shush/internal/api"
)

func outboxCommand() command {
	return command{
		name: "outbox", summary: "list the pushes that an AS has not confirmed, and why",
		examples: []string{"shush outbox"},
		run: func(r *run) error {
			return showTable(r, pages(r, api.ListOutbox, wholePages), "The outbox is empty: every subscribed AS is up to date.",
				"AS|IDENTITY|DATA|CHANGE|SINCE|STATE", func(p api.Push) []string {
					return []string{string(p.Host), string(p.Identity), pushContent(p), fmt.Sprint(p.Change), when(p.Since), pushState(p)}
				})
		},
	}
}
