package progress

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyLongWorkIsTold(t *testing.T) {
	for each, want := range map[time.Duration][]Step{
		100 * time.Millisecond: nil,
		400 * time.Millisecond: {{"reading", 3, 4}, {"reading", 4, 4}, {}},
	} {
		synctest.Test(t, func(t *testing.T) { // its clock is not the real one
			var told []Step
			ctx := With(t.Context(), func(s Step) { told = append(told, s) })
			records := func(yield func(int, error) bool) {
				for i := range 4 {
					yield(i, nil)
				}
			}
			for range Over(ctx, "reading", 4, records) {
				time.Sleep(each)
			}
			if !slices.Equal(told, want) {
				t.Errorf("with %v for each record: %v, not %v", each, told, want)
			}
		})
	}
}
