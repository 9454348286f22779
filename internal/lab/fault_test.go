package lab_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/lab"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

const (
	alice, aliceSIP = "tel:+15550001", "sip:alice@ims.example"
	bob             = "tel:+15550002"
)

var mine = shprofile.Item{ServiceIndication: "mine", ServiceData: []byte("<a/>")}

type bench struct {
	*nodetest.Server
	t *testing.T
}

func start(t *testing.T, config node.Config) (bench, *nodetest.AS) {
	t.Helper()
	config.HSS.Lab = true
	b := bench{nodetest.Start(t, config), t}
	b.Add(provision.Settings{Number: alice, AddIdentities: []identity.Public{aliceSIP}})
	b.Add(provision.Settings{Number: bob})
	return b, b.AS("as.example")
}

func (b bench) fault(order lab.Order) {
	b.t.Helper()
	if _, err := b.Lab().AddFault(b.t.Context(), order); err != nil {
		b.t.Fatal(err)
	}
}

// bar returns at once, with a channel for the result of the wait.
func (b bench) bar(category odb.Category) <-chan change.Outcome {
	done := make(chan change.Outcome, 1)
	go func() {
		edited, _ := b.HSS.Provision.Bar(b.t.Context(), nodetest.Wait, alice,
			provision.BarRequest{Categories: odb.SetOf(category), Reason: "debt"})
		done <- edited.Outcome
	}()
	return done
}

// awaitHits returns when the first fault in force has struck so often.
func (b bench) awaitHits(n int) {
	b.t.Helper()
	for deadline := time.Now().Add(nodetest.Patience); time.Now().Before(deadline); <-time.After(time.Millisecond) {
		if faults, _ := b.Lab().Faults(); faults[0].Hits >= n {
			return
		}
	}
	b.t.Fatal("the fault did not hit")
}

func pull(ctx context.Context, as *nodetest.AS, user identity.Public) error {
	_, err := as.Pull(ctx, sh.PullRequest{Selection: nodetest.Items(user, shprofile.ODBInformation)})
	return err
}

func resultOf(err error) diameter.Result {
	if refusal, ok := errors.AsType[*sh.Error](err); ok {
		return refusal.Result
	}
	if err == nil {
		return diameter.Success
	}
	return diameter.Result{}
}

func TestAResultIsShsIfShHasIt(t *testing.T) {
	b, as := start(t, node.Config{})
	for text, want := range map[string]diameter.Result{
		"5012": diameter.UnableToComply, "3004": diameter.TooBusy, "5001": sh.UserUnknown, "4100": sh.UserDataNotAvailable,
		"0:5001": diameter.AVPUnsupported, "13019:5999": {Vendor: 13019, Code: 5999},
	} {
		b.fault(lab.Order{Command: "udr", Effect: lab.Answer, Result: text, Times: 1})
		if got := resultOf(pull(t.Context(), as, alice)); got != want {
			t.Errorf("%s gave %s, want %s", text, got, want)
		}
	}
}

func TestAFaultStrikesOnlyWhatItNamesAndOnlySoOften(t *testing.T) {
	b, as := start(t, node.Config{})
	b.fault(lab.Order{
		Filter: lab.Filter{Who: "+1 555 0001", Peer: "AS.example"}, Command: "udr", Effect: lab.Answer, Result: "5012", Times: 7,
	})
	if err := errors.Join(pull(t.Context(), as, bob), pull(t.Context(), b.AS("other.example"), alice), as.Write(alice, mine)); err != nil {
		t.Errorf("it struck another user, peer or command: %v", err)
	}
	results, struck := make(chan error), 0
	for range 50 {
		go func() { results <- pull(t.Context(), as, aliceSIP) }()
	}
	for range 50 {
		if resultOf(<-results) == diameter.UnableToComply {
			struck++
		}
	}
	if left, _ := b.Lab().Faults(); struck != 7 || len(left) != 0 {
		t.Errorf("it struck %d times, and left %+v", struck, left)
	}
}

func TestARequestThatIsLostIsNotCarriedOut(t *testing.T) {
	for _, effect := range []lab.Effect{lab.Drop, lab.Disconnect} {
		t.Run(string(effect), func(t *testing.T) {
			b, as := start(t, node.Config{Diameter: diameter.Config{Concurrency: 1}})
			other := b.AS("other.example")
			b.fault(lab.Order{Command: "pur", Effect: effect})
			failed := make(chan error, 1)
			go func() { failed <- as.Write(alice, mine) }()
			b.awaitHits(1)
			if effect == lab.Drop {
				as.Read(alice, "mine") // whose answer would follow that of the PUR
				as.Leave()
			}
			if err := <-failed; !errors.Is(err, diameter.ErrLinkLost) || other.Read(alice, "mine").Exists() {
				t.Errorf("the PUR was answered or carried out: %v", err)
			}
		})
	}
}

func TestADelayHoldsUpNothingElseAndEndsWithClear(t *testing.T) {
	b, as := start(t, node.Config{})
	b.fault(lab.Order{Command: "pur", Effect: lab.Delay, Delay: time.Hour})
	done := make(chan error, 1)
	go func() { done <- as.Write(alice, mine) }()
	b.awaitHits(1)
	if as.Read(alice, "mine").Exists() || len(done) > 0 {
		t.Error("the PUR was not delayed")
	}
	_, _ = b.Lab().ClearFaults()
	if <-done != nil || !as.Read(alice, "mine").Exists() {
		t.Error("the PUR was lost")
	}
}

func TestDeliveredDespiteAFaultOnThePush(t *testing.T) {
	for _, order := range []lab.Order{
		{Effect: lab.Drop}, {Effect: lab.Disconnect}, {Effect: lab.Answer, Result: "3004"},
		{Effect: lab.Delay, Delay: 1500 * time.Millisecond}, // longer than the time-out
	} {
		t.Run(string(order.Effect), func(t *testing.T) {
			t.Parallel()
			b, as := start(t, node.Config{HSS: change.Config{PushTimeout: time.Second}})
			as.Watch(alice, shprofile.ODBInformation)
			order.Command, order.Times = "pnr", 1
			b.fault(order)
			began, resultOf := time.Now(), b.bar(odb.Outgoing)
			if order.Effect == lab.Disconnect {
				<-as.Done()
				as = b.AS("as.example")
			}
			least := map[lab.Effect]time.Duration{lab.Drop: time.Second, lab.Answer: 250 * time.Millisecond, lab.Delay: order.Delay}[order.Effect]
			if it := as.Confirm(); it.SequenceNumber != 1 || time.Since(began) < least || !(<-resultOf).Confirmed() {
				t.Errorf("after %s the AS got %+v", time.Since(began), it)
			}
		})
	}
}

func TestADuplicatePush(t *testing.T) {
	b, as := start(t, node.Config{})
	as.Watch(alice, shprofile.ODBInformation)
	b.fault(lab.Order{Command: "pnr", Effect: lab.Duplicate, Times: 1})
	resultOf := b.bar(odb.Outgoing)
	if first, second := as.Confirm(), as.Confirm(); !first.SameData(second) || second.SequenceNumber != 1 || !(<-resultOf).Confirmed() {
		t.Errorf("got %+v and %+v", first, second)
	}
}

func TestAStalePushIsTheVersionThatWasServedBefore(t *testing.T) {
	b, as := start(t, node.Config{})
	if err := as.Write(alice, mine); err != nil {
		t.Fatal(err)
	}
	as.Watch(aliceSIP, shprofile.ODBInformation, "mine")
	b.fault(lab.Order{Command: "pnr", Effect: lab.Stale})
	for _, c := range []struct {
		name   shprofile.ServiceIndication
		change func()
	}{
		{shprofile.ODBInformation, func() { b.bar(odb.Outgoing) }},
		{"mine", func() { _, _ = b.HSS.Provision.PutItem(t.Context(), nodetest.Now, alice, "mine", []byte("<b/>")) }},
		{shprofile.ODBInformation, func() { b.bar(odb.Incoming) }},
	} {
		before := as.Read(alice, c.name)
		c.change()
		if fresh, stale := as.Confirm(), as.Confirm(); fresh.SequenceNumber != before.SequenceNumber+1 ||
			stale.SequenceNumber != before.SequenceNumber || !stale.SameData(before) {
			t.Errorf("after #%d %s came #%d, and then #%d %s",
				before.SequenceNumber, before.ServiceData, fresh.SequenceNumber, stale.SequenceNumber, stale.ServiceData)
		}
	}
}

func TestOnlyTheTraceWorksOutsideALab(t *testing.T) {
	l := nodetest.Start(t, node.Config{}).Lab()
	_, adding := l.AddFault(t.Context(), lab.Order{Command: "udr", Effect: lab.Drop})
	_, listing := l.Faults()
	_, clearing := l.ClearFaults()
	_, resetting := l.Reset(t.Context())
	_, reading := l.Requests(t.Context(), lab.Query{})
	for i, err := range []error{adding, listing, clearing, resetting, reading} {
		if err == nil || refusal.RemedyOf(err).Step != refusal.StartLab {
			t.Errorf("call %d returned %v", i, err)
		}
	}
}
