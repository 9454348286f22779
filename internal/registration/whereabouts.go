package registration

import (
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// Registrability is the part of a verdict on a registration that goes by the identity.
func Registrability(set ims.Set) screen.Registrability {
	switch {
	case set.Subscriber.AliasSet(set.Index).Type != shprofile.PublicUserIdentity:
		return screen.NotDistinct
	case len(set.Subscriber.BarredIdentities) > 0 && set.Default() == "":
		return screen.WhollyBarred
	}
	return screen.Registrable
}

// MayRoam reports whether the bars let a subscriber register in a place (TS 24.315 §6).
func MayRoam(s *shprofile.Subscriber, network shprofile.Network, roamingIn identity.Country) bool {
	if roamingIn == "" || len(s.Bars) == 0 { // the usual case is spared the making of a profile
		return true
	}
	p := change.AliasSet{Subscriber: s}.Situation(network).WithBars(s.Bars).WithRoamingIn(roamingIn)
	return p.Judge(screen.Request{Kind: screen.Registration}).Allowed
}

// Propose notes where a REGISTER says that it comes from. Anybody can send one, so the subscriber moves only when the
// S-CSCF reports success. It returns false if there is nothing to store, as for a subscriber who has stayed where it is.
func (r *Record) Propose(c storage.Claim) bool {
	old := r.Claim
	if c.RoamingIn == r.subscriber.Context.RoamingIn && !c.Emergency {
		if old.Private == c.Private {
			r.Claim = storage.Claim{}
		}
		return old.Private == c.Private
	}
	c.At = r.now
	r.Claim = c
	return old.Private != c.Private || old.RoamingIn != c.RoamingIn || old.Emergency != c.Emergency || r.now.Sub(old.At) > time.Minute
}

func (r *Record) claimOf(set ims.Set) storage.Claim {
	if r.Claim.Private == set.Private {
		return r.Claim
	}
	return storage.Claim{RoamingIn: r.subscriber.Context.RoamingIn}
}

// Origin returns where a registration that has succeeded comes from, and whether the bars allow it there. If the REGISTER that
// was challenged and the last one disagree, one of them was a stranger's, and the subscriber stays where it is.
func (r *Record) Origin(set ims.Set) (from storage.Claim, allowed bool) {
	from = r.claimOf(set)
	challenged := from
	if i := r.challengeOf(set); i >= 0 {
		challenged = r.Pending[i].Claim
	}
	if challenged.RoamingIn != from.RoamingIn {
		from.RoamingIn = r.subscriber.Context.RoamingIn
	}
	if MayRoam(r.subscriber, set.Network, from.RoamingIn) {
		from.Emergency = from.Emergency && challenged.Emergency
		return from, true
	}
	// No UAR passes there but one for an emergency, and a refresh of that registration may come without any.
	d := r.Set(KeyOf(set)).Device(set.Private)
	refreshes := d != nil && d.Emergency && from.RoamingIn == r.subscriber.Context.RoamingIn
	from.Emergency = from.Emergency || challenged.Emergency || refreshes
	return from, from.Emergency
}
