package provision

import (
	"cmp"
	"context"
	"crypto/md5"
	"crypto/sha256"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/storage"
)

// UtRealm is the realm of HTTP Digest on Ut. The stored hashes depend on it.
const UtRealm = "shush-ut"

const minUtPassword = 8

// SetUtCredential lets a subscriber in on Ut by HTTP Digest. The username spells one of
// the subscriber's identities; "" stands for the number.
func (svc *Service) SetUtCredential(
	ctx context.Context, order change.Order, who change.Who, username, password string,
) (change.Edited, error) {
	if utf8.RuneCountInString(password) < minUtPassword || strings.ContainsFunc(password, unicode.IsControl) {
		return change.Edited{}, refusal.Invalid.Errorf("a Ut password is one line of at least %d characters; choose another", minUtPassword)
	}
	return svc.EditSubscriber(ctx, order, who, "ut password", func(e *change.Edit) error {
		name := cmp.Or(username, string(e.Subscriber.Number))
		switch found, err := locateUsername(e.Tx, name); {
		case storage.Absent(err), err == nil && found.ID != e.Subscriber.ID:
			return refusal.Conflict.Errorf("the username %.80q is no identity of %s; use its number, its IMSI, or a public or private identity",
				name, e.Subscriber.Number)
		case err != nil:
			return err
		}
		secret := []byte(name + ":" + UtRealm + ":" + password) // A1 of RFC 7616 §3.4.2
		next := shprofile.UtCredential{
			Username: name, Since: e.Tx.Now,
			MD5: fmt.Sprintf("%x", md5.Sum(secret)), SHA256: fmt.Sprintf("%x", sha256.Sum256(secret)),
		}
		if next.SHA256 != e.Subscriber.Ut.SHA256 {
			e.Subscriber.Ut = next
		}
		return nil
	})
}

// RemoveUtCredential leaves a subscriber only the way through a trusted proxy.
func (svc *Service) RemoveUtCredential(ctx context.Context, order change.Order, who change.Who) (change.Edited, error) {
	return svc.EditSubscriber(ctx, order, who, "ut password", func(e *change.Edit) error {
		e.Subscriber.Ut = shprofile.UtCredential{}
		return nil
	})
}

// UtAccount is a credential, and the user whom it stands for.
type UtAccount struct {
	shprofile.UtCredential
	User identity.Public
}

// UtAccount returns the account with that username, or the zero one.
func (svc *Service) UtAccount(ctx context.Context, username string) (UtAccount, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (UtAccount, error) {
		switch found, err := locateUsername(r, username); {
		case storage.Absent(err), err == nil && found.Ut.Username != username:
			return UtAccount{}, nil
		case err != nil:
			return UtAccount{}, err
		default:
			return UtAccount{found.Ut, found.Number.URI()}, nil
		}
	})
}

// locateUsername tries each kind of identity that a name could be, since handsets leave
// out the scheme. The last is a private identity derived from the IMSI (TS 23.003 §13.3).
func locateUsername(r storage.Reader, name string) (change.AliasSet, error) {
	user, _, _ := strings.Cut(name, "@")
	for _, spelling := range []string{name, "impi:" + name, "sip:" + name, "imsi:" + user} {
		key, err := identity.Country("").ParseKey(spelling)
		if err != nil {
			continue
		}
		if found, err := change.Locate(r, key); !storage.Absent(err) {
			return found, err
		}
	}
	return change.AliasSet{}, storage.ErrNotFound
}
