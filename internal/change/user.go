package change

import (
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// User is the user that a request names.
type User struct {
	AliasSet
	Identity identity.Public // as the subscriber has it: for one of a range the wildcard, for a derived name the tel URI
	Named    string          // see Topic.Named
	By       shprofile.AccessKey
}

// The beginnings of Topic.Named for a user who was not named by a public identity.
const MSISDNScheme, ExternalScheme = "msisdn:", "extid:"

// FindUser takes an identity that leads to somebody before a wildcard that it matches, unless the key
// that is asked for is that of the wildcard (TS 29.328 §6.1.1).
func FindUser(r storage.Reader, id identity.Public, asked identity.Key) (User, error) {
	key, set, err := resolve(r, asked)
	derived := err == nil && key != asked
	if storage.Absent(err) && asked == id.Key() {
		var wildcard identity.Public
		if wildcard, err = storage.MatchWildcard(r, id); err == nil {
			key, set, err = resolve(r, wildcard.Key())
		}
	}
	if err != nil {
		return User{}, err
	}
	user := User{AliasSet: set, Identity: identity.Public(key), By: set.Record().Type.AccessKey()}
	switch {
	case derived && asked == id.Key():
		user.Named = string(id)
		if key == set.IMSI.Key() {
			user.Identity = set.Number.URI()
		}
	case user.Identity == id:
	case set.Record().Type.IsWildcard() && id.IsCanonical() && user.Identity.Matches(id):
		user.Named = string(id)
	default:
		return user, storage.ErrNotFound
	}
	return user, nil
}
