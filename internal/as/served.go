package as

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/cache"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// briefPatience is how long the HSS is waited for by a request that goes on whatever it says.
const briefPatience = 750 * time.Millisecond

// served is a user whose services apply to one side of a call, under one reading.
type served struct {
	reading
	server     *Server
	names      []identity.Public // every spelling
	fallback   []identity.Public // to try if those name nobody
	otherNames []identity.Public // see cache.Data
	unreadable error             // why the request's name for the user is no address
	// holds has the name that the HSS knows, or else every name, in case it comes to know one.
	holds   []*cache.Hold
	cached  bool // there was data before the HSS was asked
	known   bool
	failure error // why the HSS could not be asked

	profile  *screen.Profile    // as it was for the verdict; for a stranger, one that bars nothing
	source   *screen.Profile    // the cache's, if profile only adds the policy to it
	places   []identity.Country // where the user is said to be, besides where profile has it; "" is at home
	others   []string           // the addresses of the other party
	requests []screen.Request   // as read by each of profiles
	verdict  screen.Verdict
}

// newServed returns a user of whom nothing has been asked yet.
func (s *Server) newServed(r reading, names, fallback []identity.Public) *served {
	if names == nil {
		names, fallback = fallback, nil
	}
	u := &served{reading: r, server: s, names: names}
	u.fallback = slices.DeleteFunc(fallback, func(name identity.Public) bool { return slices.Contains(names, name) })
	data := s.cache.Stranger()
	for _, name := range slices.Concat(names, u.fallback) {
		data = s.cache.Peek(name)
		if data.Profile != nil {
			break
		}
	}
	u.take(data)
	u.cached = data.Profile != nil
	return u
}

// lookUp finds the user under the first name that the HSS knows.
func (u *served) lookUp(ctx context.Context) {
	ctx, stopWaiting := context.WithCancel(ctx)
	defer stopWaiting()
	u.release()
	u.holds, u.failure = nil, nil
	for i, name := range slices.Concat(u.names, u.fallback) {
		isFallback := i >= len(u.names)
		if isFallback && u.failure != nil && u.sessionCase == diverting {
			break // the first caller cannot stand in for a user who may well be a subscriber
		}
		hold, err := u.server.cache.Hold(ctx, name)
		if data := hold.Data(); data.Profile != nil {
			u.release()
			if isFallback {
				u.names = u.fallback
			}
			u.holds, u.known, u.failure = []*cache.Hold{hold}, true, nil
			u.take(data)
			return
		}
		u.holds = append(u.holds, hold)
		if err != nil {
			u.failure = err
			stopWaiting() // one wait for a silent HSS is enough, but a later name may be cached
		}
	}
	if u.holds == nil {
		hold, err := u.server.cache.HoldNobody(ctx)
		u.holds, u.failure = []*cache.Hold{hold}, err
	}
	u.take(u.server.cache.Stranger())
}

// take makes the data that of the verdict.
func (u *served) take(data cache.Data) {
	u.profile, u.otherNames, u.source = u.complete(data), data.OtherNames, nil
	if data.HasContext {
		u.source = data.Profile
	}
}

// complete adds the policy, and the home country where the HSS does not tell it: that of
// the user's number, or else of the MCC in the user's domain.
func (u *served) complete(data cache.Data) *screen.Profile {
	profile := data.Profile
	if profile != nil && profile == u.source && u.profile.HasPolicy(data.Reasons, data.Blocklist) {
		return u.profile // so what has been read by it need not be read again
	}
	if profile == nil {
		profile = screen.NewProfile(nil).WithNetwork(data.Network)
	}
	profile = profile.WithReasons(data.Reasons).WithBlocklist(data.Blocklist)
	if data.Profile != nil && data.HasContext {
		return profile
	}
	var ofNumber, ofRealm identity.Country
	for _, name := range u.names {
		if number, ok := name.Number(); ok {
			ofNumber = cmp.Or(ofNumber, number.Country())
		}
		ofRealm = cmp.Or(ofRealm, screen.CountryOfRealm(string(name)))
	}
	return profile.WithContext(shprofile.Context{HomeCountry: cmp.Or(ofNumber, ofRealm)})
}

// profiles returns a profile as it is stored, and then in each of the user's places. A
// request must pass under all, so that a header which a caller wrote can only add bars.
func (u *served) profiles(stored *screen.Profile) []*screen.Profile {
	all := []*screen.Profile{stored}
	for _, country := range u.places {
		all = append(all, stored.WithRoamingIn(country))
	}
	return all
}

// allNames are those under which something may have been remembered of the user.
func (u *served) allNames() []identity.Public { return slices.Concat(u.names, u.otherNames) }

// bestNames are those under which to remember what is to stay with the subscriber, and
// not with a spelling.
func (u *served) bestNames() []identity.Public {
	if u.otherNames != nil {
		return u.otherNames
	}
	return u.names
}

// request returns the one that was judged where the user is stored to be.
func (u *served) request() screen.Request {
	if u.requests == nil {
		return screen.Request{}
	}
	return u.requests[0]
}

// current returns the user's profile as it is now.
func (u *served) current() *screen.Profile {
	for _, hold := range u.holds {
		if data := hold.Data(); data.Profile != nil {
			return u.complete(data)
		}
	}
	return u.profile
}

// readParty reads the other party. Of a caller's identities it takes those that can be
// read; with none, the caller is unknown.
func (u *served) readParty(profile *screen.Profile) (screen.Party, error) {
	if u.side() == b2bua.Caller {
		return profile.ReadParty(u.others[0])
	}
	return readCaller(profile, u.others), nil
}

func readCaller(profile *screen.Profile, uris []string) screen.Party {
	if len(uris) == 0 {
		return screen.Party{}
	}
	party, err := profile.ReadParty(uris[0], uris[1:]...)
	if err == nil {
		return party
	}
	readable := slices.DeleteFunc(slices.Clone(uris), func(uri string) bool {
		_, err := profile.ReadParty(uri)
		return err != nil
	})
	return readCaller(profile, readable)
}

func (u *served) release() {
	for _, hold := range u.holds {
		hold.Release()
	}
}

// name is for the log.
func (u *served) name() string {
	switch {
	case u.known:
		return string(u.holds[0].Identity())
	case u.names != nil:
		return string(u.names[0])
	}
	return ""
}
