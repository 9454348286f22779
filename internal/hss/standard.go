package hss

import (
	"cmp"
	"fmt"

	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/storage"
)

// standardItem is an item that exists from the start, since an AS cannot subscribe to
// an absent one (TS 29.328 §6.1.3.1, step 5). Any other item is opaque.
type standardItem struct {
	name      shprofile.ServiceIndication
	ofNetwork bool
	deletable bool
	// writableBy reports whether an AS may update it. Nil means that none may.
	writableBy func(Peer) bool

	// document returns what follows from the record, given any previous document.
	document func(h holder, previous []byte) []byte
	// differs reports whether two records call for different documents. It is nil where
	// the document is the truth, and then document gives only the first.
	differs func(a, b holder) bool
	// accept checks a document that someone writes, and brings the record in line.
	accept func(e *edit, document []byte) error
	// normalized says that the item is then derived anew instead of keeping those bytes.
	normalized bool
}

var standardItems = []standardItem{{
	name:       shprofile.ODBInformation,
	writableBy: func(p Peer) bool { return p.WriteODB },
	document:   func(h holder, previous []byte) []byte { return h.Bars.InForce().Document(previous) },
	differs:    func(a, b holder) bool { return a.Bars.InForce() != b.Bars.InForce() },
	accept:     acceptODB,
}, {
	name:       shprofile.MMTelServices,
	deletable:  true,
	writableBy: anyAS,
	document:   func(holder, []byte) []byte { return barring.DefaultDocument() },
	accept:     func(*edit, []byte) error { return nil }, // even what we cannot read is kept and served
}, {
	name:       shprofile.CUGItem,
	document:   func(h holder, _ []byte) []byte { return h.aliasSet().CUG.Document() },
	differs:    func(a, b holder) bool { return !same(a.aliasSet().CUG, b.aliasSet().CUG) },
	accept:     acceptCUG,
	normalized: true,
}, {
	name:       shprofile.ContextItem,
	document:   func(h holder, _ []byte) []byte { return contextOf(h.Subscriber).Document() },
	differs:    func(a, b holder) bool { return a.Number != b.Number || !same(a.Context, b.Context) },
	accept:     acceptContext,
	normalized: true,
}, {
	name:       shprofile.DynamicBarringItem,
	writableBy: anyAS,
	document:   func(holder, []byte) []byte { return shprofile.DynamicBarring{}.Document() },
	accept:     readableBy(shprofile.ParseDynamicBarring),
}, {
	name:      shprofile.NetworkItem,
	ofNetwork: true,
	document:  func(holder, []byte) []byte { return shprofile.Network{}.Document() },
	accept:    readableBy(shprofile.ParseNetwork),
}}

func standard(name shprofile.ServiceIndication) *standardItem {
	for i := range standardItems {
		if standardItems[i].name == name {
			return &standardItems[i]
		}
	}
	return nil
}

func anyAS(Peer) bool { return true }

// mayHold refuses what nobody may write: an item in the wrong place, or the deletion
// of one that must exist.
func (h holder) mayHold(it shprofile.Item) error {
	switch std := standard(it.ServiceIndication); {
	case h.isNetwork() != (std != nil && std.ofNetwork):
		return Conflict.Errorf("%s holds %s and nothing else, and no subscriber holds that", shprofile.NetworkIdentity, shprofile.NetworkItem)
	case std != nil && !std.deletable && !it.Exists():
		return Conflict.Errorf("%s cannot be deleted, since that would end every subscription to it; change its content instead", std.name)
	}
	return nil
}

// contextOf returns the context as an AS sees it.
func contextOf(s *shprofile.Subscriber) shprofile.Context {
	c := s.Context
	if c.HomeCountry == "" {
		c.HomeCountry = s.Number.Country()
	}
	return c
}

func readableBy[T any](parse func([]byte) (T, error)) func(*edit, []byte) error {
	return func(_ *edit, document []byte) error {
		_, err := parse(document)
		return Conflict.Wrap(err)
	}
}

// acceptODB sets and lifts the writer's own bars: an AS's, or those of its default reason.
func acceptODB(e *edit, document []byte) error {
	want, err := odb.Parse(document)
	if err != nil {
		return Conflict.Wrap(err)
	}
	reason := cmp.Or(e.entry.Reason, e.actor.DefaultReason())
	if e.actor.Door == storage.DoorSh {
		reason = odb.ReasonOf(e.writer.Host)
	}
	e.entry.Reason = reason
	e.Bars, err = e.Bars.Rewrite(odb.Bar{Reason: reason, Author: e.actor.Author, Since: e.now}, want)
	if e.actor.onlyReason != "" {
		return Forbidden.Wrap(err)
	}
	return Conflict.Wrap(err)
}

func acceptCUG(e *edit, document []byte) error {
	s, err := cug.ParseSubscription(document)
	if err != nil {
		return Conflict.Wrap(err)
	}
	for _, m := range s.Memberships {
		switch g, err := e.Group(m.Group); {
		case absent(err):
			return Conflict.Errorf("there is no group %s; create it with `shush cug create %[1]s --interlock %s`", m.Group, m.Interlock)
		case err != nil:
			return err
		case g.Interlock != m.Interlock:
			return Conflict.Errorf("the group %s has the interlock %s, not %s", g.Name, g.Interlock, m.Interlock)
		}
	}
	e.aliasSet().CUG = s
	return nil
}

func acceptContext(e *edit, document []byte) error {
	c, err := shprofile.ParseContext(document)
	if c.HomeCountry == contextOf(e.Subscriber).HomeCountry {
		c.HomeCountry = e.Context.HomeCountry // one that follows the number goes on doing so
	}
	e.Context = c
	return Conflict.Wrap(err)
}

// accept runs the checks of a standard item on a version that someone writes.
func (e *edit) accept(it shprofile.Item) error {
	if std := standard(it.ServiceIndication); std != nil && it.Exists() {
		if err := std.accept(e, it.Document()); err != nil {
			return fmt.Errorf("%s: %w", std.name, err)
		}
	}
	return nil
}
