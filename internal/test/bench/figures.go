//go:build linux

package main

import (
	"slices"
	"time"
)

// series has one figure for each round.
type series []float64

func (s series) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

// over divides round by round, since neighbours in time have had the same machine.
func (s series) over(other series) (ratios series) {
	for i := range s {
		ratios = append(ratios, s[i]/other[i])
	}
	return ratios
}

// interleave takes one figure from each contender in turn, after a round to warm up.
func (t *trial) interleave(contenders ...func(time.Duration) float64) []series {
	all := make([]series, len(contenders))
	for _, contender := range contenders {
		contender(t.round / 2)
	}
	for range t.rounds {
		for i, contender := range contenders {
			all[i] = append(all[i], contender(t.round))
		}
	}
	return all
}

func (t *trial) reportRate(label string, s series, remark string) {
	t.report(label, "%9.0f /s   (%.0f to %.0f)   %s", s.median(), slices.Min(s), slices.Max(s), remark)
}

func ms(d time.Duration) float64 { return d.Seconds() * 1000 }
