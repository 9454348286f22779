package bulk_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/wav"
)

func TestAnExportCarriesTheRecordings(t *testing.T) {
	t.Parallel()
	recording := func(sound string) string {
		return `"file":"a.wav","wav":"` + base64.StdEncoding.EncodeToString(wav.Sound(sound).File()) + `"`
	}
	records := `{"record":"reason","key":"debt","announce":{` + recording(strings.Repeat("ab", 60*wav.Rate)) + "}}\n" +
		`{"record":"announcement","setting":"announce-acr",` + recording("cd") + "}\n"
	s := newSite(t)
	s.load(records)
	export := s.export(bulk.JSONLines)
	wantExport(t, export, records)
	if r := s.load(export); r.Job != 0 {
		t.Errorf("the same records gave %+v", r)
	}
	for _, bad := range []string{
		`{"record":"reason","key":"debt","announce":{"file":"a.wav","wav":"AAAA"}}`,
		`{"record":"announcement","setting":"announce-acr"}`,
		`{"record":"announcement","setting":"country",` + recording("cd") + "}",
	} {
		if r, err := s.tryImport(bulk.Importing{File: file(bad)}); err == nil || r.Bad != 1 {
			t.Errorf("%s: got %+v, %v", bad, r, err)
		}
	}
}
