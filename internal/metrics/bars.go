package metrics

import (
	"cmp"
	"maps"
	"slices"

	"example.com/shush/storage"
)

// Whoever sets a bar may choose its reason, so only those with the most bars get series of their own. No reason has brackets.
const (
	maxReasons   = 50
	otherReasons = "(other)"
)

type barLabels struct{ reason, category string }

func countBars(r storage.Reader) (map[barLabels]int, error) {
	counts, err := storage.Collect(r.Counts(storage.CountedBars), 0)
	totals := map[string]int{}
	for _, c := range counts {
		totals[c.Name] += c.N
	}
	named := slices.SortedFunc(maps.Keys(totals), func(a, b string) int { return cmp.Or(totals[b]-totals[a], cmp.Compare(a, b)) })
	named = named[:min(len(named), maxReasons)]
	series := map[barLabels]int{}
	for _, c := range counts {
		if !slices.Contains(named, c.Name) {
			c.Name = otherReasons
		}
		series[barLabels{c.Name, c.Category}] += c.N
	}
	return series, err
}
