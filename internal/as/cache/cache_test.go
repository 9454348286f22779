package cache_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

const alice identity.Public = "tel:+4930123456"

const (
	subscribeODB = "SNR tel:+4930123456 IMS-ODB-Information"
	pullODB      = "UDR tel:+4930123456 IMS-ODB-Information"
)

var outgoing, incoming = odb.SetOf(odb.Outgoing), odb.SetOf(odb.Incoming)

type scene struct {
	*cache.Cache
	t   *testing.T
	hss *astest.HSS
}

func newScene(t *testing.T, config cache.Config) *scene {
	t.Parallel()
	s := &scene{t: t, hss: astest.NewHSS(t, testenv.FreeAddress(t))}
	s.bar(alice, 0)
	s.hss.Put(alice, shprofile.MMTelServices, barring.DefaultDocument())
	config.HSS, config.Client, config.Timeout = s.hss.Address, astest.Client, astest.Patience
	s.Cache = cache.Start(config)
	t.Cleanup(s.Close)
	return s
}

func (s *scene) bar(user identity.Public, categories odb.Set) {
	s.hss.Put(user, shprofile.ODBInformation, categories.Document(nil))
}

func (s *scene) hold(user identity.Public) *cache.Hold {
	s.t.Helper()
	h, err := s.Hold(s.t.Context(), user)
	if err != nil {
		s.t.Fatal(err)
	}
	return h
}

func (s *scene) has(h *cache.Hold, want odb.Set) {
	s.t.Helper()
	if p := h.Data().Profile; p == nil || p.ODB() != want {
		s.t.Fatalf("the profile is %+v, and should bar %v", p, want)
	}
}

func (s *scene) comesToHave(h *cache.Hold, want odb.Set) {
	s.t.Helper()
	astest.Eventually(s.t, "the cache bars "+want.String(), func() bool { p := h.Data().Profile; return p != nil && p.ODB() == want })
}

func version(n shprofile.SequenceNumber, categories odb.Set) shprofile.Item {
	return shprofile.Item{ServiceIndication: shprofile.ODBInformation, SequenceNumber: n, ServiceData: categories.Document(nil)}
}

func TestAUserIsReadOnceAndThenPushed(t *testing.T) {
	s := newScene(t, cache.Config{})
	var callers sync.WaitGroup
	for range 10 {
		callers.Go(func() {
			h, _ := s.Hold(t.Context(), alice)
			h.Release()
		})
	}
	callers.Wait()
	s.bar(alice, outgoing)
	s.has(s.hold(alice), outgoing)
	if snrs, udrs := s.hss.Count(subscribeODB), s.hss.Count(pullODB); snrs != 1 || udrs != 1 {
		t.Errorf("there were %d SNRs and %d UDRs", snrs, udrs)
	}
}

func TestAWatcherSeesAChangeThatCameBeforeIt(t *testing.T) {
	s := newScene(t, cache.Config{})
	h := s.hold(alice)
	s.bar(alice, outgoing)
	seen := make(chan odb.Set, 3)
	h.Watch(func(d cache.Data) { seen <- d.Profile.ODB() })
	s.bar(alice, incoming)
	h.Release()
	s.bar(alice, 0)
	if len(seen) != 2 || <-seen != outgoing || <-seen != incoming {
		t.Error("the watcher did not see exactly the versions up to its release")
	}
}

func TestAPNRThatOvertakesTheAnswerStands(t *testing.T) {
	s := newScene(t, cache.Config{})
	s.hss.Intercept(func(request string) error {
		if request == pullODB {
			s.bar(alice, outgoing)
		}
		return nil
	})
	s.has(s.hold(alice), outgoing)
}

func TestAPNRThatIsBehindIsCheckedWithTheHSS(t *testing.T) {
	s := newScene(t, cache.Config{})
	s.hss.Store(alice, version(9, 0))
	h := s.hold(alice)
	s.hss.Push(alice, shprofile.Data{RepositoryData: []shprofile.Item{version(8, outgoing)}})
	s.has(h, 0)

	s.hss.Store(alice, version(2, 0)) // restored from a backup
	s.bar(alice, incoming)
	s.has(h, incoming)

	s.hss.Store(alice, version(65534, 0))
	s.bar(alice, 0)
	s.bar(alice, outgoing) // number 1
	s.has(h, outgoing)
}

func TestAfterALostLinkItSubscribesAgainAndCatchesUp(t *testing.T) {
	s := newScene(t, cache.Config{})
	h := s.hold(alice)
	s.hss.Stop()
	astest.Eventually(t, "the link is down", func() bool { return !s.Connected() })
	s.has(s.hold(alice), 0)
	const late identity.Public = "tel:+4930999999"
	waiting, err := s.Hold(t.Context(), late)
	if !errors.Is(err, cache.ErrUnreachable) {
		t.Errorf("a user who is not cached gives %v", err)
	}

	s.hss.Store(alice, version(5, outgoing))
	s.hss.Store(late, version(1, incoming))
	s.hss.Start()
	s.comesToHave(h, outgoing)
	s.comesToHave(waiting, incoming)
	s.bar(alice, 0)
	s.has(h, 0)
}

func TestSubscriptionsAreRenewedWithinWhatWasGranted(t *testing.T) {
	s := newScene(t, cache.Config{})
	s.hss.Grant(2 * time.Second)
	s.hold(alice).Release()
	astest.Eventually(t, "it is renewed twice", func() bool { return s.hss.Count(subscribeODB) >= 3 })
}

func TestWhatCannotBeSubscribedToIsAskedForAgain(t *testing.T) {
	s := newScene(t, cache.Config{Recheck: 50 * time.Millisecond})
	const stranger identity.Public = "tel:+4930999999"
	s.hold(stranger).Release()
	s.bar(stranger, incoming)
	astest.Eventually(t, "the stranger is known", func() bool {
		h := s.hold(stranger)
		defer h.Release()
		return h.Data().Profile != nil
	})

	h := s.hold(alice)
	s.bar(alice, incoming)
	s.hss.Put(alice, shprofile.ODBInformation, nil)
	s.has(h, 0)
	s.bar(alice, outgoing)
	s.comesToHave(h, outgoing)
}

func TestAStrangerIsRememberedForAtMostASecond(t *testing.T) {
	s := newScene(t, cache.Config{Recheck: time.Hour})
	for range 3 {
		s.hold("sip:stranger@ims.example").Release()
	}
	if n := s.hss.Count("SNR sip:stranger@ims.example IMS-ODB-Information"); n != 1 || cache.DefaultRecheck > time.Second {
		t.Errorf("there were %d SNRs, and the default is %v", n, cache.DefaultRecheck)
	}
}

func TestADeletedIdentityIsReadAfresh(t *testing.T) {
	s := newScene(t, cache.Config{})
	s.hold(alice).Release()
	s.hss.Store(alice, version(0, incoming))
	s.hss.Push(alice, shprofile.Data{DeletedIdentities: []identity.Public{alice}})
	s.has(s.hold(alice), incoming)
}

func TestTheLongestIdleUserGoesAndAHeldOneStays(t *testing.T) {
	s := newScene(t, cache.Config{Size: 2})
	s.hold(alice)
	user := func(i int) identity.Public { return identity.Public(fmt.Sprint("tel:+493000000", i)) }
	for _, i := range []int{1, 2, 1, 3} {
		s.bar(user(i), 0)
		s.hold(user(i)).Release()
	}
	s.hold("sip:stranger@ims.example").Release()
	for id, want := range map[identity.Public]bool{alice: true, user(1): true, user(2): false, user(3): true} {
		if cached := s.Peek(id).Profile != nil; cached != want {
			t.Errorf("%s is cached: %v", id, cached)
		}
	}
	s.bar(user(2), outgoing) // its PNR is still confirmed
	s.has(s.hold(user(2)), outgoing)
}

func TestRefusals(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		refusals map[string]diameter.Result
		usable   bool
	}{
		"of the subscription alone": {map[string]diameter.Result{subscribeODB: sh.UserDataCannotBeNotified}, true},
		"of an item of ours": {map[string]diameter.Result{
			"SNR tel:+4930123456 SHUSH-CUG": diameter.UnableToComply, "UDR tel:+4930123456 SHUSH-CUG": sh.UserDataCannotBeRead,
		}, true},
		"of the bars":    {map[string]diameter.Result{subscribeODB: sh.UserDataCannotBeNotified, pullODB: sh.UserDataCannotBeRead}, false},
		"for the moment": {map[string]diameter.Result{subscribeODB: diameter.TooBusy}, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, cache.Config{})
			s.hss.Intercept(func(request string) error {
				if result, refused := c.refusals[request]; refused {
					return &sh.Error{Result: result}
				}
				return nil
			})
			if h, err := s.Hold(t.Context(), alice); (err == nil) != c.usable || (h.Data().Profile != nil) != c.usable {
				t.Errorf("got %+v, %v", h.Data(), err)
			}
		})
	}
}

func TestOldDataOutlastsOnlyARefusalOfTheMoment(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		result       diameter.Result
		kept, failed bool
	}{
		"too busy":      {result: diameter.TooBusy, kept: true},
		"not permitted": {result: sh.UserDataCannotBeRead, failed: true},
		"user unknown":  {result: sh.UserUnknown},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, cache.Config{})
			s.hold(alice).Release()
			s.hss.Stop()
			astest.Eventually(t, "the link is down", func() bool { return !s.Connected() })
			s.hss.Intercept(func(string) error { return &sh.Error{Result: c.result} })
			s.hss.Start()
			astest.Eventually(t, "the link is up", s.Connected)
			if h, err := s.Hold(t.Context(), alice); (err != nil) != c.failed || (h.Data().Profile != nil) != c.kept {
				t.Errorf("got %+v, %v", h.Data(), err)
			}
		})
	}
}

func TestAnUpdateStartsAgainIfAnotherWriterComesBetween(t *testing.T) {
	s := newScene(t, cache.Config{})
	var bases []odb.Set
	h := s.hold(alice)
	err := h.Update(shprofile.ODBInformation, func(it shprofile.Item) ([]byte, error) {
		base, err := odb.Parse(it.Document())
		bases = append(bases, base)
		if len(bases) == 1 {
			s.bar(alice, incoming)
		}
		return (base | outgoing).Document(nil), err
	})
	if err != nil || len(bases) != 2 {
		t.Errorf("it edited %v: %v", bases, err)
	}
	s.has(h, incoming|outgoing)
}
