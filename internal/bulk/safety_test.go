package bulk_test

import (
	"context"
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/odb"
)

const renewed = "+4930777000"

func (s *site) renumber(from change.Who, to string) {
	s.t.Helper()
	s.did(s.HSS.Provision.SetSubscriber(s.ctx, nodetest.Now, from, provision.Settings{Number: to}))
}

func (s *site) importing(in bulk.Importing) func() (bulk.Report, error) {
	return func() (bulk.Report, error) { return s.tryImport(in) }
}

func (s *site) barring(in bulk.Barring) func() (bulk.Report, error) {
	return func() (bulk.Report, error) { return s.tryBar(in) }
}

func lenient(content string) bulk.List { return bulk.List{File: file(content), SkipUnknown: true} }

// rows gives the numbers from 0 up to n the same cells.
func rows(header string, n int, cells string) string {
	return header + "\n" + strings.ReplaceAll(column(n), "\n", cells+"\n")
}

func TestANumberThatWasGivenUpStandsForItsSubscriber(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,bars,reason\n" + anna + ",outgoing,debt\n" + ben + ",outgoing,debt")
	s.renumber(anna, renewed)
	if r := s.must(s.tryBar(bulk.Barring{List: lenient(anna + "\n" + ben), Sync: true})); r.Unchanged != 2 || r.Job != 0 {
		t.Errorf("got %+v", r)
	}
	s.wantTold("line 1: " + anna + " was given up by the subscriber who has the number " + renewed)

	s.refused("1 of 2 rows", s.importing(bulk.Importing{File: file(anna + "\n" + ben), Prune: true}))
	s.wantTold("line 1, column 1: " + anna + " was given up by the subscriber who has the number " + renewed)
	s.options.SkipBad = true
	s.must(s.tryImport(bulk.Importing{File: file(anna + "\n" + ben), Prune: true}))
	s.must(s.tryImport(bulk.Importing{File: file("msisdn,imsi\n" + anna + ",bad\n" + ben), Prune: true}))
	s.wantState(ben+" outgoing debt", renewed+" outgoing debt")

	block, _ := bulk.ParseBlock(anna + ".." + ben)
	s.must(bulk.Unbar(s.ctx, s.options, bulk.List{Block: block}, provision.UnbarRequest{Reason: "debt"}))
	s.wantState(ben, renewed+" outgoing debt")
	s.must(bulk.Unbar(s.ctx, s.options, list(anna), provision.UnbarRequest{Reason: "debt"}))
	s.wantState(ben, renewed)
}

func TestANumberWithSeveralFormerOwners(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben)
	s.did(s.HSS.Provision.DeleteSubscriber(s.ctx, nodetest.Now, anna))
	s.load(anna)
	s.renumber(anna, renewed)
	s.must(s.tryBar(bulk.Barring{List: list(anna)})) // whoever had it earlier is deleted

	s.Add(provision.Settings{Number: anna})
	s.renumber(anna, cleo)
	s.options.SkipBad = true
	s.must(s.tryBar(bulk.Barring{List: lenient(anna + "\n" + ben), Sync: true}))
	s.wantTold("line 1, column 1: " + anna + " was given up by more than one subscriber (" + cleo + " " + renewed + ")")
	s.wantState(ben+" outgoing debt", cleo, renewed+" outgoing debt")

	s.did(s.HSS.Provision.DeleteSubscriber(s.ctx, nodetest.Now, cleo)) // whoever had it last is deleted
	s.refused("names no subscriber at all", s.barring(bulk.Barring{List: lenient(anna)}))
}

func TestARowLiftsOnlyAReasonThatItNames(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,bars\n" + anna + ",outgoing")
	for _, content := range []string{
		"msisdn;bars;reason\n" + anna + ";;", "msisdn;bars\n" + anna + ";", `{"msisdn":"` + anna + `","bars":[]}`,
	} {
		if r := s.load(content); r.Job != 0 {
			t.Errorf("%q has changed something", content)
		}
	}
	s.load("msisdn,bars\n" + anna + ",incoming")
	s.wantState(anna + " outgoing incoming manual")
	s.load("msisdn;bars;reason\n" + anna + ";;manual")
	s.wantState(anna)
}

func TestARowThatEndsEarlyLeavesTheRest(t *testing.T) {
	t.Parallel()
	const header = "msisdn,reason,imsi,bars,programs,groups\n"
	s := newSite(t).inGermany()
	s.load(header + anna + ",debt,262010000000001,outgoing,acr,sales")
	if r := s.load(header + anna + ",debt"); r.Job != 0 {
		t.Errorf("it has left %s", s.state())
	}
	s.load(header + anna + ",debt,,,,")
	s.wantState(anna)
}

func TestTheLimitOnRemovalsCoversImports(t *testing.T) {
	t.Parallel()
	const header = "msisdn,bars,reason"
	s := newSite(t)
	s.load(column(20))
	free := s.export(bulk.JSONLines)
	s.load(rows(header, 10, ",outgoing-international,debt"))
	s.load(rows(header, 10, ",outgoing,debt")) // a wider bar frees nobody
	s.refused("the rows would lift bars from 6 of the 10 subscribers barred for debt, which is more than 50% => remove-more 60",
		s.importing(bulk.Importing{File: file(rows(header, 6, ",,debt"))}))
	s.refused("from 10 of the 10", s.importing(bulk.Importing{File: file(free), ReplaceBars: true}))
	s.refused("more than 0%", s.importing(bulk.Importing{File: file(rows(header, 1, ",,debt")), MaxRemoved: new(bulk.Share(0))}))
	if r := s.must(s.tryImport(bulk.Importing{File: file(rows(header, 6, ",,debt")), MaxRemoved: new(bulk.Share(60))})); r.Changed != 6 {
		t.Errorf("got %+v", r)
	}
}

func TestARecordLiftsBarsOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load("msisdn,bars,reason,until\n" + anna + ",outgoing,debt,2098-01-01")
	old := s.export(bulk.JSONLines)
	s.load("msisdn,bars,reason,until\n" + anna + ",outgoing,debt,\n" + anna + ",incoming,fraud,")
	s.load(old)
	s.wantTold("some bars keep a later end", "some subscribers keep bars, or barring of their own, that their records lack => replace-bars")
	s.wantState(anna+" outgoing debt", anna+" incoming fraud")
	s.must(s.tryImport(bulk.Importing{File: file(old), ReplaceBars: true}))
	s.wantState(anna + " outgoing debt 2098-01-01T23:00:00Z")
}

func TestTwoColumnsOfNumbersAreAmbiguous(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"Mobilnummer", "Gesperrter Anschluss"} {
		s := newSite(t, anna, ben)
		picking := func(column string) bulk.Barring {
			l := list("Kunde;" + name + ";Telefon\n10000001;" + anna + ";" + ben)
			l.Column = column
			return bulk.Barring{List: l}
		}
		s.refused("=> choose-column", s.barring(picking("")))
		s.refused(`there is no column "Handy"`, s.barring(picking("Handy")))
		s.refused(`"IMSI" stands for imsi`, s.barring(picking("IMSI")))
		if r := s.must(s.tryBar(picking(strings.ToUpper(name)))); r.Column != name {
			t.Errorf("got %+v", r)
		}
		s.wantState(anna+" outgoing debt", ben)
		if r := s.must(s.tryBar(bulk.Barring{List: list("Kunde;Telefon;Kopie\n10000001;" + ben + ";" + ben)})); r.Column != "Telefon" {
			t.Errorf("got %+v", r)
		}
	}
}

func TestBarringManyNeedsMaxAdded(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(column(240))
	for _, sync := range []bool{true, false} {
		s.refused("this would newly bar 61 of the 240 subscribers, which is more than 25% => add-more 26",
			s.barring(bulk.Barring{List: list(column(61)), Sync: sync}))
	}
	s.refused("more than 1%", s.barring(bulk.Barring{List: list(column(3)), MaxAdded: new(bulk.Share(1))}))
	s.must(s.tryBar(bulk.Barring{List: list(column(60))}))
	s.must(s.tryBar(bulk.Barring{List: list(column(120)), Sync: true})) // the first 60 are not new
	s.must(s.tryBar(bulk.Barring{List: list(column(240)), MaxAdded: new(bulk.Share(50))}))

	small := newSite(t)
	small.load(column(51))
	small.refused("51 of the 51", small.barring(bulk.Barring{List: list(column(51))}))
	small.must(small.tryBar(bulk.Barring{List: list(column(50))}))
}

func TestAnImportBarsNoMoreThanAListMay(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	barred := func(n int, reason string) string { return rows("msisdn,bars,reason", n, ",outgoing,"+reason) }
	s.load(barred(240, "debt")) // those whom it adds do not count
	s.load(barred(240, "debt")) // nor those who are barred already
	s.refused("this would newly bar 61 of the 240 subscribers, which is more than 25% => add-more 26",
		s.importing(bulk.Importing{File: file(barred(61, "fraud"))}))
	s.load(barred(60, "fraud"))
	s.must(s.tryImport(bulk.Importing{File: file(barred(240, "fraud")), MaxAdded: new(bulk.Share(75))}))
}

func TestAnEmptyListFreesTheLastDebtorsWhenAllMayGo(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna)
	for _, empty := range []string{"", "msisdn\n"} {
		s.must(s.tryBar(bulk.Barring{List: list(anna)}))
		s.refused("=> allow-empty", s.barring(bulk.Barring{List: list(empty), Sync: true, MaxRemoved: new(bulk.Share(99))}))
		s.refused("the file is empty",
			s.barring(bulk.Barring{List: list("ERROR: no connection\n"), Sync: true, MaxRemoved: new(bulk.Share(100))}))
		s.must(s.tryBar(bulk.Barring{List: list(empty), Sync: true, MaxRemoved: new(bulk.Share(100))}))
		s.wantState(anna)
	}
}

func TestAJobWithNoUsableRowIsRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna)
	s.options.SkipBad = true
	s.refused("no row that can be used", s.importing(bulk.Importing{File: file("12\n13")}))
	s.refused("no row that can be used", s.barring(bulk.Barring{List: lenient("12\n" + ben)}))
	s.refused("names no subscriber at all", s.barring(bulk.Barring{List: lenient(ben)}))
}

func TestAnImportNamesWhoMayHaveANewOwner(t *testing.T) {
	t.Parallel()
	const n = 120 // more than the warnings of other kinds that a job tells
	s := newSite(t)
	withIMSIs := func(first int) string {
		content := "msisdn,imsi\n"
		for i := range n + 2 {
			content += fmt.Sprintf("%s,26201%010d\n", number(i), first+i)
		}
		return content
	}
	s.load(rows("msisdn,bars", n, ",outgoing"))
	s.load("msisdn,programs\n" + number(n) + ",acr")
	s.load(withIMSIs(0))
	s.wantTold()
	s.load(withIMSIs(1000))
	if len(s.told) != n+1 ||
		!strings.Contains(s.told[0], number(0)+" changes from 262010000000000 to 262010000001000, and it keeps its bars;") ||
		!strings.Contains(s.told[n], "it keeps its blocks;") {
		t.Errorf("the job told\n%s", strings.Join(s.told, "\n"))
	}
}

//go:embed testdata/two-numbers.jsonl
var twoNumbers string

func TestASecondNumberIsAnAdditionalOne(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(twoNumbers)
	if p, err := s.HSS.Provision.Subscriber(s.ctx, "+491715550101"); err != nil || p.AdditionalNumber != "+491715550201" {
		t.Errorf("got %+v, %v", p.Subscriber, err)
	}
	if r := s.load(`{"msisdn":[491715550101,491715550201],"identities":[]}`); r.Unchanged != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestADryRunListsEachDifference(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben, cleo)
	s.must(s.tryBar(bulk.Barring{List: list(anna + "\n" + cleo)}))
	s.options.DryRun, s.options.Diff = true, true
	s.must(s.tryBar(bulk.Barring{List: list(ben + "\n" + cleo), Sync: true}))
	s.wantTold("{"+ben+" [{bar outgoing (debt)  set}]}", "{"+anna+" [{bar outgoing (debt) set }]}")
}

func TestUnbarSaysWhichReasonsStillBar(t *testing.T) {
	t.Parallel()
	s := newSite(t, anna, ben)
	s.must(s.tryBar(bulk.Barring{List: list(anna + "\n" + ben)}))
	r := s.must(bulk.Unbar(s.ctx, s.options, list(anna+"\n"+ben), provision.UnbarRequest{Reason: odb.Manual}))
	if !maps.Equal(r.StillBarred, map[odb.Reason]int{"debt": 2}) {
		t.Errorf("got %+v", r)
	}
}

func TestAJobTellsItsNumberAsSoonAsItHasOne(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()
	var told change.Revision
	s.options.Tell = func(e bulk.Event) {
		if e.Progress != nil && e.Progress.Job != 0 {
			told = e.Progress.Job
			cancel()
		}
	}
	if r, err := bulk.Import(ctx, s.options, bulk.Importing{File: file(column(2500))}); err == nil || told == 0 || told != r.Job {
		t.Errorf("job %d told of %d: %v", r.Job, told, err)
	}
}

func TestADigestWordsOneCauseOnce(t *testing.T) {
	var d bulk.Digest
	for i := 1; i <= 80; i++ {
		if d.Add(bulk.BadRow{Line: i, Cause: fmt.Sprintf("%q of %s is wrong", strings.Repeat("a b", i), number(i))}); i%40 == 0 {
			d.Add(bulk.BadRow{Line: i, Cause: "it is rare"})
		}
	}
	want := []string{
		`line 1: "a b" of +49300000001 is wrong (likewise line 2, line 3, line 4, line 5 and 75 more)`,
		"line 40: it is rare", "line 80: it is rare",
	}
	if got := d.Take(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
