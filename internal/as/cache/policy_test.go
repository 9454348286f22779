package cache_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/shush/diameter"
	"example.com/shush/diameter/sh"
	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

const network = shprofile.NetworkIdentity

const satellite, cuba policy.Pattern = "+882*", "+53*"

// newPolicyScene has an HSS with the network's items, and no cache until start.
func newPolicyScene(t *testing.T) *scene {
	t.Parallel()
	s := &scene{t: t, hss: astest.NewHSS(t, testenv.FreeAddress(t))}
	s.bar(alice, 0)
	s.hss.Put(network, shprofile.NetworkItem, shprofile.Network{}.Document())
	s.hss.Put(network, shprofile.ReasonsItem, shprofile.ReasonsDocument(nil))
	s.list()
	return s
}

func (s *scene) start() {
	s.Cache = cache.Start(cache.Config{HSS: s.hss.Address, Client: astest.Client, Timeout: astest.Patience, Recheck: 20 * time.Millisecond})
	s.t.Cleanup(s.Close)
}

func (s *scene) storePart(number policy.Part, listings ...policy.Listing) {
	s.hss.Put(network, shprofile.BlocklistPartItem(number), policy.BlocklistPart{Listings: listings}.Document())
}

func (s *scene) pushIndex(listings ...policy.Listing) {
	var index policy.BlocklistIndex
	for _, l := range listings {
		index.Count(l, +1)
	}
	s.hss.Put(network, shprofile.BlocklistItem, index.Document())
}

// list makes the blocklist of patterns that are in different parts.
func (s *scene) list(patterns ...policy.Pattern) {
	var listings []policy.Listing
	for _, pattern := range patterns {
		listings = append(listings, policy.Listing{Pattern: pattern})
		s.storePart(pattern.Part(), policy.Listing{Pattern: pattern})
	}
	s.pushIndex(listings...)
}

func (s *scene) blocks(number string, want bool) {
	s.t.Helper()
	h, err := s.HoldNobody(s.t.Context())
	if err != nil {
		s.t.Fatal(err)
	}
	if entries := h.Data().Blocklist.Matching(false, number, time.Now()); (entries != nil) != want {
		s.t.Fatalf("the entries for %s are %v", number, entries)
	}
}

func pullOf(pattern policy.Pattern) string {
	return "UDR " + string(network) + " " + string(shprofile.BlocklistPartItem(pattern.Part()))
}

func TestOnlyTheChangedPartsAreReadAndBeforeThePNA(t *testing.T) {
	s := newPolicyScene(t)
	s.list(satellite)
	s.start()
	s.blocks("+8821", true)
	s.list(satellite, cuba)
	s.blocks("+531", true)
	s.list(cuba)
	s.blocks("+8821", false)
	if first, second := s.hss.Count(pullOf(satellite)), s.hss.Count(pullOf(cuba)); first != 1 || second != 1 {
		t.Errorf("the parts were read %d and %d times", first, second)
	}
}

func TestAPartThatIsNewerThanItsIndexIsNotMistakenForTheOlder(t *testing.T) {
	s := newPolicyScene(t)
	s.start()
	listed, brief := policy.Listing{Pattern: satellite}, policy.Listing{Pattern: cuba}
	s.storePart(satellite.Part(), listed, brief)
	s.pushIndex(listed)
	s.blocks("+531", true)
	s.list(satellite)
	s.blocks("+531", false)
}

func TestAPatternOfSeveralReasonsLastsAsLongAsAny(t *testing.T) {
	s := newPolicyScene(t)
	s.start()
	ended := policy.Listing{Pattern: satellite, Until: time.Now().Add(-time.Hour)}
	running, lasting := policy.Listing{Pattern: satellite, Until: time.Now().Add(time.Hour)}, policy.Listing{Pattern: satellite}
	for _, step := range []struct {
		listings []policy.Listing
		blocks   bool
	}{
		{[]policy.Listing{lasting, ended}, true}, {[]policy.Listing{ended}, false}, {[]policy.Listing{ended, lasting}, true},
		{[]policy.Listing{running, ended}, true}, {[]policy.Listing{ended, running, running}, true}, {nil, false},
	} {
		s.storePart(satellite.Part(), step.listings...)
		s.pushIndex(step.listings...)
		s.blocks("+8821", step.blocks)
	}
}

func TestNobodyIsKnownBeforeTheBlocklistIs(t *testing.T) {
	t.Parallel()
	index := string(network) + " " + string(shprofile.BlocklistItem)
	for name, c := range map[string]struct {
		request string
		result  diameter.Result
	}{
		"the index, for the moment": {index, diameter.TooBusy},
		"the index, for a fault":    {index, diameter.UnableToComply},
		"a part":                    {pullOf(satellite), diameter.UnableToComply},
	} {
		t.Run(name, func(t *testing.T) {
			s := newPolicyScene(t)
			s.list(satellite)
			var mended atomic.Bool
			s.hss.Intercept(func(request string) error {
				if strings.HasSuffix(request, c.request) && !mended.Load() {
					return &sh.Error{Result: c.result}
				}
				return nil
			})
			s.start()
			brief, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
			defer cancel()
			_, user := s.Hold(brief, alice)
			_, stranger := s.Hold(brief, "tel:+4930999999")
			if _, nobody := s.HoldNobody(brief); user == nil || stranger == nil || nobody == nil {
				t.Errorf("the errors are %v, %v and %v", user, stranger, nobody)
			}
			mended.Store(true)
			s.has(s.hold(alice), 0)
			s.blocks("+8821", true)
		})
	}
}

func TestExactBarsGovernOnlyWhereTheyArePushed(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		denied shprofile.ServiceIndication
		want   odb.Set
	}{
		"granted":             {"none", incoming},
		"without the bars":    {shprofile.BarsItem, outgoing},
		"without the reasons": {shprofile.ReasonsItem, outgoing},
	} {
		t.Run(name, func(t *testing.T) {
			s := newPolicyScene(t)
			s.hss.Put(alice, shprofile.BarsItem, shprofile.BarsDocument(odb.Bars{{Category: odb.Incoming, Reason: odb.Manual}}))
			s.hss.Intercept(func(request string) error {
				if strings.HasPrefix(request, "SNR") && strings.HasSuffix(request, string(c.denied)) {
					return &sh.Error{Result: sh.UserDataCannotBeNotified}
				}
				return nil
			})
			s.start()
			h := s.hold(alice)
			s.bar(alice, outgoing)
			s.has(h, c.want)
		})
	}
}
