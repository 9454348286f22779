package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/shush/diameter"
	"example.com/shush/internal/api"
	"example.com/shush/shprofile"
)

func (r *run) itemGrants() api.ItemGrants {
	items := func(flag string) (all []string) {
		for _, list := range r.StringSlice(flag) {
			for item := range strings.SplitSeq(list, ",") {
				all = append(all, strings.TrimSpace(item))
			}
		}
		return all
	}
	g := api.ItemGrants{PullItems: items("pull-item"), UpdateItems: items("update-item"), SubscribeItems: items("subscribe-item"), Aliases: map[string]string{}}
	for _, pair := range r.StringSlice("alias") {
		alias, item, ok := strings.Cut(pair, "=")
		alias, item = strings.TrimSpace(alias), strings.TrimSpace(item)
		if other, twice := g.Aliases[alias]; !ok {
			r.misused("--alias: %.80q is not NAME=ITEM, as in VendorMMTel=MMTEL-Services", pair)
		} else if twice && other != item {
			r.misused("--alias: %.80q is given for two items; keep one", alias)
		}
		g.Aliases[alias] = item
	}
	return g
}

func onlyItems(items []string) string {
	if len(items) == 0 {
		return ""
	}
	return "; of the items only " + joined(items)
}

func aliasLines(p api.Peer) []string {
	return each(slices.Sorted(maps.Keys(p.Aliases)), func(alias string) string { return alias + " is " + p.Aliases[alias] })
}

func subscribedLines(p api.Peer) []string {
	lines := each(p.Subscribed, func(s api.Subscribed) string {
		return fmt.Sprintf("%s: %s", topicData(api.Topic{Reference: s.Reference, Item: s.Item}), count(s.Count, "subscription"))
	})
	if len(p.Requests) > 0 && !slices.ContainsFunc(p.Subscribed, func(s api.Subscribed) bool { return s.Item == shprofile.ODBInformation }) {
		lines = append(lines, fmt.Sprintf("not to %s, so it is told of no bar", shprofile.ODBInformation))
	}
	return lines
}

func (r *run) sayRequests(p api.Peer) {
	if len(p.Requests) == 0 {
		return
	}
	r.sayf("Requests since the server started:")
	t := r.table("  ")
	t.row("OPERATION", "DATA", "COUNT", "LAST", "LAST USER", "OUTCOME")
	for _, q := range p.Requests {
		outcome := "done"
		if q.Absent {
			outcome = "done, but there is no such data"
		} else if q.Result != diameter.Success.Code {
			outcome = fmt.Sprintf("refused with %d: %s", q.Result, q.Message)
		}
		t.row(q.Operation, topicData(api.Topic{Reference: q.Reference, Item: q.Item}), fmt.Sprint(q.Count), when(q.Last), cmp.Or(q.LastUser, "-"), outcome)
	}
	t.flush()
}
