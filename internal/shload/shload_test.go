package shload

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/shprofile"
)

func planFor(address string) Plan {
	return Plan{
		Address: address, Client: sh.ClientConfig{Host: "load.ims.example", Realm: "ims.example"},
		Connections: 1, Concurrency: 8, Timeout: nodetest.Patience,
		Selection: nodetest.Items("tel:+15550000008", shprofile.ODBInformation), Users: 1, Item: "load", Size: 100, Mix: Mix{1},
	}
}

func start(t *testing.T, plan Plan) *Run {
	t.Helper()
	run, err := Start(t.Context(), plan)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func TestAMixReachesEveryUserAndCountsEachResult(t *testing.T) {
	s := nodetest.Lab(t, "+15550000008", "+15550000009", "+15550000010")
	plan := planFor(s.Server().Diameter)
	plan.Users, plan.Mix, plan.Count, plan.Connections = 4, Mix{6, 3, 1}, 200, 2
	updates := 0
	for range 2 { // the second run must find the sequence numbers that the first left
		report, err := start(t, plan).Wait()
		unknown := []Failure{{Result: sh.UserUnknown, Count: 50, Example: report.Failures[0].Example}}
		if err != nil || report.Succeeded != 150 || !slices.Equal(report.Failures, unknown) ||
			!strings.Contains(unknown[0].Example, "+15550000011") {
			t.Fatalf("got %+v, %v", report, err)
		}
		for i, want := range []int{120, 60, 20} {
			if got := report.Operations[i].Count; got < want-2 || got > want+2 {
				t.Errorf("%s was sent %d times, want about %d", Operations[i], got, want)
			}
		}
		for i := range plan.Count {
			if operation, user := plan.pick(i); operation == 1 && user == 2 {
				updates++
			}
		}
	}
	if it := s.AS("as.ims.example").Read("tel:+15550000010", "load"); int(it.SequenceNumber) != updates-1 || it.Size() != 100 {
		t.Errorf("after %d updates the item is at %d with %d bytes", updates, it.SequenceNumber, it.Size())
	}
}

// slowHSS takes at least a set time over each UDR.
type slowHSS struct {
	sh.HSS
	delay time.Duration
}

func (slowHSS) Turn(sh.Origin, sh.User) func() { return func() {} }

func (h slowHSS) Pull(context.Context, sh.Origin, sh.PullRequest) (shprofile.Data, error) {
	<-time.After(h.delay)
	return shprofile.Data{}, nil
}

func serveSlowly(t *testing.T, delay time.Duration) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := sh.NewServer(diameter.Config{Host: "hss.ims.example", Realm: "ims.example"}, slowHSS{delay: delay})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Shutdown(context.Background()) })
	return listener.Addr().String()
}

// Only lower bounds are checked, which a busy machine cannot break.
func TestLatencyCountsTheQueue(t *testing.T) {
	plan := planFor(serveSlowly(t, 10*time.Millisecond))
	plan.Concurrency, plan.Rate, plan.Count = 1, 1000, 20
	// The last is due after 19 ms, and cannot end before 200 ms.
	if report, err := start(t, plan).Wait(); err != nil || report.All.Max < 181*time.Millisecond || report.All.P50 < 91*time.Millisecond {
		t.Errorf("got %+v, %v", report.All, err)
	}
	plan.Count, plan.Duration = 0, 100*time.Millisecond
	if report, err := start(t, plan).Wait(); err != nil || report.Unsent < 89 || report.Unsent+report.All.Count != 100 {
		t.Errorf("%d were sent and %d not: %v", report.All.Count, report.Unsent, err)
	}
}

func TestTheRateIsNotExceeded(t *testing.T) {
	plan := planFor(serveSlowly(t, 0))
	plan.Rate, plan.Count = 100, 20
	began := time.Now()
	if report, err := start(t, plan).Wait(); err != nil || report.Succeeded != 20 || time.Since(began) < 190*time.Millisecond {
		t.Errorf("got %+v after %v: %v", report, time.Since(began), err)
	}
}

func TestABurstIsDueTogether(t *testing.T) {
	g := NewGenerator(Plan{Mix: Mix{1}, Users: 1, Rate: 10, Burst: 3, Count: 7})
	var due []int64
	for r, ok := g.Next(); ok; r, ok = g.Next() {
		due = append(due, r.Due.Sub(g.start).Round(time.Millisecond).Milliseconds())
	}
	if want := []int64{0, 0, 0, 300, 300, 300, 600}; !slices.Equal(due, want) {
		t.Errorf("due after %v ms, want %v", due, want)
	}
}

func TestALostLinkEndsTheRun(t *testing.T) {
	s := nodetest.Lab(t, "+15550000008")
	plan := planFor(s.Server().Diameter)
	plan.Duration, plan.Rate = nodetest.Patience, 200
	run := start(t, plan)
	s.Stop()
	if _, err := run.Wait(); !errors.Is(err, diameter.ErrLinkLost) {
		t.Errorf("got %v", err)
	}
}

func TestPercentilesAreThoseOfTheSortedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var (
		h      Histogram
		values []time.Duration
	)
	for range 10_000 {
		values = append(values, time.Duration(random.Int64N(1<<random.IntN(63)+1)))
		h.Add(values[len(values)-1])
	}
	slices.Sort(values)
	l := LatencyOf(&h)
	for rank, got := range map[int]time.Duration{5000: l.P50, 9000: l.P90, 9900: l.P99, 9990: l.P999, 10_000: l.Max} {
		if want := values[rank-1]; got < want || got-want > want/128 {
			t.Errorf("rank %d is %v, want %v", rank, got, want)
		}
	}
}

func TestUsersCountUp(t *testing.T) {
	for first, want := range map[sh.User]sh.User{
		{Public: "sip:u0099@ims3.example"}:         {Public: "sip:u0101@ims3.example"},
		{MSISDN: "+15550000999"}:                   {MSISDN: "+15550001001"},
		{ExternalIdentifier: "m1-07x@iot.example"}: {ExternalIdentifier: "m1-09x@iot.example"},
		{Public: "sip:u9@ims.example"}:             {},
		{Public: "sip:u@ims3.example"}:             {},
	} {
		var got sh.User
		if nth, err := (Plan{Users: 3, Selection: sh.Selection{User: first}}).users(); err == nil {
			got = nth(2)
		}
		if got != want {
			t.Errorf("the third from %+v is %+v", first, got)
		}
	}
}

func FuzzMix(f *testing.F) {
	f.Add("pull=90%, UPDATE=5 subscribe", 7)
	f.Add("pull=0", 0)
	f.Fuzz(func(t *testing.T, text string, i int) {
		if mix, err := ParseMix(text); err == nil && i >= 0 {
			if operation, _ := (Plan{Mix: mix, Users: 1}).pick(i); mix[operation] == 0 {
				t.Fatalf("%v picks %s", mix, Operations[operation])
			}
		}
	})
}
