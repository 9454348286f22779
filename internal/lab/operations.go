package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/change"
	"example.com/shush/internal/operations"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
	"example.com/shush/shprofile/ims"
	"example.com/shush/storage"
)

// KeyOf returns the identity by which a request names its user.
func KeyOf(user sh.User) identity.Key {
	switch {
	case user.MSISDN != "":
		return user.MSISDN.URI().Key()
	case user.ExternalIdentifier != "":
		key, _ := identity.Country("").ParseKey("extid:" + user.ExternalIdentifier)
		return key
	default:
		return user.Public.Key()
	}
}

// sameSubscriber reports whether two identities are equal, or are now one subscriber's.
func sameSubscriber(ctx context.Context, hss *operations.Set, a, b identity.Key) bool {
	if a == b || a == "" || b == "" {
		return a == b
	}
	same, _ := change.Read(ctx, hss.Core, func(r storage.Reader) (bool, error) {
		first, err := change.Locate(r, a)
		if err != nil {
			return false, err
		}
		second, err := change.Locate(r, b)
		return err == nil && first.ID == second.ID, err
	})
	return same
}

// earlier returns the version of an item that the given one replaced, as the history
// has it. If there is none, it has no ServiceData.
func earlier(ctx context.Context, hss *operations.Set, id identity.Public, current shprofile.Item) (shprofile.Item, error) {
	return change.Read(ctx, hss.Core, func(r storage.Reader) (none shprofile.Item, _ error) {
		found, err := change.Locate(r, id.Key())
		if err != nil {
			return none, err
		}
		name := current.ServiceIndication
		has := func(s *shprofile.Subscriber) bool { return s != nil && s.AliasSet(found.Index) != nil }
		for c, err := range r.History(found.ID, storage.Span{NewestFirst: true}) {
			if err != nil {
				return none, err
			}
			for _, it := range c.Items {
				if it.AliasSet == found.Index && it.After.ServiceIndication == name {
					return it.Before, nil
				}
			}
			std := change.StandardOf(name)
			if std == nil || std.Differs == nil || !has(c.Before) || !has(c.After) {
				continue
			}
			was, is := change.AliasSet{Subscriber: c.Before, Index: found.Index}, change.AliasSet{Subscriber: c.After, Index: found.Index}
			if std.Differs(was, is) {
				document := std.Document(was, current.Document())
				return shprofile.Item{ServiceIndication: name, SequenceNumber: current.SequenceNumber - 1, ServiceData: document}, nil
			}
		}
		return none, nil
	})
}

// autoProvision makes a subscriber of a request's user, unless it leads to one or the sender is no
// peer. An identity with a number in it joins the subscriber of that number.
func autoProvision(ctx context.Context, hss *operations.Set, origin sh.Origin, user sh.User) error {
	_, lasting := shprofile.SubscriberOfLastingName(user.Public.Key())
	if lasting || KeyOf(user) == "" || user.Public != "" && !user.Public.IsCanonical() {
		return nil
	}
	wanted, err := hss.Sh.IsStranger(ctx, origin, user)
	if wanted {
		order := change.Order{Actor: change.Actor{Author: string(origin.Host), Door: change.DoorLab}}
		_, err = hss.Core.Transact(ctx, order, func(t *change.Tx) error { return addUser(t, user, "auto-provision") })
	}
	return err
}

func addUser(t *change.Tx, user sh.User, action storage.Action) error {
	if _, err := change.Locate(t, KeyOf(user)); !storage.Absent(err) {
		return err
	}
	e, err := provisioned(t, cmp.Or(user.MSISDN, numberIn(user.Public)), action)
	if err != nil {
		return err
	}
	if user.Public != "" && !slices.Contains(e.Subscriber.Identities(), user.Public) {
		e.Subscriber.AddIdentity(e.SetIndex, user.Public)
	}
	if external, err := identity.ParseExternal(user.ExternalIdentifier); err == nil {
		e.Subscriber.ExternalIdentifiers = append(e.Subscriber.ExternalIdentifiers, external)
	}
	if imsi, err := identity.ParseIMSI(user.UserName); err == nil && e.Subscriber.IMSI == "" {
		e.Subscriber.IMSI = imsi
	} else if private, err := identity.ParsePrivate(user.UserName); err == nil && !e.Subscriber.HasUserName(user.UserName) {
		e.Subscriber.PrivateIdentities = append(e.Subscriber.PrivateIdentities, private)
	}
	return e.Commit()
}

// numberIn returns the international number of a tel or SIP URI, or "".
func numberIn(id identity.Public) (n identity.Number) {
	if _, rest, _ := strings.Cut(string(id), ":"); strings.HasPrefix(rest, "+") {
		digits, _, _ := strings.Cut(rest, "@")
		n, _ = identity.ParseNumber(digits)
	}
	return n
}

// provisioned starts the edit of the subscriber with a number, or else of a new one with
// the next free number from +15559000001.
func provisioned(t *change.Tx, n identity.Number, action storage.Action) (*change.Edit, error) {
	if n != "" {
		found, err := change.Locate(t, n.URI().Key())
		if storage.Absent(err) {
			return t.Create(n, action)
		}
		if err != nil {
			return nil, err
		}
		return t.Edit(found, action), nil
	}
	header, err := t.Header()
	for serial := header.LastSubscriber + 1; err == nil; serial++ {
		n = identity.Number(fmt.Sprintf("+%d", 15559000000+serial))
		if _, err = t.Locate(n.URI().Key()); storage.Absent(err) {
			return t.Create(n, action)
		}
	}
	return nil, err
}

// PutFixture is PutData for the subscriber that the document's identities name,
// who is first added if need be.
func PutFixture(ctx context.Context, hss *operations.Set, order change.Order, file []byte) error {
	document, err := xmldoc.FromFile(file)
	if err != nil {
		return refusal.Conflict.Wrap(err)
	}
	user, err := subjectOf(document, hss.Core.Config.MaxXMLDepth)
	if err != nil {
		return refusal.Conflict.Wrap(err)
	}
	if _, err := hss.Core.Transact(ctx, order, func(t *change.Tx) error { return addUser(t, user, "subscriber add") }); err != nil {
		return err
	}
	_, err = hss.Provision.PutData(ctx, order, change.Who(KeyOf(user)), file)
	return err
}

func subjectOf(document []byte, maxDepth int) (sh.User, error) {
	if root, err := (xmldoc.Parser{Depth: maxDepth}).Parse(document); err == nil && root.Name.Local == ims.Root {
		subscription, err := ims.Read(root)
		if err != nil {
			return sh.User{}, err
		}
		return userAmong(subscription.Users())
	}
	data, err := shprofile.ParseData(document, maxDepth)
	if err != nil {
		return sh.User{}, err
	}
	var all []identity.Public
	for _, list := range data.Values.Of("PublicIdentifiers") {
		named, err := list.Identifiers()
		switch {
		case err != nil:
			return sh.User{}, err
		case len(named.Numbers) > 0:
			return sh.User{MSISDN: named.Numbers[0]}, nil
		}
		for _, id := range named.Identities {
			all = append(all, id.Identity)
		}
	}
	return userAmong(all)
}

// userAmong prefers an identity with a number, so that none has to be made up.
func userAmong(ids []identity.Public) (user sh.User, _ error) {
	for _, id := range ids {
		if user.Public == "" || numberIn(user.Public) == "" && numberIn(id) != "" {
			user.Public = id
		}
	}
	if user.Public == "" {
		return user, errors.New("the document does not say whose it is; " +
			"begin it with <PublicIdentifiers><MSISDN>15550001</MSISDN></PublicIdentifiers>")
	}
	return user, nil
}
