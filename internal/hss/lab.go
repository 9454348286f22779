package hss

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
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

// Key reads a Who, which need not be a subscriber.
func (h *HSS) Key(ctx context.Context, who Who) (identity.Key, error) { return read(ctx, h, who.key) }

// SameSubscriber reports whether two identities are equal, or are now one subscriber's.
func (h *HSS) SameSubscriber(ctx context.Context, a, b identity.Key) bool {
	if a == b || a == "" || b == "" {
		return a == b
	}
	same, _ := read(ctx, h, func(r storage.Reader) (bool, error) {
		first, err := locate(r, a)
		if err != nil {
			return false, err
		}
		second, err := locate(r, b)
		return err == nil && first.ID == second.ID, err
	})
	return same
}

// Earlier returns the version of an item that the given one replaced, as the history
// has it. If there is none, it has no ServiceData.
func (h *HSS) Earlier(ctx context.Context, id identity.Public, current shprofile.Item) (shprofile.Item, error) {
	return read(ctx, h, func(r storage.Reader) (none shprofile.Item, _ error) {
		found, err := locate(r, id.Key())
		if err != nil {
			return none, err
		}
		name := current.ServiceIndication
		for c, err := range r.History(found.ID, storage.Span{NewestFirst: true}) {
			if err != nil {
				return none, err
			}
			for _, change := range c.Items {
				if change.AliasSet == found.set && change.After.ServiceIndication == name {
					return change.Before, nil
				}
			}
			std := standard(name)
			if std == nil || std.differs == nil || c.Before == nil || c.After == nil || c.Before.AliasSet(found.set) == nil || c.After.AliasSet(found.set) == nil {
				continue
			}
			if was := (holder{c.Before, found.set}); std.differs(was, holder{c.After, found.set}) {
				return shprofile.Item{ServiceIndication: name, SequenceNumber: current.SequenceNumber - 1, ServiceData: std.document(was, current.Document())}, nil
			}
		}
		return none, nil
	})
}

// AutoProvision makes a subscriber of a request's user, unless it leads to one or the sender is no
// peer. An identity with a number in it joins the subscriber of that number.
func (h *HSS) AutoProvision(ctx context.Context, origin sh.Origin, user sh.User) error {
	_, lasting := shprofile.SubscriberOfLastingName(user.Public.Key())
	if lasting || KeyOf(user) == "" || user.Public != "" && !user.Public.IsCanonical() {
		return nil
	}
	wanted, err := read(ctx, h, func(r storage.Reader) (bool, error) {
		if _, err := find(r, user); !absent(err) {
			return false, err
		}
		_, err := h.speaker(r, origin)
		return err == nil, nil
	})
	if wanted {
		order := Order{Actor: Actor{Author: string(origin.Host), Door: DoorLab}}
		_, err = h.update(ctx, order, func(t *txn) error { return t.provision(user, "auto-provision") })
	}
	return err
}

func (t *txn) provision(user sh.User, action storage.Action) error {
	if _, err := locate(t, KeyOf(user)); !absent(err) {
		return err
	}
	e, err := t.provisioned(cmp.Or(user.MSISDN, numberIn(user.Public)), action)
	if err != nil {
		return err
	}
	if user.Public != "" && !slices.Contains(e.Identities(), user.Public) {
		e.AddIdentity(e.set, user.Public)
	}
	if external, err := identity.ParseExternal(user.ExternalIdentifier); err == nil {
		e.ExternalIdentifiers = append(e.ExternalIdentifiers, external)
	}
	if imsi, err := identity.ParseIMSI(user.UserName); err == nil && e.IMSI == "" {
		e.IMSI = imsi
	} else if private, err := identity.ParsePrivate(user.UserName); err == nil && !e.HasUserName(user.UserName) {
		e.PrivateIdentities = append(e.PrivateIdentities, private)
	}
	return e.commit()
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
func (t *txn) provisioned(n identity.Number, action storage.Action) (*edit, error) {
	if n != "" {
		found, err := locate(t, n.URI().Key())
		if absent(err) {
			return t.create(n, action)
		}
		if err != nil {
			return nil, err
		}
		return t.edit(found, action), nil
	}
	header, err := t.Header()
	for serial := header.LastSubscriber + 1; err == nil; serial++ {
		n = identity.Number(fmt.Sprintf("+%d", 15559000000+serial))
		if _, err = t.Locate(n.URI().Key()); absent(err) {
			return t.create(n, action)
		}
	}
	return nil, err
}

// PutFixture is PutData for the subscriber that the document's PublicIdentifiers name,
// who is first added if need be.
func (h *HSS) PutFixture(ctx context.Context, order Order, file []byte) error {
	document, err := xmldoc.FromFile(file)
	if err != nil {
		return Conflict.Wrap(err)
	}
	data, err := shprofile.ParseData(document, h.config.MaxXMLDepth)
	if err != nil {
		return Conflict.Wrap(err)
	}
	user, err := subjectOf(data)
	if err != nil {
		return Conflict.Wrap(err)
	}
	if _, err := h.update(ctx, order, func(t *txn) error { return t.provision(user, "subscriber add") }); err != nil {
		return err
	}
	_, err = h.PutData(ctx, order, Who(KeyOf(user)), file)
	return err
}

// subjectOf prefers an identity with a number, so that none has to be made up.
func subjectOf(data shprofile.Data) (user sh.User, _ error) {
	for _, list := range data.Values.Of("PublicIdentifiers") {
		named, err := list.Identifiers()
		switch {
		case err != nil:
			return user, err
		case len(named.Numbers) > 0:
			return sh.User{MSISDN: named.Numbers[0]}, nil
		}
		for _, id := range named.Identities {
			if user.Public == "" || numberIn(user.Public) == "" && numberIn(id.Identity) != "" {
				user.Public = id.Identity
			}
		}
	}
	if user.Public == "" {
		return user, errors.New("the document does not say whose it is; begin it with <PublicIdentifiers><MSISDN>15550001</MSISDN></PublicIdentifiers>")
	}
	return user, nil
}

// Erase empties a lab's store, and tells no AS. Peers and tokens stay, since links and
// clients do. It returns what there was.
func (h *HSS) Erase(ctx context.Context) (was storage.Totals, _ error) {
	var (
		header storage.Header
		peers  []Peer
		tokens []storage.Token
		marks  []storage.MarkKey
	)
	err := h.config.Store.View(ctx, func(r storage.Reader) error {
		var failed [4]error
		header, failed[0] = r.Header()
		was, failed[1] = h.liveTotals(r)
		peers, failed[2] = storage.Collect(r.Peers(), 0)
		tokens, failed[3] = storage.Collect(r.Tokens(), 0)
		for m, err := range r.Outbox(storage.MarkKey{}) {
			if err != nil {
				return err
			}
			marks = append(marks, m.Key())
		}
		return errors.Join(failed[:]...)
	})
	if err != nil {
		return was, err
	}
	if !h.config.Lab || header.InService {
		return was, Conflict.Errorf("this store has been served without --lab, so it is never reset; give the lab a store of its own with --data or --ephemeral")
	}
	ctx = context.WithoutCancel(ctx) // it must not stop half way
	if err := h.config.Store.Erase(ctx); err != nil {
		return was, err
	}
	h.answers.forget()
	h.expired.forget()
	defer h.notifier.Touched(marks)
	return was, h.config.Store.Update(ctx, func(tx storage.Tx) error {
		err := tx.PutHeader(header) // revisions go on, so that a late PNA can clear no new mark
		for _, p := range peers {
			err = errors.Join(err, tx.PutPeer(p))
		}
		for _, token := range tokens {
			err = errors.Join(err, tx.PutToken(token))
		}
		return err
	})
}

// AskToReload ends the links of the ASs that then read and subscribe anew, on every server of the store.
func (h *HSS) AskToReload(ctx context.Context) error {
	h.links.Restart(sh.Reloads)
	_, err := h.update(ctx, timerOrder, func(t *txn) error {
		links, err := h.allLinks(t.Tx)
		for _, l := range links {
			if err == nil && l.Server != "" && sh.Reloads(l.Link) {
				err = t.announcePeer(l.Host)
			}
		}
		return err
	})
	return err
}

// forget lets a test send the very same PURs again after a reset.
func (f *firstAnswers) forget() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.young, f.older = nil, nil
}
