package bulk_test

import (
	_ "embed"
	"encoding/csv"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
)

//go:embed testdata/export-v2.jsonl
var fixture string

//go:embed testdata/export-v1.jsonl
var fixtureV1 string

func TestAnExportOfVersion1LoadsWhole(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(fixtureV1)
	if got, want := s.export(bulk.JSONLines), strings.Replace(fixtureV1, `"version":1`, `"version":2`, 1); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestTheFixtureComesBackByteForByte(t *testing.T) {
	t.Parallel()
	lines := slices.Collect(strings.Lines(fixture))
	slices.Reverse(lines)
	for _, content := range []string{fixture, strings.Join(lines, "")} {
		s := newSite(t)
		if r := s.load(content); r.Added != 2 || r.Groups != 2 {
			t.Errorf("got %+v", r)
		}
		if got := s.export(bulk.JSONLines); got != fixture {
			t.Errorf("got\n%s\nwant\n%s", got, fixture)
		}
		if r := s.load(content); r.Job != 0 {
			t.Errorf("the second import has changed something: %+v", r)
		}
	}
}

// A field that Subscriber gains fails here until record.go, and then the fixture, have it.
func TestTheFixtureFillsEveryField(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(fixture)
	filled := map[string]bool{}
	err := s.HSS.Jobs.Export(s.ctx,
		func(g cug.Group) error { survey("Group", reflect.ValueOf(g), filled); return nil },
		func(w jobs.Record) error { survey("Whole", reflect.ValueOf(w), filled); return nil })
	if err != nil || len(filled) < 50 {
		t.Fatalf("found %d fields: %v", len(filled), err)
	}
	for path, ok := range filled {
		// The values of a service profile belong to no device. InitialSequence is the
		// store's own count of restores, and an export leaves out the items that have it.
		if !ok && path != "Whole.Subscriber.AliasSets.Values.Private" && path != "Whole.Subscriber.InitialSequence" {
			t.Errorf("%s is lost by an export, or is missing from the fixture", path)
		}
	}
}

// survey notes for each field below v whether it has a value anywhere.
func survey(path string, v reflect.Value, filled map[string]bool) {
	switch {
	case v.Kind() == reflect.Struct && v.Type() != reflect.TypeFor[time.Time]():
		for i := range v.NumField() {
			survey(path+"."+v.Type().Field(i).Name, v.Field(i), filled)
		}
	case v.Kind() == reflect.Slice:
		survey(path, reflect.Zero(v.Type().Elem()), filled)
		for i := range v.Len() {
			survey(path, v.Index(i), filled)
		}
	default:
		filled[path] = filled[path] || !v.IsZero()
	}
}

func TestAnASGetsTheSameItemsFromACopy(t *testing.T) {
	t.Parallel()
	from, to := newSite(t, anna).inGermany(), newSite(t)
	from.load("msisdn,programs,groups,roaming-in\n+4930123456,boic,sales,FR")
	own := strings.Replace(string(odb.SetOf(odb.Outgoing).Document(nil)), ">", "> <!-- mine -->", 1)
	from.did(from.HSS.Provision.PutItem(from.ctx, nodetest.Now, anna, shprofile.ODBInformation, []byte(own)))
	vendor := shprofile.Item{ServiceIndication: "vendor", ServiceData: []byte("<v:a\r\n/>"),
		Namespaces: []shprofile.Namespace{{Prefix: "v", URI: "urn:v"}}}
	source := from.AS("as.ims.example")
	if err := source.Write("tel:"+anna, vendor); err != nil {
		t.Fatal(err)
	}
	to.load(from.export(bulk.JSONLines))
	copied := to.AS("as.ims.example")
	for _, name := range []shprofile.ServiceIndication{shprofile.ODBInformation, shprofile.MMTelServices, shprofile.CUGItem,
		shprofile.ContextItem, "vendor"} {
		if got, want := copied.Read("tel:"+anna, name), source.Read("tel:"+anna, name); !want.Exists() || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got #%d %s, want #%d %s", name, got.SequenceNumber, got.ServiceData, want.SequenceNumber, want.ServiceData)
		}
	}
}

func TestAnOldExportPutsTheDataBackAndNotTheSequenceNumbers(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna)
	old := s.export(bulk.JSONLines)
	s.load("msisdn,bars,programs\n+4930123456,outgoing,baic")
	s.did(s.HSS.Provision.PutItem(s.ctx, nodetest.Now, anna, "vendor", []byte("<a/>")))
	as := s.AS("as.ims.example").Watch("tel:"+anna, shprofile.ODBInformation)
	s.must(s.tryImport(bulk.Importing{File: file(old), ReplaceBars: true}))
	if it := as.Confirm(); it.SequenceNumber != 2 || string(it.ServiceData) != string(odb.Set(0).Document(nil)) {
		t.Errorf("pushed #%d %s", it.SequenceNumber, it.ServiceData)
	}
	if s.wantState(anna); as.Read("tel:"+anna, "vendor").Exists() {
		t.Error("an item that is not in the export has stayed")
	}
}

func TestCSVStaysTextAndImportsAgain(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(fixture)
	s.load("msisdn,imsi,programs\n+4930123458,'1010123,acr boic:fax")
	s.load("msisdn,bars,note\n+4930123458,outgoing,\"late;=1+1\n@x\t'-1\"")
	for _, format := range []bulk.Format{bulk.CSV, bulk.TSV} {
		table, fresh := s.export(format), newSite(t)
		if r := s.load(table); r.Job != 0 || len(s.told) > 0 {
			t.Errorf("%s changes its own store: %+v %q", format, r, s.told)
		}
		fresh.load(`{"record":"plan","name":"prepaid","categories":["premium-information"],"programs":["boic"]}`) // a table defines none
		if fresh.load(table); fresh.export(format) != table {
			t.Errorf("got\n%s\nwant\n%s", fresh.export(format), table)
		}
	}
	if want := `"'late;'=1+1` + "\n'@x\t''-1"; !strings.Contains(s.export(bulk.CSV), want) {
		t.Errorf("%q is not in\n%s", want, s.export(bulk.CSV))
	}
	rows, err := csv.NewReader(strings.NewReader(s.export(bulk.CSV))).ReadAll()
	if err != nil || len(rows) != 9 {
		t.Fatalf("%d rows: %v", len(rows), err)
	}
	for _, cell := range slices.Concat(rows...) {
		if strings.IndexAny(cell, "=+-@0123456789\t\r") == 0 {
			t.Errorf("a spreadsheet would calculate with %q", cell)
		}
	}
}

func TestAnExportWithAnIdentityThatSpellsAnothersNumberLoadsWithAWarning(t *testing.T) {
	t.Parallel()
	record := func(n, further string) string {
		return `{"record":"subscriber","msisdn":"` + n + `","alias_sets":[{"identities":["tel:` + n + `"` + further + "]}]}\n"
	}
	for speller, other := range map[string]string{anna: ben, ben: anna} {
		s, spelling := newSite(t), "sip:"+other+"@ims.example"
		r := s.load(record(speller, `,"`+spelling+`"`) + record(other, ""))
		s.wantTold("the record of " + ben + " is taken as it is, but ")
		if r.Added != 2 || !strings.Contains(strings.Join(s.told, ""), spelling) {
			t.Errorf("got %+v and %q", r, s.told)
		}
	}
}
