package as

import (
	"time"

	"example.com/shush/internal/as/cache"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/screen"
)

// watch releases the call when a change of the operator's refuses it for one user (TS 24.315 §5.1.2,
// §5.2.2). That includes one that was made since the verdict's profile was read.
func (c *call) watch(u *served) {
	seen := map[identity.Public]*screen.Profile{} // guarded by the cache
	for _, hold := range u.holds {
		hold.Watch(func(data cache.Data) {
			before := seen[data.Name]
			if before == nil {
				before = u.profile
			}
			var now *screen.Profile
			if data.Profile != nil {
				now = u.complete(data)
			} else { // a user who is gone has no new bars
				now = before.WithBlocklist(data.Blocklist)
			}
			if now == before {
				return
			}
			seen[data.Name] = now
			if v, ends := u.releasedBy(before, now, data); ends {
				c.release(u, v, data.Pushed)
			}
		})
	}
}

// release ends the call, unless another verdict has. pushed is the time of the PNR that caused it, if one did.
func (c *call) release(u *served, v screen.Verdict, pushed time.Time) {
	if c.released.Swap(true) {
		return
	}
	c.server.metrics.Released(v)
	c.Release("operator determined barring")
	entry := c.log(u).Str("decided_by", string(v.DecidedBy)).Stringer("categories", v.Categories)
	c.AfterSending(func() {
		if !pushed.IsZero() {
			c.server.metrics.HungUp(pushed)
		}
		entry.Msg("call released") // here, so that neither the BYEs nor the cache wait for the log
	})
}

// watchRedirected watches the call as one to where the user's verdict redirects it.
func (c *call) watchRedirected(u *served) {
	u.others = []string{u.verdict.Redirect}
	for i, profile := range u.profiles(u.profile) {
		u.requests[i].Party, u.requests[i].RedirectedTo = readOrAny(profile, u.verdict.Redirect), u.verdict.Redirect
	}
	c.watch(u)
}

// releasedBy reports whether the change from one profile to the next ends the user's call, in any of the user's whereabouts.
func (u *served) releasedBy(before, now *screen.Profile, data cache.Data) (screen.Verdict, bool) {
	for i, profile := range u.profiles(now) {
		request := u.requests[i]
		request.Time = time.Now()
		switch {
		case now.ODB() == 0: // to read a number costs more than all the rest, and only a bar needs it
		case u.known: // a premium range may have been set since, too
			party, _ := u.readParty(u.profiles(u.profile.WithNetwork(data.Network))[i])
			request.Party.Classes = party.Classes
		default: // only now do we know by which plan the user dialled
			request.Party, _ = u.readParty(profile)
		}
		if v, ends := profile.Releases(before, request); ends {
			return v, true
		}
	}
	return screen.Verdict{}, false
}
