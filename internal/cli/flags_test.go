package cli

import (
	"testing"
	"time"
)

func TestTimes(t *testing.T) {
	for typed, want := range map[string]time.Time{
		"2030-01-31":                time.Date(2030, 2, 1, 0, 0, 0, 0, time.Local),
		"2030-01-31 18:30":          time.Date(2030, 1, 31, 18, 30, 0, 0, time.Local),
		"2030-01-31t18:00:00+01:00": time.Date(2030, 1, 31, 17, 0, 0, 0, time.UTC),
		"31/01/2030":                time.Date(2030, 2, 1, 0, 0, 0, 0, time.Local),
		"31 Jan 2030":               time.Date(2030, 2, 1, 0, 0, 0, 0, time.Local),
		"03/04/2030":                {},
		"":                          {},
		"2030-02-30":                {},
		"0001-01-01":                {},
	} {
		if got, err := ParseEnd(typed); !got.Equal(want) || (err != nil) != want.IsZero() {
			t.Errorf("%s: got %s, %v; want %s", typed, got, err, want)
		}
	}
	for typed, want := range map[string]time.Duration{"48h": 48 * time.Hour, "1d12h": 36 * time.Hour, "2D": 48 * time.Hour, "48": 0, "0s": 0, "-1h": 0, "1d-1h": 0, "1.5d": 0, "": 0} {
		if got, err := ParseDuration(typed); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: got %s, %v; want %s", typed, got, err, want)
		}
	}
}
