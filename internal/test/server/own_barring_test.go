package server_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	rules "example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

func TestChangeByAnASIsRecordedForTheGSMSCFs(t *testing.T) {
	s, gsmSCFs := nodetest.Lab(t, alice), []identity.Number{"+491710000001"}
	must(s.HSS.Provision.SetCSE(t.Context(), nodetest.Now, alice, provision.CSE{Notify: true, GSMSCFs: gsmSCFs}))
	barred := string(must(rules.Activate(nil, rules.State{}, rules.BAOC, 0, rules.Facts{})))
	as := s.AS(asOne)
	check(t, as.Write(aliceTel, item(shprofile.MMTelServices, 1, barred)))
	check(t, as.Write(aliceTel, item(shprofile.MMTelServices, 2, barred)))
	check(t, as.Write(aliceTel, item("other", 0, "<a/>")))
	check(t, as.Write(aliceTel, deletion(shprofile.MMTelServices, 3)))
	var recorded []bool
	for _, c := range changesOf(t, s, alice)[1:] {
		recorded = append(recorded, slices.Equal(c.GSMSCFs, gsmSCFs))
	}
	if want := []bool{false, true, false, false, true}; !slices.Equal(recorded, want) {
		t.Errorf("got %v, want %v", recorded, want)
	}
}

func TestConcurrentGuessesAreAllCounted(t *testing.T) {
	s := nodetest.Lab(t, alice)
	must(s.HSS.Provision.SetBarringPassword(t.Context(), nodetest.Now, alice, "8642"))
	var (
		guessers sync.WaitGroup
		judged   atomic.Int32
	)
	for i := range 20 {
		guessers.Go(func() {
			d := must(s.HSS.Provision.Dial(t.Context(), nodetest.Now, alice, fmt.Sprintf("*33*%04d#", i)))
			if errors.Is(d.Refusal, rules.ErrWrongPassword) {
				judged.Add(1)
			}
		})
	}
	guessers.Wait()
	s.Restart()
	if d := must(s.HSS.Provision.Dial(t.Context(), nodetest.Now, alice, "*33*8642#")); judged.Load() != 3 ||
		!errors.Is(d.Refusal, rules.ErrLockedOut) {
		t.Errorf("%d guesses were told that they were wrong, and the right password gives %v", judged.Load(), d.Refusal)
	}
	s.Stop()
	if bytes.Contains(s.Stored(), []byte("*8642")) {
		t.Error("the store holds a dialled password")
	}
}

func TestANewAliasSetLacksAWithdrawnDirection(t *testing.T) {
	s := nodetest.Lab(t, alice)
	must(s.HSS.Provision.Withdraw(t.Context(), nodetest.Now, alice, rules.Incoming.Programs()))
	add := func() change.Revision {
		return must(s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, provision.Settings{
			AddAliasSets: [][]identity.Public{{aliceSIP}},
		})).Revision
	}
	must(s.HSS.History.Undo(t.Context(), nodetest.Now, add(), false))
	added := add()
	programs := must(s.HSS.Provision.OwnBarring(t.Context(), aliceSIP)).Programs
	if baoc, baic := programs[0].String(), programs[rules.BAIC-rules.BAOC].String(); baoc != "not active" || baic != "not provisioned" {
		t.Errorf("baoc is %s, and baic is %s", baoc, baic)
	}
	must(s.HSS.Provision.Activate(t.Context(), nodetest.Now, aliceSIP, rules.BAOC, 0))
	if _, err := s.HSS.History.Undo(t.Context(), nodetest.Now, added, false); refusal.CauseOf(err) != refusal.Conflict {
		t.Errorf("undoing the set would lose its baoc, and gives %v", err)
	}
}

func TestProgramsGoPerAliasSetAndProvisionPerSubscriber(t *testing.T) {
	s := nodetest.Lab(t)
	s.Add(provision.Settings{Number: alice, AddAliasSets: [][]identity.Public{{aliceSIP}}})
	baic := func(who change.Who) string {
		return must(s.HSS.Provision.OwnBarring(t.Context(), who)).Programs[rules.BAIC-rules.BAOC].String()
	}
	must(s.HSS.Provision.Activate(t.Context(), nodetest.Now, aliceSIP, rules.BAIC, 0))
	if first, second := baic(alice), baic(aliceSIP); first != "not active" || second != "active for all services" {
		t.Errorf("baic is %s and %s", first, second)
	}
	for _, withdrawn := range []rules.Programs{rules.ProgramsOf(rules.BAIC), rules.Incoming.Programs()} {
		must(s.HSS.Provision.Withdraw(t.Context(), nodetest.Now, alice, withdrawn))
		if first, second := baic(alice), baic(aliceSIP); first != "not provisioned" || second != first {
			t.Errorf("without %s, baic is %s and %s", withdrawn, first, second)
		}
	}
}

func TestARuleThatNoCallCanMatchIsRefusedOrWarnedOf(t *testing.T) {
	s := nodetest.Lab(t, alice)
	must(s.HSS.Provision.ListParty(t.Context(), nodetest.Now, alice, provision.ListingRequest{
		Direction: rules.Outgoing, Party: "+4940111111",
	}))
	good := must(s.HSS.Provision.Item(t.Context(), alice, shprofile.MMTelServices)).Document()
	bad := []byte(strings.ReplaceAll(string(good), "tel:+4940111111", "tel:0900"))
	if _, err := s.HSS.Provision.PutBarring(t.Context(), nodetest.Now, alice, bad); err == nil || !strings.Contains(err.Error(), "0900") {
		t.Errorf("putting a rule for tel:0900 gives %v", err)
	}
	must(s.HSS.Provision.PutItem(t.Context(), nodetest.Now, alice, shprofile.MMTelServices, bad))
	if warnings := must(s.HSS.Provision.OwnBarring(t.Context(), alice)).Warnings; !strings.Contains(fmt.Sprint(warnings), "0900") {
		t.Errorf("a stored rule for tel:0900 has the warnings %v", warnings)
	}
}
