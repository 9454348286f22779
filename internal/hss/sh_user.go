package hss

import (
	"cmp"
	"strings"

	"example.com/shush/diameter/sh"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// party is the user that a request names.
type party struct {
	holder
	identity identity.Public // as the subscriber has it: for one of a range the wildcard, for a derived name the tel URI
	named    string          // see Topic.Named
	by       shprofile.AccessKey
}

const msisdnScheme, externalScheme = "msisdn:", "extid:"

// identify is steps 2 to 3.
func (a *ask) identify(r storage.Reader) (party, error) {
	user, err := find(r, a.User)
	switch {
	case absent(err):
		return user, refuse(sh.UserUnknown, "no subscriber has the identity %.300q; the operator can add it with `shush subscriber add`", userText(a.User))
	case err != nil:
		return user, err
	}
	if err := user.checkUserName(r, a.User.UserName); err != nil {
		return user, err
	}
	for _, ref := range a.References {
		if err := user.checkKeys(ref, a.Keys); err != nil {
			return user, a.naming(ref, err)
		}
	}
	return user, nil
}

// checkUserName is step 2a. Besides the subscriber's own names it takes the IMSI in the network's domain.
func (p party) checkUserName(r storage.Reader, name string) error {
	if name == "" || p.HasUserName(name) {
		return nil
	}
	network, err := networkOf(r)
	if err != nil || p.IMSI != "" && network.Domain != "" && strings.EqualFold(name, string(p.IMSI)+"@"+network.Domain) {
		return err
	}
	return refuse(sh.IdentitiesDontMatch,
		"the User-Name %.300q is neither the IMSI nor a private identity of %s; correct it or leave it out", name, p.identity)
}

// checkKeys is step 3.
func (p party) checkKeys(ref shprofile.DataReference, keys shprofile.Keys) error {
	switch err := (shprofile.Query{References: shprofile.ReferencesOf(ref), Keys: keys}).CheckKeys(p.by); {
	case p.by == shprofile.ByMSISDN && ref == shprofile.RepositoryData:
		return refuse(sh.OperationNotAllowed, "repository data cannot be reached by MSISDN; send Public-Identity %s", p.identity)
	case p.isNetwork() && ref != shprofile.RepositoryData:
		return refuse(sh.OperationNotAllowed, "%s has only repository data", p.identity)
	case err != nil:
		return refuse(sh.OperationNotAllowed, "%v", err)
	}
	return nil
}

// find takes an identity that leads to somebody before a wildcard that it matches, unless the
// request names the wildcard (TS 29.328 §6.1.1).
func find(r storage.Reader, user sh.User) (p party, err error) {
	asked := keyOf(user)
	var key identity.Key
	key, p.holder, err = resolve(r, asked)
	derived := err == nil && key != asked
	if absent(err) && asked == user.Public.Key() {
		var wildcard identity.Public
		if wildcard, err = storage.MatchWildcard(r, user.Public); err == nil {
			key, p.holder, err = resolve(r, wildcard.Key())
		}
	}
	if err != nil {
		return p, err
	}
	p.identity, p.by = identity.Public(key), p.aliasSet().Type.AccessKey()
	switch {
	case user.MSISDN != "":
		p.named, p.by = msisdnScheme+string(user.MSISDN), shprofile.ByMSISDN
	case user.ExternalIdentifier != "":
		p.identity, p.named, p.by = p.Number.URI(), string(key), shprofile.ByExternalIdentifier
	case derived && asked == user.Public.Key():
		if p.named = string(user.Public); key == p.IMSI.Key() {
			p.identity = p.Number.URI()
		}
	case p.identity == user.Public:
	case p.aliasSet().Type.IsWildcard() && user.Public.IsCanonical() && p.identity.Matches(user.Public):
		p.named = string(user.Public)
	default:
		return p, storage.ErrNotFound
	}
	return p, nil
}

// userOf is how a PNR names the user: as the SNR did, and with any wildcard (TS 29.328 table 6.1.4.1).
func userOf(s Subscription) sh.User {
	user := sh.User{UserName: s.UserName}
	if number, ok := strings.CutPrefix(s.Named, msisdnScheme); ok {
		user.MSISDN = identity.Number(number)
	} else if external, ok := strings.CutPrefix(s.Named, externalScheme); ok {
		user.ExternalIdentifier = external
	} else {
		user.Public = cmp.Or(identity.Public(s.Named), s.Identity)
	}
	switch s.IdentityType {
	case shprofile.WildcardedPSI:
		user.WildcardedPSI = s.Identity
	case shprofile.WildcardedIMPU:
		user.WildcardedIMPU = s.Identity
	}
	return user
}

func userText(user sh.User) string {
	return cmp.Or(string(user.Public), string(user.MSISDN), user.ExternalIdentifier)
}

// keyOf is what a user is looked up by. Text that is no identity gives a key that nobody has.
func keyOf(user sh.User) identity.Key {
	if user.MSISDN != "" {
		return user.MSISDN.URI().Key()
	}
	if user.ExternalIdentifier != "" {
		external, _ := identity.ParseExternal(user.ExternalIdentifier)
		return external.Key()
	}
	id := cmp.Or(user.WildcardedPSI, user.WildcardedIMPU, user.Public)
	if canonical, err := identity.ParsePublicOrWildcard(string(id)); err != nil || canonical != id {
		return noKey
	}
	return id.Key()
}

const noKey identity.Key = "none:"
