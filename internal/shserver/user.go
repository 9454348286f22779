package shserver

import (
	"cmp"
	"strings"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// identify is steps 2 to 3.
func (a *shRequest) identify(r storage.Reader) (change.User, error) {
	user, err := find(r, a.User)
	switch {
	case storage.Absent(err):
		return user, refuse(sh.UserUnknown, "no subscriber has the identity %.300q; the operator can add it with `shush subscriber add`",
			userText(a.User))
	case err != nil:
		return user, err
	}
	if err := checkUserName(user, r, a.User.UserName); err != nil {
		return user, err
	}
	for _, ref := range a.References {
		if err := checkKeys(user, ref, a.Keys); err != nil {
			return user, a.naming(ref, err)
		}
	}
	if shprofile.ReferencesOf(a.References...) == shprofile.ReferencesOf(shprofile.RepositoryData) {
		return user, nil
	}
	network, err := change.NetworkOf(r)
	user.Network = &network
	return user, err
}

// checkUserName is step 2a. Besides the subscriber's own names it takes the IMSI in the network's domain.
func checkUserName(p change.User, r storage.Reader, name string) error {
	if name == "" || p.HasUserName(name) {
		return nil
	}
	network, err := change.NetworkOf(r)
	if err != nil || p.IMSI != "" && network.Domain != "" && strings.EqualFold(name, string(p.IMSI)+"@"+network.Domain) {
		return err
	}
	return refuse(sh.IdentitiesDontMatch,
		"the User-Name %.300q is neither the IMSI nor a private identity of %s; correct it or leave it out", name, p.Identity)
}

// checkKeys is step 3.
func checkKeys(p change.User, ref shprofile.DataReference, keys shprofile.Keys) error {
	switch err := (shprofile.Query{References: shprofile.ReferencesOf(ref), Keys: keys}).CheckKeys(p.By); {
	case p.By == shprofile.ByMSISDN && ref == shprofile.RepositoryData:
		return refuse(sh.OperationNotAllowed, "repository data cannot be reached by MSISDN; send Public-Identity %s", p.Identity)
	case p.IsNetwork() && ref != shprofile.RepositoryData:
		return refuse(sh.OperationNotAllowed, "%s has only repository data", p.Identity)
	case err != nil:
		return refuse(sh.OperationNotAllowed, "%v", err)
	}
	return nil
}

// find is step 2.
func find(r storage.Reader, user sh.User) (change.User, error) {
	key := keyOf(user)
	if user.MSISDN == "" && user.ExternalIdentifier == "" {
		return change.FindUser(r, user.Public, key)
	}
	set, err := change.Locate(r, key)
	switch {
	case err != nil:
		return change.User{}, err
	case user.MSISDN != "":
		named := change.MSISDNScheme + string(user.MSISDN)
		return change.User{AliasSet: set, Identity: user.MSISDN.URI(), Named: named, By: shprofile.ByMSISDN}, nil
	}
	return change.User{AliasSet: set, Identity: set.Number.URI(), Named: string(key), By: shprofile.ByExternalIdentifier}, nil
}

// userOf is how a PNR names the user: as the SNR did, and with any wildcard (TS 29.328 table 6.1.4.1).
func userOf(s change.Subscription) sh.User {
	user := sh.User{UserName: s.UserName}
	if number, ok := strings.CutPrefix(s.Named, change.MSISDNScheme); ok {
		user.MSISDN = identity.Number(number)
	} else if external, ok := strings.CutPrefix(s.Named, change.ExternalScheme); ok {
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
