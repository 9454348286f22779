package as

import (
	"cmp"
	"context"
	"slices"

	"example.com/shush/internal/as/cache"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// served is a user whose services apply to one side of a call.
type served struct {
	server  *Server
	names   []identity.Public // every spelling
	visited string            // P-Visited-Network-ID
	// holds has the name that the HSS knows, or, if it could not be asked, every name.
	holds   []*cache.Hold
	known   bool
	failure error // why the HSS could not be asked

	profile *screen.Profile // as it was for the verdict; for a stranger, one that bars nothing
	others  []string        // the addresses of the other party
	request screen.Request
	verdict screen.Verdict
}

// newServed returns a user of whom nothing has been asked yet.
func (s *Server) newServed(names []identity.Public, visited string) *served {
	if visited != "" {
		s.visited.put(names, visited)
	}
	u := &served{server: s, names: names, visited: cmp.Or(visited, cmp.Or(s.visited.get(names)...))}
	data := cache.Data{Network: s.cache.Network()}
	for _, name := range names {
		if data = s.cache.Peek(name); data.Profile != nil {
			break
		}
	}
	u.profile = u.complete(data)
	return u
}

// lookUp finds the user under the first name that the HSS knows.
func (u *served) lookUp(ctx context.Context) {
	s := u.server
	ctx, stopWaiting := context.WithCancel(ctx)
	defer stopWaiting()
	for _, name := range u.names {
		hold, err := s.cache.Hold(ctx, name)
		if data := hold.Data(); data.Profile != nil {
			u.release()
			u.holds, u.known, u.failure = []*cache.Hold{hold}, true, nil
			u.profile = u.complete(data)
			return
		}
		if err == nil {
			hold.Release()
			continue
		}
		u.holds, u.failure = append(u.holds, hold), err
		stopWaiting() // one wait for a silent HSS is enough, but a later name may be cached
	}
	u.profile = u.complete(cache.Data{Network: s.cache.Network()})
}

// complete adds what the HSS does not tell: the home country from the user's number,
// and the whereabouts from P-Visited-Network-ID.
func (u *served) complete(data cache.Data) *screen.Profile {
	network := data.Network
	if data.Profile != nil && data.HasContext {
		return data.Profile
	}
	if data.Profile == nil {
		data.Profile = screen.NewProfile(nil).WithNetwork(network)
	}
	home := network.Country
	for _, name := range slices.Backward(u.names) {
		if number, ok := name.Number(); ok {
			home = cmp.Or(number.Country(), home)
		}
	}
	return data.Profile.WithContext(shprofile.Context{HomeCountry: home, RoamingIn: u.server.config.Networks.roamingIn(u.visited, home, network.Domain)})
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

// watch calls release when a category is set that covers the user's request (TS 24.315
// §5.1.2, §5.2.2). That includes one that was set since the verdict's profile was read.
func (u *served) watch(release func(odb.Set)) {
	for _, hold := range u.holds {
		seen := u.profile.ODB()
		hold.Watch(func(data cache.Data) {
			if data.Profile == nil {
				return
			}
			fresh := data.Profile.ODB() &^ seen
			if seen = data.Profile.ODB(); fresh == 0 {
				return
			}
			// The numbers of an operator's type or a premium range may have been set since, too.
			request := u.request
			if party, err := u.readParty(u.profile.WithNetwork(data.Network)); err == nil {
				request.Party.Classes = party.Classes
			}
			if covering := u.complete(data).Covering(fresh, request); covering != 0 {
				release(covering)
			}
		})
	}
}

func (u *served) readParty(profile *screen.Profile) (screen.Party, error) {
	if u.others == nil {
		return screen.Party{}, nil
	}
	return profile.ReadParty(u.others[0], u.others[1:]...)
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
