package change

import (
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// FindPrivate finds the subscriber whom a User-Name of Cx means, and returns that name in canonical form.
// It fails with storage.ErrNotFound.
func FindPrivate(r storage.Reader, userName string) (*shprofile.Subscriber, identity.Private, error) {
	id, err := identity.ParsePrivate(userName)
	if err != nil {
		return nil, "", storage.ErrNotFound
	}
	a, err := Locate(r, id.Key())
	return a.Subscriber, id, err
}

// FindSet finds the implicit registration set of a Public-Identity of Cx. It fails with storage.ErrNotFound.
func FindSet(r storage.Reader, publicIdentity string) (ims.Set, error) {
	id, err := identity.ParsePublicOrWildcard(publicIdentity)
	if err != nil || isReserved(id.Key()) {
		return ims.Set{}, storage.ErrNotFound
	}
	user, err := FindUser(r, id, id.Key())
	if err != nil {
		return ims.Set{}, err
	}
	network, err := NetworkOf(r)
	return ims.Set{Subscriber: user.Subscriber, Network: network, Index: user.Index, Named: id}, err
}

// resolvePrivate finds a private identity that nobody was given: see ims.PrivateIdentities.
func resolvePrivate(r storage.Reader, key identity.Key) (identity.Key, AliasSet, error) {
	id, err := identity.ParsePublic("sip:" + strings.TrimPrefix(string(key), privateScheme))
	if err != nil || isReserved(id.Key()) {
		return key, AliasSet{}, storage.ErrNotFound
	}
	from, a, err := resolve(r, id.Key())
	if err == nil && a.Record().Type != shprofile.PublicUserIdentity {
		return key, AliasSet{}, storage.ErrNotFound
	}
	return from, a, err
}

const privateScheme = "impi:"

// isReserved reports whether a name is one that only an AS uses, on Sh.
func isReserved(key identity.Key) bool {
	_, lasting := shprofile.SubscriberOfLastingName(key)
	return lasting || key == shprofile.NetworkIdentity.Key()
}
