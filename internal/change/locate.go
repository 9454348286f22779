package change

import (
	"cmp"
	"slices"
	"strings"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// Locate is the one look-up of every door. It fails with storage.ErrNotFound for an identity that
// leads to nobody.
func Locate(r storage.Reader, key identity.Key) (AliasSet, error) {
	_, a, err := resolve(r, key)
	return a, err
}

// resolve is Locate, and also returns the identity that the subscriber has: the same one, or for a
// derived name the number or IMSI in it. A listed identity comes before a derived one.
func resolve(r storage.Reader, key identity.Key) (identity.Key, AliasSet, error) {
	a, err := locateListed(r, key)
	if !storage.Absent(err) {
		return key, a, err
	}
	if strings.HasPrefix(string(key), privateScheme) {
		return resolvePrivate(r, key)
	}
	if id, ok := shprofile.SubscriberOfLastingName(key); ok {
		s, err := r.Subscriber(id)
		return s.Number.URI().Key(), AliasSet{&s, 0}, err
	}
	from, domain := key.Derived()
	if from == "" {
		return key, a, err
	}
	if a, err = locateListed(r, from); err != nil {
		return from, a, err
	}
	if home, err := isHomeDomain(r, from, a.IMSI, domain); !home {
		return key, AliasSet{}, cmp.Or(err, storage.ErrNotFound)
	}
	return from, a, nil
}

// isHomeDomain reports whether a name may be derived, in a domain, from the number or an IMSI of the subscriber with imsi.
func isHomeDomain(r storage.Reader, from identity.Key, imsi identity.IMSI, domain string) (bool, error) {
	digits, isIMSI := strings.CutPrefix(string(from), "imsi:")
	if isIMSI {
		imsi = identity.IMSI(digits)
	}
	if slices.Contains(imsi.Realms(), domain) {
		return true, nil
	}
	network, err := NetworkOf(r)
	// A network that has not said its domain may have any, and a number means the same in each.
	return err == nil && (domain == network.Domain || !isIMSI && network.Domain == ""), err
}

// locateListed finds only the identities that a subscriber has been given.
func locateListed(r storage.Reader, key identity.Key) (AliasSet, error) {
	if key == shprofile.NetworkIdentity.Key() {
		return NetworkSet(), nil
	}
	set, err := r.Locate(key)
	if err != nil {
		return AliasSet{}, err
	}
	s, err := r.Subscriber(set.Subscriber)
	return AliasSet{&s, set.Index}, err
}

// User is the user that a request names.
type User struct {
	AliasSet
	Identity identity.Public // as the subscriber has it: for one of a range the wildcard, for a derived name the tel URI
	Named    string          // see Topic.Named
	By       shprofile.AccessKey
	Network  *shprofile.Network // nil unless the request asks for more than repository data
}

// Read is that of the subscriber, with what it has from the network.
func (u User) Read(q shprofile.Query) (present, absent shprofile.Values) {
	if u.Network != nil {
		q.Network = *u.Network
	}
	return u.Subscriber.Read(q)
}

// The beginnings of Topic.Named for a user who was not named by a public identity.
const (
	MSISDNScheme   = "msisdn:"
	ExternalScheme = "extid:"
)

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

// SubscribedUser is whom a subscription is about. It fails with storage.ErrNotFound if the name
// that the AS used has ceased to lead to the identity that the subscription is kept under.
func SubscribedUser(r storage.Reader, s Subscription) (AliasSet, error) {
	if s.DerivedName() == "" {
		return locateListed(r, s.Identity.Key())
	}
	user, err := FindUser(r, s.DerivedName(), s.DerivedName().Key())
	if err == nil && user.Identity != s.Identity {
		err = storage.ErrNotFound
	}
	return user.AliasSet, err
}
