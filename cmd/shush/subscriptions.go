package main

import (
	"cmp"

	"example.com/shush/internal/api"
)

func subscriptionsCommand() command {
	return command{
		name: "subscriptions", args: "[WHO]", summary: "list which AS is told of which data",
		examples: []string{"shush subscriptions", "shush subscriptions +4930123456"},
		run: func(r *run) error {
			list := pages(r, api.ListSubscriptions, api.SubscriptionsRequest{Who: r.subject(0).Who, Paging: wholePages})
			return showTable(r, list, "No subscriptions.", "IDENTITY|AS|DATA|VIA|EXPIRES", func(s api.Subscription) []string {
				return []string{string(s.Identity), string(s.Host), topicData(s.Topic), cmp.Or(string(s.Via), "-"), cmp.Or(when(s.Expires), "never")}
			})
		},
	}
}
