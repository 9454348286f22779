package registration

import (
	"slices"

	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// maxChallenges bounds what strangers can make a record hold, by naming ever other private identities.
const maxChallenges = 8

// Challenge notes a MAR. It assigns the S-CSCF in place of any other, which is told (TS 29.228 §6.3.1, §8.1.1).
func (r *Record) Challenge(set ims.Set, server storage.SCSCF) {
	key := KeyOf(set)
	if r.IsOtherServer(server.Name) && r.Server.Host != server.Host {
		r.displace(key, set)
	}
	r.dropChallenge(set)
	c := storage.Challenge{Implicit: key.Implicit, Private: set.Private, At: r.now, Claim: r.claimOf(set)}
	r.Server, r.Pending = server, append(r.Pending[max(0, len(r.Pending)+1-maxChallenges):], c)
}

// displace leaves registered only what is moving to the new S-CSCF.
func (r *Record) displace(key storage.SetKey, set ims.Set) {
	const text = "another S-CSCF serves the subscription"
	moving := func(held *storage.RegisteredSet, d storage.Device) bool {
		return held.Key() == key && (len(held.Devices) == 0 || d.Private == set.Private)
	}
	if held := r.Set(key); held != nil && len(held.Devices) == 0 {
		r.tell(held, held.Private, NewServerAssigned, text)
	} else if held.Device(set.Private) != nil {
		r.tell(held, set.Private, NewServerAssigned, text)
	}
	r.terminate(ServerChange, text, func(held *storage.RegisteredSet, d storage.Device) bool { return !moving(held, d) })
	r.Pending = nil
}

func (r *Record) challengeOf(set ims.Set) int {
	implicit := KeyOf(set).Implicit
	return slices.IndexFunc(r.Pending, func(c storage.Challenge) bool { return c.Implicit == implicit && c.Private == set.Private })
}

// IsChallenged reports whether an authentication is pending.
func (r *Record) IsChallenged(set ims.Set) bool { return r.challengeOf(set) >= 0 }

func (r *Record) dropChallenge(set ims.Set) {
	if i := r.challengeOf(set); i >= 0 {
		r.Pending = slices.Delete(r.Pending, i, i+1)
	}
}

// EndChallenge ends an authentication, however it went, and forgets where its REGISTER came from.
func (r *Record) EndChallenge(set ims.Set) {
	r.dropChallenge(set)
	if r.Claim.Private == set.Private {
		r.Claim = storage.Claim{}
	}
}
