package peercmd

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/shush/diameter"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/shprofile"
)

func itemGrants(r *cli.Run) view.ItemGrants {
	items := func(flag string) (all []string) {
		for _, list := range r.StringSlice(flag) {
			for item := range strings.SplitSeq(list, ",") {
				all = append(all, strings.TrimSpace(item))
			}
		}
		return all
	}
	g := view.ItemGrants{PullItems: items("pull-item"), UpdateItems: items("update-item"),
		SubscribeItems: items("subscribe-item"), Aliases: map[string]string{}}
	for _, pair := range r.StringSlice("alias") {
		alias, item, ok := strings.Cut(pair, "=")
		alias, item = strings.TrimSpace(alias), strings.TrimSpace(item)
		if other, twice := g.Aliases[alias]; !ok {
			r.Misused("--alias: %.80q is not NAME=ITEM, as in VendorMMTel=MMTEL-Services", pair)
		} else if twice && other != item {
			r.Misused("--alias: %.80q is given for two items; keep one", alias)
		}
		g.Aliases[alias] = item
	}
	return g
}

func onlyItems(items []string) string {
	if len(items) == 0 {
		return ""
	}
	return "; of the items only " + cli.Joined(items)
}

func aliasLines(p view.Peer) []string {
	return cli.Each(slices.Sorted(maps.Keys(p.Aliases)), func(alias string) string { return alias + " is " + p.Aliases[alias] })
}

func subscribedLines(p view.Peer) []string {
	lines := cli.Each(p.Subscribed, func(s view.Subscribed) string {
		return fmt.Sprintf("%s: %s", describe.Topic(view.Topic{Reference: s.Reference, Item: s.Item}), cli.Count(s.Count, "subscription"))
	})
	if len(p.Requests) > 0 && !slices.ContainsFunc(p.Subscribed, func(s view.Subscribed) bool { return s.Item == shprofile.ODBInformation }) {
		lines = append(lines, fmt.Sprintf("not to %s, so it is told of no bar", shprofile.ODBInformation))
	}
	return lines
}

func sayRequests(r *cli.Run, p view.Peer) {
	if len(p.Requests) == 0 {
		return
	}
	r.Sayf("Requests since the server started:")
	t := r.Table("  ")
	t.Row("OPERATION", "DATA", "COUNT", "LAST", "LAST USER", "OUTCOME")
	for _, q := range p.Requests {
		outcome := "done"
		if q.Absent {
			outcome = "done, but there is no such data"
		} else if q.Result != diameter.Success.Code {
			outcome = fmt.Sprintf("refused with %d: %s", q.Result, q.Message)
		}
		t.Row(q.Operation, describe.Topic(view.Topic{Reference: q.Reference, Item: q.Item}),
			fmt.Sprint(q.Count), cli.When(q.Last), cmp.Or(q.LastUser, "-"), outcome)
	}
	t.Flush()
}
