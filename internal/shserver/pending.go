package shserver

import (
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/storage"
)

// identifyPending is identify, with any authentication that is pending on Cx for a request that would show it.
func (p procedures) identifyPending(r storage.Reader, a *shRequest) (change.User, error) {
	const userState, scscfName shprofile.DataReference = 11, 12
	user, err := a.identify(r)
	shows := slices.Contains(a.References, userState) || slices.Contains(a.References, scscfName)
	if err == nil && shows && a.operation != shprofile.Update {
		user.AliasSet, err = user.WithPending(r, p.Now())
	}
	return user, err
}
