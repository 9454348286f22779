package server_test

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/diameter/cx"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// BenchmarkRegistration times first registrations by AKA (UAR, MAR, UAR, SAR), and then as many PURs. The clients share the process.
func BenchmarkRegistration(b *testing.B) {
	s, ctx := nodetest.Lab(b), b.Context()
	must(s.HSS.Provision.SetNetwork(ctx, nodetest.Now, map[string]string{"domain": homeNetwork, "barring-as": "sip:as.ims.example"}))
	number := func(i int) identity.Number { return identity.Number(fmt.Sprintf("+49301%07d", i)) }
	flood := func(do func(identity.Number)) time.Duration {
		var (
			next    atomic.Int64
			workers sync.WaitGroup
			began   = time.Now()
		)
		for range 256 {
			workers.Go(func() {
				for i := next.Add(1); i <= int64(b.N); i = next.Add(1) {
					do(number(int(i * 1_000_003 % int64(b.N)))) // a prime, so each comes once, in a scattered order
				}
			})
		}
		workers.Wait()
		return time.Since(began)
	}
	flood(func(n identity.Number) {
		must(s.HSS.Core.Transact(ctx, nodetest.Now, func(t *change.Tx) error {
			e := must(t.Create(n, "subscriber add"))
			if err := e.Commit(); err != nil {
				return err
			}
			return t.PutSecrets(storage.Secrets{Subscriber: e.Subscriber.ID, Secrets: auth.Secrets{Card: auth.Card{K: cardK, OPc: cardOPc}}})
		}))
	})
	cscf, as := must(cx.Dial(ctx, s.Server().Diameter, cx.ClientConfig{Host: scscfOne, Realm: homeNetwork})), s.AS(asOne)
	defer cscf.Close()
	b.ResetTimer()
	registering := flood(func(n identity.Number) {
		private := identity.Private(n + "@" + homeNetwork)
		uar := cx.UAR{Private: private, Public: identity.Public("sip:" + private), VisitedNetwork: homeNetwork}
		must(cscf.Authorize(ctx, uar))
		must(cscf.Authenticate(ctx, cx.MAR{Private: private, Public: uar.Public, ServerName: "sip:" + scscfOne, Scheme: cx.AKA, Items: 1}))
		must(cscf.Authorize(ctx, uar))
		must(cscf.Assign(ctx, cx.SAR{
			Private: private, Public: []identity.Public{uar.Public}, ServerName: "sip:" + scscfOne, Type: cx.Registration,
		}))
	})
	b.StopTimer()
	data := shprofile.Item{ServiceIndication: "Bench", ServiceData: fmt.Appendf(nil, "<data>%0600d</data>", 0)}
	updating := flood(func(n identity.Number) { must(0, as.Write(n.URI(), data)) })
	b.ReportMetric(float64(b.N)/registering.Seconds(), "registrations/s")
	b.ReportMetric(updating.Seconds()/registering.Seconds(), "of-PUR-rate")
}
