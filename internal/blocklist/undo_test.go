package blocklist

import (
	"testing"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile/policy"
)

func FuzzAnEntryComesBackFromTheHistory(f *testing.F) {
	f.Add("billing", "", false, uint32(0))
	f.Add(`a" since b`, "\" note \"\n\xff", true, uint32(7))
	f.Fuzz(func(t *testing.T, author, note string, incoming bool, lasts uint32) {
		want := policy.Entry{Author: author, Note: note, Since: time.Date(2030, 1, 2, 3, 4, 5, 6000, time.UTC)}
		want.EntryKey = policy.EntryKey{Incoming: incoming, Pattern: "(a)@*", Reason: "irsf"}
		if lasts > 0 {
			want.Until = want.Since.Add(time.Duration(lasts))
		}
		_, got, err := entryBefore(change.Difference{Name: keyText(want.EntryKey), Before: entryText(&want)})
		if err != nil || *got != want {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	})
}
