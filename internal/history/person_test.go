package history_test

import (
	"bytes"
	"encoding/json"
	"iter"
	"os"
	"strings"
	"testing"

	"example.com/shush/internal/api"
	"example.com/shush/internal/change"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const alice, bob = "+4930123456", "+4930777777"

// must fails the test by a panic, whose trace shows the line.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func last[T any](t *testing.T, feed iter.Seq2[T, error]) T {
	t.Helper()
	all, err := storage.Collect(feed, 0)
	check(t, err)
	return all[len(all)-1]
}

func bar(t *testing.T, s *nodetest.Server, who change.Who, note string) change.Revision {
	request := provision.BarRequest{Reason: "debt", Categories: odb.SetOf(odb.Outgoing), Note: note}
	return must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, who, request)).Revision
}

func named(who change.Who) api.PersonName { return api.PersonName{Subject: api.Subject{Who: who}} }

func wantTexts(t *testing.T, what string, content []byte, want bool, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if bytes.Contains(content, []byte(text)) != want {
			t.Errorf("%s has %q: %v, want %v", what, text, !want, want)
		}
	}
}

func TestNothingOfAnErasedPersonIsLeft(t *testing.T) {
	const earlier, imsi, sip = "+4930555111", "262019999000111", "sip:alice.liddell@ims.example"
	traces := []string{alice[3:], earlier[3:], imsi, "liddell", "in hospital", "her own item"}
	s := nodetest.Lab(t, bob)
	ctx, client := t.Context(), s.Session().Client
	last(t, api.AddBlock.Open(ctx, client, api.AddBlockRequest{Block: earlier + "..+4930555112"}))
	must(s.HSS.Provision.SetSubscriber(ctx, nodetest.Now, earlier,
		provision.Settings{Number: alice, IMSI: new(identity.IMSI(imsi)), AddIdentities: []identity.Public{sip}}))
	handset := change.Order{Actor: change.Actor{Author: sip, Door: storage.DoorUt}}
	must(s.HSS.Provision.SetSubscriber(ctx, handset, alice, provision.Settings{RoamingIn: new(identity.Country("FR"))}))
	barred := bar(t, s, alice, "in hospital")
	bar(t, s, bob, "stays")
	as := s.AS("as.example").Watch("tel:"+alice, shprofile.ODBInformation).Watch("tel:"+bob, shprofile.ODBInformation)
	check(t, as.Write(sip, shprofile.Item{ServiceIndication: "X", ServiceData: []byte("<x>her own item</x>")}))
	wantTexts(t, "the store", s.Stored(), true, traces...)
	for _, name := range []string{datadir.ReplacedFile, datadir.MovedFile} {
		check(t, os.WriteFile(s.Config.Data.Path(name), s.Stored(), 0o600))
	}

	erased := must(api.EraseSubscriber.Call(ctx, client, api.EraseRequest{PersonName: named(sip)}))
	pnr := as.Next()
	wantTexts(t, "the PNR", pnr.UserData, true, "DeletedIdentities", alice)
	if c := must(api.CompactStore.Call(ctx, client, struct{}{})); len(c.Untold) != 1 || len(c.Removed) != 2 {
		t.Errorf("with the PNR unanswered, compacting says %+v", c)
	}
	pnr.Answer(nil)
	for len(must(api.CompactStore.Call(ctx, client, struct{}{})).Untold) > 0 { // until the PNA has been stored
		check(t, ctx.Err())
	}
	wantTexts(t, "the store", s.Stored(), false, traces...)
	wantTexts(t, "the store", s.Stored(), true, bob, "stays", "+4930555112")
	for _, file := range must(os.ReadDir(string(s.Config.Data))) {
		if file.Type().IsRegular() {
			wantTexts(t, file.Name(), must(os.ReadFile(s.Config.Data.Path(file.Name()))), false, traces...)
		}
	}

	if c := must(s.HSS.History.Entry(ctx, erased.Change)); c.Action != history.Erasure || c.Author != "tester" || erased.Blanked != 5 {
		t.Errorf("%d entries are blank, and the erasure's is %+v", erased.Blanked, c)
	}
	if v := must(s.HSS.Backup.Verify(ctx)); v.Faults != nil {
		t.Error(v.Faults)
	}
	for _, revision := range []change.Revision{barred, erased.Change} {
		if _, err := s.HSS.History.Undo(ctx, nodetest.Now, revision, false); err == nil || !strings.Contains(err.Error(), "has been erased") {
			t.Errorf("undoing change %d: %v", revision, err)
		}
	}
	followed := must(storage.Collect(api.FollowHistory.Open(ctx, client, api.HistoryFilter{}), int(erased.Change)))
	if followed[len(followed)-1].Change != erased.Change {
		t.Errorf("the history has a gap: %+v", followed)
	}
	if rows := must(api.ReportBars.Call(ctx, client, api.Period{})).Rows; len(rows) != 1 || rows[0].InForce != 1 || rows[0].Set != 1 {
		t.Errorf("the report has %+v", rows)
	}
}

func TestTheLabForgetsAnErasedPerson(t *testing.T) {
	s := nodetest.Lab(t, alice, bob)
	as, l := s.AS("as.example"), s.Session().Client
	as.Read("sip:"+alice+"@ims.example", shprofile.ODBInformation)
	as.Read("tel:"+bob, shprofile.ODBInformation)
	for _, erase := range []struct {
		who  change.Who
		left int
	}{{alice, 1}, {bob, 0}} {
		must(api.EraseSubscriber.Call(t.Context(), l, api.EraseRequest{PersonName: named(erase.who)}))
		journal := must(api.ListRequests.Call(t.Context(), l, api.JournalRequest{}))
		if len(journal.Items) != erase.left {
			t.Errorf("after erasing %s the journal has %+v", erase.who, journal.Items)
		}
	}
}

func TestEachOwnerOfANumberIsAPersonApart(t *testing.T) {
	const renumbered = "+4930999999"
	s := nodetest.Lab(t, alice)
	ctx, client, p := t.Context(), s.Session().Client, s.HSS.Provision
	export := func(name api.PersonName) []byte {
		return must(json.Marshal(must(api.ExportPerson.Call(ctx, client, name))))
	}
	erase := func(former bool) (history.ErasedPerson, error) {
		return s.HSS.History.Erase(ctx, nodetest.Now, history.Person{Who: alice, Former: former})
	}
	bar(t, s, alice, "first owner")
	must(p.SetSubscriber(ctx, nodetest.Now, alice, provision.Settings{Number: renumbered}))
	if _, err := erase(false); err == nil || !strings.Contains(err.Error(), renumbered) {
		t.Errorf("erasing a number that was given up: %v", err)
	}
	s.Add(provision.Settings{Number: alice})
	bar(t, s, alice, "second owner")
	must(p.DeleteSubscriber(ctx, nodetest.Now, alice))
	wantTexts(t, "the deleted one's export", export(named(alice)), true, "second owner", `"subscriber":null`)
	s.Add(provision.Settings{Number: alice})
	bar(t, s, alice, "third owner")

	wantTexts(t, "the first's export", export(named(renumbered)), true, "first owner", `"former_identities":["`+alice+`"]`)
	wantTexts(t, "the third's export", export(named(alice)), true, "third owner", "IMS-ODB-Information")
	wantTexts(t, "the third's export", export(named(alice)), false, "first owner", "second owner", renumbered)
	if erased := must(erase(true)); erased.Blanked != 3 || erased.Others != 0 {
		t.Errorf("erasing the second: %+v", erased)
	}
	if _, err := erase(true); refusal.CauseOf(err) != refusal.NotFound {
		t.Errorf("erasing a former owner again: %v", err)
	}
	wantTexts(t, "the third's export", export(named(alice)), true, "third owner")
	must(erase(false))
	if _, err := erase(false); refusal.CauseOf(err) != refusal.NotFound {
		t.Errorf("erasing again: %v", err)
	}
	if _, err := p.Subscriber(ctx, alice); err == nil || strings.Contains(err.Error(), renumbered) {
		t.Errorf("the number of the erased leads to the first owner: %v", err)
	}
	wantTexts(t, "the first's export", export(named(renumbered)), true, "first owner", `"former_identities":["`+alice+`"]`)
}

func TestAnErasedPersonsNumberLeadsToNoEarlierOwner(t *testing.T) {
	s := nodetest.Lab(t)
	ctx, client := t.Context(), s.Session().Client
	own := func(note string) {
		s.Add(provision.Settings{Number: alice})
		bar(t, s, alice, note)
	}
	erase := func(former bool) error {
		_, err := s.HSS.History.Erase(ctx, nodetest.Now, history.Person{Who: alice, Former: former})
		return err
	}
	own("first owner")
	must(s.HSS.Provision.DeleteSubscriber(ctx, nodetest.Now, alice))
	for _, deleted := range []bool{false, true} {
		own("later owner")
		if deleted {
			must(s.HSS.Provision.DeleteSubscriber(ctx, nodetest.Now, alice))
		}
		check(t, erase(false))
		if err := erase(false); refusal.CauseOf(err) != refusal.NotFound {
			t.Fatalf("erasing again: %v", err)
		}
		if _, err := api.ExportPerson.Call(ctx, client, named(alice)); err == nil {
			t.Error("the first owner's data is exported for the erased one")
		}
		page := must(s.HSS.History.Page(ctx, history.Filter{Who: alice}, 100))
		wantTexts(t, "the number's history", must(json.Marshal(page.Items)), false, "first owner", "later owner")
	}
	first := named(alice)
	first.Former = true
	wantTexts(t, "the first's export", must(json.Marshal(must(api.ExportPerson.Call(ctx, client, first)))), true, "first owner")
	if v := must(s.HSS.Backup.Verify(ctx)); len(v.Faults) > 0 {
		t.Error(v.Faults)
	}

	check(t, erase(true))
	check(t, s.HSS.Core.Config.Store.Compact(ctx))
	wantTexts(t, "the store", s.Stored(), false, alice[1:])
}

func TestADeletedPersonIsErasedOnceTheHistoryIsPruned(t *testing.T) {
	s := nodetest.Lab(t)
	ctx := t.Context()
	s.Add(provision.Settings{Number: alice, IMSI: new(identity.IMSI("262019999000111"))})
	must(s.HSS.Provision.DeleteSubscriber(ctx, nodetest.Now, alice))
	check(t, s.HSS.Core.Config.Store.Update(ctx, func(tx storage.Tx) error {
		_, err := tx.PruneHistory(s.HSS.Core.Now().AddDate(1, 0, 0), 100)
		return err
	}))
	must(s.HSS.History.Erase(ctx, nodetest.Now, history.Person{Who: alice}))
	check(t, s.HSS.Core.Config.Store.Compact(ctx))
	wantTexts(t, "the store", s.Stored(), false, alice[1:], "262019999000111")
}

func TestAnEphemeralServerLeavesTheFolderAlone(t *testing.T) {
	s := nodetest.Start(t, node.Config{Ephemeral: true})
	check(t, os.WriteFile(s.Config.Data.Path(datadir.ReplacedFile), nil, 0o600))
	if _, err := api.CompactStore.Call(t.Context(), s.Session().Client, struct{}{}); err == nil || !s.Config.Data.Has(datadir.ReplacedFile) {
		t.Errorf("compacting: %v", err)
	}
}
