package server_test

import (
	"errors"
	"strings"
	"testing"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/history"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/notify"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	alice    = "+4930123456"
	aliceTel = "tel:" + alice
	aliceSIP = "sip:alice@ims.example"
	asOne    = "as1.ims.example"
	asTwo    = "as2.ims.example"
	odbItem  = shprofile.ODBInformation
)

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

func item(name shprofile.ServiceIndication, n shprofile.SequenceNumber, content string) shprofile.Item {
	return shprofile.Item{ServiceIndication: name, SequenceNumber: n, ServiceData: []byte(content)}
}

func deletion(name shprofile.ServiceIndication, n shprofile.SequenceNumber) shprofile.Item {
	return shprofile.Item{ServiceIndication: name, SequenceNumber: n}
}

func barring(reason odb.Reason, categories ...odb.Category) provision.BarRequest {
	return provision.BarRequest{Reason: reason, Categories: odb.SetOf(categories...)}
}

// barAlice does not wait for the ASs.
func barAlice(t *testing.T, s *nodetest.Server, categories ...odb.Category) change.Edited {
	t.Helper()
	return must(s.HSS.Provision.Bar(t.Context(), nodetest.Now, alice, barring("debt", categories...)))
}

// barAndWait returns the outcome once the test has played the ASs' part.
func barAndWait(t *testing.T, s *nodetest.Server, categories ...odb.Category) <-chan change.Edited {
	outcome := make(chan change.Edited, 1)
	go func() {
		outcome <- must(s.HSS.Provision.Bar(t.Context(), nodetest.Wait, alice, barring("debt", categories...)))
	}()
	return outcome
}

// settle waits until no PNR is pending about Alice's ODB, and needs her to have no bar by fraud.
func settle(t *testing.T, s *nodetest.Server) change.Outcome {
	t.Helper()
	return must(s.HSS.Provision.Unbar(t.Context(), nodetest.Wait, alice, provision.UnbarRequest{Reason: "fraud"})).Outcome
}

func wantODB(t *testing.T, it shprofile.Item, n shprofile.SequenceNumber, categories ...odb.Category) {
	t.Helper()
	if got := must(odb.Parse(it.Document())); it.ServiceIndication != odbItem || it.SequenceNumber != n || got != odb.SetOf(categories...) {
		t.Fatalf("got %s #%d with {%s}, want ODB #%d with {%s}", it.ServiceIndication, it.SequenceNumber, got, n, odb.SetOf(categories...))
	}
}

func wantItem(t *testing.T, got, want shprofile.Item) {
	t.Helper()
	if got.ServiceIndication != want.ServiceIndication || got.SequenceNumber != want.SequenceNumber || !got.SameData(want) {
		t.Fatalf("got %s #%d %q (exists: %t), want %s #%d %q (exists: %t)",
			got.ServiceIndication, got.SequenceNumber, got.ServiceData, got.Exists(),
			want.ServiceIndication, want.SequenceNumber, want.ServiceData, want.Exists())
	}
}

// wantResult checks a refusal, and that its Error-Message holds the given words.
func wantResult(t *testing.T, err error, want diameter.Result, words string) {
	t.Helper()
	if refusal, ok := errors.AsType[*sh.Error](err); !ok || refusal.Result != want || !strings.Contains(refusal.Message, words) {
		t.Fatalf("got %v, want %s saying %q", err, want, words)
	}
}

func wantReceipt(t *testing.T, o change.Outcome, want notify.Status) {
	t.Helper()
	if len(o.Receipts) != 1 || o.Receipts[0].Status != want || o.Confirmed() != (want == notify.Confirmed) {
		t.Fatalf("got the receipts %+v, want one that is %s", o.Receipts, want)
	}
}

func outbox(t *testing.T, s *nodetest.Server) []change.Receipt {
	return must(s.HSS.Sh.Outbox(t.Context(), change.MarkKey{}, 1000)).Items
}

func subscriptions(t *testing.T, s *nodetest.Server) []change.Subscription {
	return must(s.HSS.Sh.Subscriptions(t.Context(), change.Topic{}, 1000)).Items
}

func changesOf(t *testing.T, s *nodetest.Server, who change.Who) []change.Entry {
	return must(s.HSS.History.Page(t.Context(), history.Filter{Who: who}, 1000)).Items
}
