package bulk_test

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

func (s *site) inGermany() *site {
	s.t.Helper()
	_, err := s.HSS.Provision.SetNetwork(s.ctx, nodetest.Now, map[string]string{"country": "DE"})
	if err == nil {
		_, err = s.HSS.Provision.CreateGroup(s.ctx, nodetest.Now, cug.Group{Name: "sales", Interlock: 0x044100C8})
	}
	if err != nil {
		s.t.Fatal(err)
	}
	return s
}

var spellings = []string{
	"msisdn,imsi,bars,reason,until\n+4930123456,001010123456789,outgoing incoming,debt,2099-03-24\n",
	"Debtors\n\nPhone Number;IMSI;Categories;Reason;End date;Name\n'+49\u00a030\u202f123 456;'001010123456789;Outgoing, INCOMING;Debt;24.03.2099;Anna\n",
	"Mobile (E.164)\tIMSI\tODB\tREASON\tExpires\n030 123456\t00101 0123456789\toutgoing|incoming\tdebt\t3/24/2099\n",
	",msisdn,imsi,bars,reason,until\n0,4930123456.0,\"=\"\"001010123456789\"\"\",outgoing,debt,24 Mar 2099\n1,004930123456,,incoming,debt,2099-03-24T23:00:00Z\n",
	"number,msisdn,imsi,bars,reason,until\n1,tel:+49-30-12345６,００1010123456789,incoming;outgoing,ｄｅｂｔ,2099-03-25 00:00\n",
	`{"Phone":4930123456,"imsi":"001010123456789","bars":["outgoing","incoming"],"reason":"debt","until":"March 24th, 2099"}`,
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	s := newSite(t).inGermany()
	for _, content := range spellings {
		s.load(content)
		s.wantState(anna + " 001010123456789 outgoing incoming debt 2099-03-24T23:00:00Z")
		s.did(s.HSS.Provision.DeleteSubscriber(s.ctx, nodetest.Now, anna))
	}
}

func TestUnknownColumnsAreReported(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,Name,barz,until\n+4930123456,Anna,outgoing,2099-01-01\n")
	s.wantTold(`the column "Name" is unknown`, `the column "barz" is unknown and is ignored; did you mean bars?`,
		"reason, note and until describe a row's bars")
}

var badFiles = []struct{ name, content, want string }{
	{"decimals", "msisdn\n4930123456.5", `line 2, column msisdn: "4930123456.5" has decimals`},
	{"rounded", "msisdn\n4.93012E+11", `line 2, column msisdn: "4.93012E+11" is what a spreadsheet makes`},
	{"rounded, with a decimal comma", "Phone\n4,93012E+11", `line 2: "4,93012E+11" is what a spreadsheet makes`},
	{"rounded in JSON", `{"msisdn":4.93012e11}`, `line 1, column msisdn: "4.93012e11" is what a spreadsheet makes`},
	{"rounded IMSI", "msisdn;IMSI\n+4930123000;2,62011E+14", `line 2, column IMSI: "2,62011E+14" is what a spreadsheet makes`},
	{"subtracted", "-1234537", `line 1, column 1: "-1234537" is negative`},
	{"a date for a number", "2027-03-04", `line 1, column 1: "2027-03-04" is a date`},
	{"IMSI without its zeros", "msisdn,imsi\n+4930123000,1010123456789", `line 2, column imsi: "1010123456789" has only 13 digits`},
	{"number without its zero", "30901820", `line 1, column 1: "30901820" has no prefix, so it would be +30901820, but it may be +4930901820`},
	{"block", "+4930123000..999", `line 1, column 1: "+4930123000..999" is not an E.164 number: it is a block`},
	{"ambiguous date", "msisdn,bars,until\n+4930123000,outgoing,03/04/2099",
		`line 2, column until: "03/04/2099" is ambiguous: it may be 3 April or 4 March`},
	{"no number", "msisdn,imsi\n,262011234567890", "line 2, column msisdn: the cell is empty"},
	{"a URI for a number", "sip:a@b.example", "line 1, column 1: sip:a@b.example is not a number"},
	{"no header", "+4930123000,262011234567890", "line 1: the row has several cells"},
	{"a comma too many", "msisdn,bars\n+4930123000,outgoing,incoming", `line 2: the cell "incoming" is past the last column`},
	{"category", "msisdn,bars\n+4930123000,outgoign", `line 2, column bars: "outgoign" is not a category; did you mean outgoing?`},
	{"clash", "msisdn,bars\n+4930123000,outgoing-international outgoing-roaming", "line 2, column bars: outgoing-roaming clashes"},
	{"note", "msisdn,bars,note\n+4930123000,outgoing,a\x1bb", "line 2, column note: the note"},
	{"displaced program", "msisdn,programs\n+4930123000,baoc boic:speech", "line 2, column programs: baoc is displaced"},
	{"unknown group", "msisdn,groups\n+4930123000,board", "line 2, column groups: there is no group board"},
	{"other interlock", "msisdn,groups\n+4930123000,sales@0441:0001", "line 2, column groups: the group sales has the interlock 0441:00C8"},
	{"an interlock twice", "msisdn,groups\n+4930123000,a@0001:0001\n+4930123001,b@0001:0001",
		"line 3, column groups: the interlock 0001:0001 is that of the group a"},
	{"access without a group", "msisdn,outgoing-access\n+4930123000,none", "line 2: the user is in no group"},
	{"known IMSI", "msisdn,imsi\n+4930123000,262010000000001",
		"line 2, column imsi: the IMSI 262010000000001 is known under the number +4930123456 => renumber +4930123456 +4930123000"},
	{"another's alias", "+4930123999", "line 1, column 1: +4930123999 belongs to the subscriber +4930123456"},
	{"an IMSI twice", "msisdn,imsi\n+4930123002,262010000000002\n+4930123001,262010000000002",
		"line 3, column imsi: line 2 gives imsi:262010000000002 to +4930123002"},
	{"spells a later row's number", "msisdn,identities\n+4930123001,sip:+4930123002@b.example\n+4930123002,",
		"line 2: line 3 gives +4930123002 to +4930123002, and an identity of this row spells it"},
	{"spells an earlier row's IMSI", "msisdn,imsi,private-identities\n+4930123001,262010000000002,\n+4930123002,,262010000000002@b.example",
		"line 3: line 2 gives imsi:262010000000002 to +4930123001, and an identity of this row spells it"},
	{"rows that disagree", "msisdn,imsi\n+4930123000,262010000000002\n030123000,262010000000003",
		"line 3, column imsi: line 2 has the same number"},
	{"barred and not", "msisdn,bars,reason\n+4930123000,outgoing,debt\n+4930123000,,debt", "line 3, column bars: line 2 has the same number"},
	{"reserved identity", "msisdn,identities\n+4930123000," + string(shprofile.NetworkIdentity),
		"line 2: sip:network@shush.invalid is reserved"},
	{"a record with more", `{"record":"subscriber","msisdn":"+4930123000","colour":1}`,
		`line 1: the record does not fit the export format: unknown field "colour"`},
	{"a record without its number", `{"record":"subscriber","msisdn":"+4930123000","alias_sets":[{"identities":["tel:+4930123001"]}]}`,
		"line 1: the first alias set must have"},
	{"an item that breaks out",
		`{"record":"subscriber","msisdn":"+4930123000","alias_sets":[{"identities":["tel:+4930123000"],"items":[{"service_indication":"x","service_data":"</ServiceData>"}]}]}`, "line 1: the item x has data that cannot be the content of an item"},
}

func TestBadRowsAreNamed(t *testing.T) {
	t.Parallel()
	s := newSite(t).inGermany()
	s.load("msisdn,imsi,identities\n+4930123456,262010000000001,+4930123999")
	for _, c := range badFiles {
		t.Run(c.name, func(t *testing.T) {
			s.t = t
			s.refused("nothing was changed: 1 of", func() (bulk.Report, error) { return s.tryImport(bulk.Importing{File: file(c.content)}) })
			s.wantTold(c.want)
		})
	}
}

func TestBadFiles(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for content, want := range map[string]string{
		"":                                      "the file is empty",
		"msisdn,imsi\n\n":                       "the file is empty",
		"Phone,Mobile\n+4930123000,+4930123001": `the columns "Phone" and "Mobile" could both be msisdn`,
		`{"record":"shush-export","version":3}`: "the export has format version 3, and this shush reads up to version 2",
		"030123456":                             "1 of 1 rows",
	} {
		s.refused(want, func() (bulk.Report, error) { return s.tryImport(bulk.Importing{File: file(content)}) })
	}
}

func TestEveryBadRowIsReportedAndTheRestCanBeLoaded(t *testing.T) {
	t.Parallel()
	const content = "msisdn,imsi,bars\n+4930123459,12,x\n+4930123457,262010000000001,\nnobody,13,\n+4930123456,262010000000001,\n+4930123458,,outgoing\n"
	s := newSite(t)
	want := []string{"line 2, column imsi", "line 2, column bars", "line 4, column msisdn", "line 4, column imsi", "line 5, column imsi"}
	s.refused("3 of 5 rows", func() (bulk.Report, error) { return s.tryImport(bulk.Importing{File: file(content)}) })
	s.wantTold(want...)

	for _, s.options.DryRun = range []bool{true, false} {
		s.wantState()
		s.options.SkipBad = true
		if r := s.load(content); r.Added != 2 || r.Bad != 3 {
			t.Errorf("got %+v", r)
		}
		s.wantTold(want...)
	}
	s.wantState(ben+" 262010000000001", cleo+" outgoing manual")
}

func TestAnImportTouchesOnlyWhatItNames(t *testing.T) {
	t.Parallel()
	s := newSite(t).inGermany()
	s.load("msisdn,imsi,identities,programs,groups,incoming-access,bars,reason,note,until\n" +
		"+4930123456,262010000000001,\"sip:a@ims.example, +49 30 123 999\",acr boic:speech+sms,sales:preferential,barred,outgoing operator-1,debt,March,2099-01-01\n" +
		"+4930123456,,,,,,incoming,fraud,,\n")
	const rest = " boic:speech+sms acr sales:1:preferential@0441:00C8 barred"
	const who = anna + " 262010000000001 sip:a@ims.example tel:+4930123999"
	s.wantState(who+" outgoing operator-1 debt March 2099-01-01T23:00:00Z"+rest, who+" incoming fraud"+rest)

	s.load("msisdn,bars,reason\n+4930123456,outgoing,debt")
	s.wantState(who+" outgoing debt March 2099-01-01T23:00:00Z"+rest, who+" incoming fraud"+rest)

	s.load("msisdn,bars,reason,until\n+4930123456,outgoing,debt,2098-01-01")
	s.wantTold("some bars keep a later end")
	s.wantState(who+" outgoing debt March 2099-01-01T23:00:00Z"+rest, who+" incoming fraud"+rest)

	s.load("msisdn,imsi,identities,programs,groups,bars,reason\n+4930123456,,sip:b@ims.example,baoc,,,debt")
	s.wantState(anna + " sip:b@ims.example incoming fraud baoc")

	s.load("msisdn,bars,reason,until\n+4930123456,outgoing,debt,2001-01-01")
	s.wantTold("some bars have an end that has passed")
	s.wantState(anna + " sip:b@ims.example incoming fraud baoc")
}

func TestImportingTwiceIsQuiet(t *testing.T) {
	t.Parallel()
	const content = "msisdn,bars,programs,groups\n+4930123456,outgoing,baic,sales\n"
	s := newSite(t, anna).inGermany()
	as := s.AS("as.ims.example").Watch("tel:"+anna, shprofile.ODBInformation, shprofile.MMTelServices, shprofile.CUGItem)
	if r := s.load(content); r.Changed != 1 || len(r.Telling) != 1 {
		t.Errorf("got %+v", r)
	}
	for range 3 {
		as.Confirm()
	}
	last := s.lastChange()
	s.options.Order = nodetest.Wait
	if r := s.load(content); r.Unchanged != 1 || r.Job != 0 || *r.Pushes != (bulk.Totals{Confirmed: 1}) || s.lastChange() != last {
		t.Errorf("got %+v with %+v", r, r.Pushes)
	}
}

func TestAnInterruptedImportIsFinishedByRunningItAgain(t *testing.T) {
	t.Parallel()
	const n = 2500
	s := newSite(t)
	// The context ends as soon as anything is stored.
	_, err := bulk.Import(whenever{s.ctx, func() bool { return s.lastChange() > 0 }}, s.options, bulk.Importing{File: file(column(n))})
	if !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "run it again") {
		t.Fatalf("got %v", err)
	}
	if r := s.load(column(n)); r.Added == 0 || r.Unchanged == 0 || r.Added+r.Unchanged != n {
		t.Errorf("got %+v", r)
	}
	s.wantState(strings.Fields(column(n))...)
}

type whenever struct {
	context.Context
	cancelled func() bool
}

func (w whenever) Err() error {
	if w.cancelled() {
		return context.Canceled
	}
	return nil
}

func TestAChangeBetweenCheckAndStoreCostsOneRow(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	tell := s.options.Tell
	s.options.Tell = func(e bulk.Event) {
		if tell(e); e.Progress != nil && e.Progress.Phase == "storing" && s.lastChange() == 0 {
			s.Add(provision.Settings{Number: ben, AddIdentities: []identity.Public{"sip:x@ims.example"}})
		}
	}
	_, err := s.tryImport(bulk.Importing{File: file("msisdn,identities\n+4930123001,\n+4930123002,sip:x@ims.example\n+4930123003,\n")})
	if err == nil || !strings.Contains(err.Error(), "the rest is stored") {
		t.Errorf("got %v", err)
	}
	s.wantTold("line 3, column identities: sip:x@ims.example belongs to the subscriber " + ben)
	s.wantState("+4930123001", "+4930123003", ben+" sip:x@ims.example")
}

func TestPrune(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(column(40))
	prune := func(content string, most *bulk.Share) func() (bulk.Report, error) {
		return func() (bulk.Report, error) {
			return s.tryImport(bulk.Importing{File: file(content), Prune: true, MaxRemoved: most})
		}
	}
	s.refused("pruning would delete 5 of the 40 subscribers, which is more than 10% => remove-more 13",
		prune(column(35), nil))
	s.refused("more than 0%", prune(column(39), new(bulk.Share(0))))
	s.refused("the file is empty", prune(`{"record":"shush-export","version":1}`, new(bulk.Share(100))))
	if r := s.must(prune(column(36), nil)()); r.Deleted != 4 || r.Unchanged != 36 {
		t.Errorf("got %+v", r)
	}
	s.must(prune(column(3), new(bulk.Share(92)))())
	s.wantState(number(0), number(1), number(2))

	// A bad row protects whom it is about, and whoever has its IMSI.
	s.load("msisdn,imsi\n" + number(0) + ",262010000000001")
	s.options.SkipBad = true
	s.refused("line 2 names nobody", prune(number(0)+"\n4.93E+10\n", nil))
	s.must(prune("msisdn,imsi\n"+anna+",262010000000001\n"+number(1)+",12\n"+ben, nil)())
	s.wantState(number(0)+" 262010000000001", number(1), ben)
}

func FuzzImport(f *testing.F) {
	for _, content := range spellings {
		f.Add(content)
	}
	for _, c := range badFiles {
		f.Add(c.content)
	}
	f.Add(fixture)
	s := newSite(f).inGermany()
	s.options.DryRun, s.options.SkipBad, s.options.Tell = true, true, nil
	f.Fuzz(func(t *testing.T, content string) {
		_, imported := bulk.Import(t.Context(), s.options, bulk.Importing{File: file(content)})
		_, barred := bulk.Bar(t.Context(), s.options,
			bulk.Barring{List: bulk.List{File: file(content)}, BarRequest: provision.BarRequest{Categories: odb.All, Reason: "debt"}})
		for _, err := range []error{imported, barred} {
			if err != nil && refusal.CauseOf(err) == 0 {
				t.Fatalf("a file is not refused, but fails: %v", err)
			}
		}
	})
}

// The workbook was written by openpyxl, with cells of text, numbers and dates.
func TestAWorkbookOfAnotherProgram(t *testing.T) {
	t.Parallel()
	content, err := os.ReadFile("testdata/openpyxl.xlsx")
	if err != nil {
		t.Fatal(err)
	}
	s := newSite(t)
	s.load(string(content))
	s.wantState(anna+" 001010123456789 outgoing incoming debt Müller 2099-03-04T23:00:00Z",
		ben+" 262011234567890 outgoing debt 2099-03-04T17:30:00Z")
}

func TestAnyRowMayGiveAGroupItsInterlock(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,groups\n+4930123457,sales@0441:0001\n+4930123456,sales\n+4930123458,sales")
	s.wantState(anna+" sales:1@0441:0001", ben+" sales:1@0441:0001", cleo+" sales:1@0441:0001")
	s.refused("1 of 2 rows", func() (bulk.Report, error) {
		return s.tryImport(bulk.Importing{File: file("msisdn,groups\n+4930123457,sales@0441:0002\n+4930123456,sales")})
	})
}

func TestTheGroupsOfOneImportShareNoInterlock(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,groups\n+4930123456,old@0441:0009")
	s.refused("2 of 3 rows", func() (bulk.Report, error) {
		return s.tryImport(bulk.Importing{File: file("msisdn,groups\n+4930123456,a@0441:0001\n+4930123457,b@0441:0001\n+4930123458,c@0441:0009")})
	})
	s.wantTold("line 3, column groups: the interlock 0441:0001 is that of the group a",
		"line 4, column groups: the interlock 0441:0009 is that of the group old")
}
