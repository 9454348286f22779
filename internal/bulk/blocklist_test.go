package bulk_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/blocklist"
	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

var irsf = blocklist.Request{Reason: "irsf"}

func ranges(from, to int) string {
	var b strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&b, "+88213%06d*\n", i)
	}
	return b.String()
}

func (s *site) closing(content string, in bulk.Patterns) func() (bulk.Report, error) {
	return func() (bulk.Report, error) {
		s.told, in.File = nil, file(content)
		if in.Reason == "" {
			in.Request = irsf
		}
		return bulk.AddToBlocklist(s.ctx, s.options, in)
	}
}

// blocklist also checks that the index is that of the entries.
func (s *site) blocklist() []policy.Entry {
	s.t.Helper()
	entries, err := change.Read(s.ctx, s.HSS.Core, func(r storage.Reader) ([]policy.Entry, error) {
		entries, err := storage.Collect(r.Blocklist(policy.EntryKey{}), 0)
		var want policy.BlocklistIndex
		for _, e := range entries {
			want.Count(e.Listing(), 1)
		}
		if got, err := change.BlocklistIndexOf(r); got != want {
			s.t.Errorf("the index is not that of the entries: %v", err)
		}
		return entries, err
	})
	if err != nil {
		s.t.Fatal(err)
	}
	return entries
}

func (s *site) wantEntries(r bulk.Report, want bulk.EntryTotals) {
	s.t.Helper()
	if *r.Entries != want {
		s.t.Errorf("the job counts %+v, want %+v", *r.Entries, want)
	}
}

func TestABlocklistFileAdvancesTheIndexOnceForEachPart(t *testing.T) {
	s := newSite(t)
	s.wantEntries(s.must(s.closing(ranges(0, 5000), bulk.Patterns{})()), bulk.EntryTotals{Added: 5000})
	index := s.AS("as1.ims.example").Read(shprofile.NetworkIdentity, shprofile.BlocklistItem)
	if n := len(s.blocklist()); n != 5000 || index.SequenceNumber > 256 {
		t.Errorf("there are %d entries, and the index is at %d", n, index.SequenceNumber)
	}
	if again := s.must(s.closing(ranges(0, 5000), bulk.Patterns{})()); again.Job != 0 {
		t.Errorf("the same file is stored again, as job %d", again.Job)
	}
}

func TestABlocklistSyncKeepsToItsReasonAndDirectionAndIsUndone(t *testing.T) {
	s := newSite(t)
	for _, r := range []blocklist.Request{irsf, {Reason: "spam"}, {Reason: "irsf", Incoming: true}} {
		s.must(s.closing(ranges(0, 10), bulk.Patterns{Request: r})())
	}
	before, sync := s.blocklist(), bulk.Patterns{Sync: true}
	s.refused("would remove 6 of the 10 entries for irsf, which is more than 50% => remove-more 60", s.closing(ranges(6, 20), sync))
	s.refused("=> allow-empty", s.closing("pattern\n", sync))
	s.options.SkipBad = true
	s.refused("the sync might remove", s.closing(ranges(0, 9)+"+88x\n", sync))
	s.options.SkipBad, s.options.DryRun = false, true
	want := bulk.EntryTotals{Added: 2, Unchanged: 7, Removed: 3}
	s.wantEntries(s.must(s.closing(ranges(3, 12), sync)()), want)
	s.options.DryRun = false
	job := s.must(s.closing(ranges(3, 12), sync)())
	s.wantEntries(job, want)
	if n := len(s.blocklist()); n != 29 {
		t.Errorf("there are %d entries, want 29", n)
	}
	undone := s.must(bulk.Undo(s.ctx, s.options, job.Job))
	s.wantEntries(undone, bulk.EntryTotals{Added: 3, Removed: 2})
	if after := s.blocklist(); !change.Same(before, after) {
		t.Errorf("the undo leaves %v, want %v", after, before)
	}
	s.wantEntries(s.must(bulk.Undo(s.ctx, s.options, undone.Job)), bulk.EntryTotals{Added: 2, Removed: 3})
}

func TestUndoOfABlocklistJobStopsAtALaterChange(t *testing.T) {
	s := newSite(t)
	job := s.must(s.closing(ranges(0, 3), bulk.Patterns{})())
	s.must(s.closing("pattern,note\n+88213000001*,confirmed\n", bulk.Patterns{})())
	undo := func() (bulk.Report, error) { return bulk.Undo(s.ctx, s.options, job.Job) }
	s.refused("1 of 3 are refused", undo)
	s.options.SkipBad = true
	s.wantEntries(s.must(undo()), bulk.EntryTotals{Removed: 2})
	if left := s.blocklist(); len(left) != 1 || left[0].Note != "confirmed" {
		t.Errorf("the undo leaves %v", left)
	}
}

func TestRowsOfABlocklistFile(t *testing.T) {
	s := newSite(t, anna)
	const content = "Range;Note;Until;Rate\n+882*;'=1+1;2099-01-31;9\n+49*;;;\n+881*;;2001-01-01;\nabc;;;\n+882 *;;;\n"
	s.refused("3 of 5 rows cannot be used", s.closing(content, bulk.Patterns{}))
	s.wantTold(`the column "Rate" is ignored`, "line 3: +49* covers the whole home country", "line 4: the end 2001", `line 5: "abc" is not`)
	s.refused("could both hold the patterns", s.closing("caller,destination\n+4930123456,+882*\n", bulk.Patterns{}))
	s.refused("is an export", s.closing(s.export(bulk.JSONLines), bulk.Patterns{}))
	s.options.SkipBad = true
	s.must(s.closing(content, bulk.Patterns{})())
	if got := s.blocklist(); len(got) != 1 || got[0].Note != "=1+1" || !got[0].Until.IsZero() {
		t.Errorf("got %+v, want one entry with the first row's note and the last row's lack of an end", got)
	}
	removed := s.must(bulk.RemoveFromBlocklist(s.ctx, s.options, bulk.Patterns{File: file("+882*\n+881*\n"), Request: irsf}))
	s.wantEntries(removed, bulk.EntryTotals{Removed: 1, Unchanged: 1})
}

func TestABlocklistJobNamesTheASsThatHaveIt(t *testing.T) {
	s := newSite(t)
	as := s.AS("as1.ims.example").Watch(shprofile.NetworkIdentity, shprofile.BlocklistItem)
	s.options.Order = nodetest.Wait
	done := make(chan bulk.Report)
	go func() {
		report, _ := s.closing("+882*\n", bulk.Patterns{})()
		done <- report
	}()
	as.Confirm()
	if r := <-done; fmt.Sprint(r.ConfirmedBy, r.Telling) != "[as1.ims.example] []" {
		t.Errorf("confirmed by %v, and pending for %v", r.ConfirmedBy, r.Telling)
	}
}

func TestTheBlocklistRefusesMoreThanItHolds(t *testing.T) {
	s := newSite(t)
	s.must(s.closing("+881*\n", bulk.Patterns{})())
	s.refused("more than 250000 rows", s.closing(strings.Repeat("+88x\n", blocklist.MaxEntries+1), bulk.Patterns{}))
	s.wantTold()                                                            // no pattern was looked at
	names := strings.ReplaceAll(ranges(0, blocklist.MaxEntries), "*", "@a") // which are quicker to check than numbers
	s.refused("would have 250001 entries, and it holds 250000", s.closing(names, bulk.Patterns{}))
}

// BenchmarkFullBlocklist loads all that the blocklist holds.
func BenchmarkFullBlocklist(b *testing.B) {
	content := ranges(0, blocklist.MaxEntries)
	for b.Loop() {
		s := newSite(b)
		s.wantEntries(s.must(s.closing(content, bulk.Patterns{})()), bulk.EntryTotals{Added: blocklist.MaxEntries})
		_, err := blocklist.Service{Core: s.HSS.Core}.Add(s.ctx, nodetest.Now, irsf, []string{"+881*"})
		if refusal.CauseOf(err) != refusal.TooLarge {
			b.Errorf("one more entry gives %v", err)
		}
	}
}
