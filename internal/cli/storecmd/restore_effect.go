package storecmd

import (
	"slices"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/backup"
	"example.com/shush/internal/change"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/cli/describe"
	"example.com/shush/odb"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/policy"
)

// restoreEffect is the JSON of a backup.RestoreEffect. No list is null.
type restoreEffect struct {
	Lifted        []heldBar         `json:"bars_lifted"`
	Returned      []heldBar         `json:"bars_returned"`
	Removed       int               `json:"subscribers_removed"`
	Revived       int               `json:"subscribers_returned"`
	Altered       int               `json:"subscribers_altered"`
	Settings      []view.Difference `json:"network_settings"`
	Groups        []groupEffect     `json:"groups"`
	Tokens        []string          `json:"tokens_returned"`
	TokensRemoved []string          `json:"tokens_removed"`
	Peers         []identity.Host   `json:"peers_returned"`
	PeersRemoved  []identity.Host   `json:"peers_removed"`
	PeersAltered  []identity.Host   `json:"peers_altered"`
	Changes       int               `json:"changes_removed"`

	Reasons   namedEffect[odb.Reason]      `json:"reasons"`
	Plans     namedEffect[policy.PlanName] `json:"plans"`
	Blocklist tally                        `json:"blocklist_entries"`
	Scheduled tally                        `json:"scheduled_bars"`
	Holds     tally                        `json:"holds"`
}

type namedEffect[Name ~string] struct {
	Returned []Name `json:"returned"`
	Removed  []Name `json:"removed"`
	Altered  []Name `json:"altered"`
}

func namedEffectOf[Name ~string](n backup.Names[Name]) namedEffect[Name] {
	return namedEffect[Name]{sortedList(n.Returned), sortedList(n.Removed), sortedList(n.Altered)}
}

type tally struct {
	Removed  int `json:"removed"`
	Returned int `json:"returned"`
}

type heldBar struct {
	Number identity.Number `json:"number"`
	view.Bar
}

type groupEffect struct {
	Name        cug.Name          `json:"name"`
	Differences []view.Difference `json:"differences"`
	Members     int               `json:"members_altered"`
}

func effectOf(e backup.RestoreEffect) *restoreEffect {
	bar := func(b backup.SubscriberBar) heldBar { return heldBar{b.Number, view.Bar(b.Bar)} }
	difference := func(d change.Difference) view.Difference { return view.Difference(d) }
	group := func(g backup.GroupEffect) groupEffect {
		return groupEffect{g.Name, viewsOf(g.Differences, difference), g.Members}
	}
	return &restoreEffect{
		Lifted: viewsOf(e.Lifted, bar), Returned: viewsOf(e.Returned, bar), Removed: e.Removed, Revived: e.Revived, Altered: e.Altered,
		Settings: viewsOf(e.Settings, difference), Groups: viewsOf(e.Groups, group), Changes: e.Changes,
		// A token cannot be altered, so one of the same name has been revoked and made anew.
		Tokens: sortedList(e.Tokens.Returned, e.Tokens.Altered), TokensRemoved: sortedList(e.Tokens.Removed, e.Tokens.Altered),
		Peers: sortedList(e.Peers.Returned), PeersRemoved: sortedList(e.Peers.Removed), PeersAltered: sortedList(e.Peers.Altered),
		Reasons: namedEffectOf(e.Reasons), Plans: namedEffectOf(e.Plans),
		Blocklist: tally(e.Blocklist), Scheduled: tally(e.Scheduled), Holds: tally(e.Holds),
	}
}

func viewsOf[T, View any](values []T, view func(T) View) []View {
	views := make([]View, len(values))
	for i, v := range values {
		views[i] = view(v)
	}
	return views
}

func sortedList[T ~string](lists ...[]T) []T {
	return append([]T{}, slices.Sorted(slices.Values(slices.Concat(lists...)))...)
}

func sayEffect(r *cli.Run, e restoreEffect) {
	sayBars(r, "This lifts %s, set or extended since the backup:", e.Lifted)
	ofPolicy := len(e.Reasons.Returned) + len(e.Reasons.Altered) + e.Blocklist.Removed + e.Scheduled.Removed
	if len(e.Lifted)+len(e.Settings)+len(e.Groups)+e.Altered+ofPolicy == 0 { // any of these may let a barred call through
		r.Sayf("This lifts no bar.")
	}
	sayBars(r, "It brings back %s, lifted since:", e.Returned)
	if len(e.Settings) > 0 {
		r.Sayf("It takes back %s, by which calls are judged:", cli.Count(len(e.Settings), "network setting"))
		describe.Differences(r, e.Settings)
	}
	for _, g := range e.Groups {
		if g.Members > 0 {
			r.Sayf("It takes back the group %s, with %s in it.", g.Name, cli.Count(g.Members, "membership"))
		} else {
			r.Sayf("It takes back the group %s.", g.Name)
		}
		describe.Differences(r, g.Differences)
	}
	subscribers := func(format string, n int) {
		if n > 0 {
			r.Sayf(format, cli.Count(n, "subscriber"))
		}
	}
	subscribers("It removes %s, added since.", e.Removed)
	subscribers("It brings back %s, deleted since.", e.Revived)
	subscribers("It takes back other data of %s, such as own barring, groups, identities or whereabouts.", e.Altered)
	names := func(what, list string) {
		if list != "" {
			r.Sayf("%s: %s.", what, list)
		}
	}
	names("It brings back reasons, deleted since", cli.Joined(e.Reasons.Returned))
	names("It removes reasons, declared since", cli.Joined(e.Reasons.Removed))
	names("It takes back changes to reasons", cli.Joined(e.Reasons.Altered))
	names("It brings back plans, deleted since", cli.Joined(e.Plans.Returned))
	names("It removes plans, made since", cli.Joined(e.Plans.Removed))
	names("It takes back changes to plans", cli.Joined(e.Plans.Altered))
	sayTally(r, "Blocklist entries", e.Blocklist)
	sayTally(r, "Bars that start later", e.Scheduled)
	sayTally(r, "Holds", e.Holds)
	names("It brings back tokens that were revoked or unknown", cli.Joined(e.Tokens))
	names("It removes tokens, created since", cli.Joined(e.TokensRemoved))
	names("It admits peers that were revoked or unknown", cli.Joined(e.Peers))
	names("It removes peers, allowed since", cli.Joined(e.PeersRemoved))
	names("It takes back the permissions of peers", cli.Joined(e.PeersAltered))
	if e.Changes > 0 {
		r.Sayf("The history loses %s, which the replaced store keeps until the next restore: `shush history --replaced --last %d`.",
			cli.Count(e.Changes, "later change"), e.Changes)
	}
}

func sayTally(r *cli.Run, what string, t tally) {
	if t != (tally{}) {
		r.Sayf("%s: it removes %d, set or changed since, and brings back %d.", what, t.Removed, t.Returned)
	}
}

func sayBars(r *cli.Run, heading string, bars []heldBar) {
	if len(bars) == 0 {
		return
	}
	r.Sayf(heading, cli.Count(len(bars), "bar"))
	t := r.Table("  ")
	defer t.Flush()
	for _, b := range bars {
		t.Row(string(b.Number), b.Category.String(), string(b.Reason), "set by "+b.Author, cli.When(b.Since))
	}
}
