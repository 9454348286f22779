package bulk_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
)

const planRecords = `{"record":"plan","name":"prepaid","categories":["premium-information"]}
{"record":"default-plan","name":"prepaid"}
`

// recordWith is a subscriber's record with further members, each followed by a comma.
func recordWith(number, members string) string {
	return `{"record":"subscriber","msisdn":"` + number + `",` + members + `"alias_sets":[{"identities":["tel:` + number + `"]}]}` + "\n"
}

// wantExport checks that the export has each text or, after "!", does not.
func wantExport(t *testing.T, export string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if phrase, absent := strings.CutPrefix(text, "!"); strings.Contains(export, phrase) == absent {
			t.Errorf("want %s in\n%.3000s", text, export)
		}
	}
}

func TestThePolicyOfAnExportServesEveryBatch(t *testing.T) {
	t.Parallel()
	var content strings.Builder
	for i := range 2100 {
		content.WriteString(recordWith(fmt.Sprint("+49", 30_000_000+i), `"plan":"prepaid",`))
	}
	for i := range 300 {
		fmt.Fprintf(&content, `{"record":"blocklist-entry","pattern":"+882%d*","reason":"irsf","author":"a","since":"2026-01-01T00:00:00Z"}`+"\n", i)
	}
	s := newSite(t)
	if r := s.load(content.String() + planRecords); r.Added != 2100 || r.Groups != 0 {
		t.Errorf("got %+v", r)
	}
	export := s.export(bulk.JSONLines)
	if bars, entries := strings.Count(export, `"plan:prepaid"`), strings.Count(export, `"irsf"`); bars != 2100 || entries != 300 {
		t.Errorf("%d bars of the plan, and %d entries", bars, entries)
	}
}

func TestARecordThatNamesNoPlanGetsTheDefault(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(planRecords + recordWith(anna, "") + recordWith(ben, `"plan":"none",`))
	wantExport(t, s.export(bulk.JSONLines), `"plan":"prepaid"`, recordWith(ben, `"plan":"none",`))
}

func TestWhatARecordLacksGoesOnlyWhenAskedFor(t *testing.T) {
	t.Parallel()
	const (
		scheduled = `"scheduled_bars":[{"category":"outgoing","reason":"debt","author":"a","since":"2098-01-01T00:00:00Z"}],`
		holds     = `"holds":[{"reason":"fraud","author":"a","until":"2097-01-01T00:00:00Z"}],`
		heldBar   = `"bars":[{"category":"incoming","reason":"fraud","author":"a","since":"2026-01-01T00:00:00Z"}],`
	)
	s := newSite(t)
	s.load(planRecords + recordWith(anna, scheduled+holds+`"plan":"prepaid",`))
	older := `{"record":"plan","name":"prepaid"}` + "\n" + recordWith(anna, heldBar+`"plan":"none",`)
	if r := s.load(older); r.Job != 0 || r.Held != 1 {
		t.Errorf("got %+v", r)
	}
	s.wantTold("the plan prepaid bars more than its record", "some subscribers keep bars")
	wantExport(t, s.export(bulk.JSONLines), scheduled, holds, `"plan":"prepaid"`, `["premium-information"]`, `!"incoming"`)

	s.must(s.tryImport(bulk.Importing{File: file(older), ReplaceBars: true}))
	wantExport(t, s.export(bulk.JSONLines), "!scheduled_bars", "!holds", `"plan":"none"`, "!premium-information", heldBar)
}

func TestAnOldRecordChangesWhomAReasonAllowsOnlyWhenAskedFor(t *testing.T) {
	t.Parallel()
	const older = `{"record":"reason","key":"debt","allow":["+49900*"],"note":"older"}`
	s := newSite(t)
	s.load(`{"record":"reason","key":"debt","allow":["+498001234567"]}`)
	s.load(older)
	s.wantTold("the reason debt allows other parties than its record")
	wantExport(t, s.export(bulk.JSONLines), `"allow":["+498001234567"],"note":"older"`)
	s.must(s.tryImport(bulk.Importing{File: file(older), ReplaceBars: true}))
	wantExport(t, s.export(bulk.JSONLines), older)
}

func TestAScheduledBarOfAnOldExportHasStarted(t *testing.T) {
	t.Parallel()
	const bar = `[{"category":"outgoing","reason":"debt","author":"a","since":"2020-01-01T00:00:00Z"}],`
	s := newSite(t)
	s.load(recordWith(anna, `"scheduled_bars":`+bar+`"holds":[{"reason":"fraud","author":"a","until":"2020-01-01T00:00:00Z"}],`))
	wantExport(t, s.export(bulk.JSONLines), `"bars":`+bar, "!scheduled_bars", "!holds")
}

func TestABadRecordOfThePolicyChangesNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	empty := s.export(bulk.JSONLines)
	for _, bad := range []string{
		`{"record":"reason","key":"debt","redirect":"http://example.net"}`,
		`{"record":"reason","key":"debt","colour":"red"}`,
		`{"record":"plan","name":"both","programs":["baoc","boic"]}`,
		`{"record":"blocklist-entry","pattern":"no number","reason":"irsf"}`,
		`{"record":"default-plan","name":"unknown"}`,
		recordWith(ben, `"plan":"unknown",`),
	} {
		if r, err := s.tryImport(bulk.Importing{File: file(recordWith(anna, "") + bad)}); err == nil || r.Bad != 1 {
			t.Errorf("%s: got %+v, %v", bad, r, err)
		}
	}
	if got := s.export(bulk.JSONLines); got != empty {
		t.Errorf("the store holds\n%s", got)
	}
}
