package change

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// Standard is an item that exists from the start, since an AS cannot subscribe to
// an absent one (TS 29.328 §6.1.3.1, step 5). Any other item is opaque.
type Standard struct {
	name      shprofile.ServiceIndication
	ofNetwork bool
	deletable bool
	// WritableBy reports whether an AS may update it. Nil means that none may.
	WritableBy func(Peer) bool

	// Document returns what follows from the record, given any previous document.
	Document func(a AliasSet, previous []byte) []byte
	// Differs reports whether two records call for different documents. It is nil where
	// the document is the truth, and then Document gives only the first.
	Differs func(a, b AliasSet) bool
	// accept checks a document that someone writes, and brings the record in line. It is nil
	// for an item that nobody writes, since it only tells an AS what the records say.
	accept func(e *Edit, document []byte) error
	// Normalized says that the item is then derived anew instead of keeping those bytes.
	Normalized bool
}

var standardItems = []Standard{{
	name:       shprofile.ODBInformation,
	WritableBy: func(p Peer) bool { return p.WriteODB },
	Document:   func(a AliasSet, previous []byte) []byte { return a.Bars.InForce().Document(previous) },
	Differs:    func(a, b AliasSet) bool { return a.Bars.InForce() != b.Bars.InForce() },
	accept:     acceptODB,
}, {
	name:     shprofile.BarsItem,
	Document: func(a AliasSet, _ []byte) []byte { return shprofile.BarsDocument(a.Bars) },
	Differs:  func(a, b AliasSet) bool { return !slices.EqualFunc(a.Bars, b.Bars, odb.Bar.Is) },
}, {
	name:       shprofile.MMTelServices,
	deletable:  true,
	WritableBy: anyAS,
	Document:   func(AliasSet, []byte) []byte { return barring.DefaultDocument() },
	accept:     func(*Edit, []byte) error { return nil }, // even what we cannot read is kept and served
}, {
	name:       shprofile.CUGItem,
	Document:   func(a AliasSet, _ []byte) []byte { return a.Record().CUG.Document() },
	Differs:    func(a, b AliasSet) bool { return !Same(a.Record().CUG, b.Record().CUG) },
	accept:     acceptCUG,
	Normalized: true,
}, {
	name:       shprofile.ContextItem,
	Document:   func(a AliasSet, _ []byte) []byte { return ContextOf(a.Subscriber).Document() },
	Differs:    func(a, b AliasSet) bool { return a.Number != b.Number || !Same(a.Context, b.Context) },
	accept:     acceptContext,
	Normalized: true,
}, {
	name:       shprofile.DynamicBarringItem,
	WritableBy: anyAS,
	Document:   func(AliasSet, []byte) []byte { return shprofile.DynamicBarring{}.Document() },
	accept:     readableBy(shprofile.ParseDynamicBarring),
}, {
	name:      shprofile.NetworkItem,
	ofNetwork: true,
	Document:  func(AliasSet, []byte) []byte { return shprofile.Network{}.Document() },
	accept:    readableBy(shprofile.ParseNetwork),
}, {
	name:      shprofile.ReasonsItem,
	ofNetwork: true,
	Document:  func(AliasSet, []byte) []byte { return shprofile.ReasonsDocument(nil) },
}, {
	name:      shprofile.BlocklistItem,
	ofNetwork: true,
	Document:  func(AliasSet, []byte) []byte { return policy.BlocklistIndex{}.Document() },
}}

// StandardOf returns nil for an opaque item.
func StandardOf(name shprofile.ServiceIndication) *Standard {
	for i := range standardItems {
		if standardItems[i].name == name {
			return &standardItems[i]
		}
	}
	return nil
}

// isReadOnly reports whether nobody writes an item.
func isReadOnly(name shprofile.ServiceIndication) bool {
	std := StandardOf(name)
	return std != nil && std.accept == nil
}

func anyAS(Peer) bool { return true }

// MayHold refuses what nobody may write: an item that is read-only or in the wrong place,
// or the deletion of one that must exist.
func (a AliasSet) MayHold(it shprofile.Item) error {
	switch std := StandardOf(it.ServiceIndication); {
	case isReadOnly(it.ServiceIndication):
		return refusal.Conflict.Errorf("%s follows from the bars, reasons or blocklist that it describes; change those instead", std.name)
	case a.IsNetwork() && (std == nil || !std.ofNetwork):
		return refusal.Conflict.Errorf("%s holds the network's settings and policy, and cannot hold %s; name a subscriber",
			shprofile.NetworkIdentity, it.ServiceIndication)
	case !a.IsNetwork() && std != nil && std.ofNetwork:
		return refusal.Conflict.Errorf("no subscriber holds %s; it belongs to %s", std.name, shprofile.NetworkIdentity)
	case std != nil && !std.deletable && !it.Exists():
		return refusal.Conflict.Errorf("%s cannot be deleted, since that would end every subscription to it; change its content instead",
			std.name)
	}
	return nil
}

// ContextOf returns the context as an AS sees it.
func ContextOf(s *shprofile.Subscriber) shprofile.Context {
	c := s.Context
	if c.HomeCountry == "" {
		c.HomeCountry = s.Number.Country()
	}
	return c
}

func readableBy[T any](parse func([]byte) (T, error)) func(*Edit, []byte) error {
	return func(_ *Edit, document []byte) error {
		_, err := parse(document)
		return refusal.Conflict.Wrap(err)
	}
}

// acceptODB sets and lifts the writer's own bars: an AS's, or those of its default reason.
func acceptODB(e *Edit, document []byte) error {
	want, err := odb.Parse(document)
	if err != nil {
		return refusal.Conflict.Wrap(err)
	}
	reason := cmp.Or(e.Entry.Reason, e.Tx.Actor.DefaultReason())
	if e.Tx.Actor.Door == storage.DoorSh {
		reason = odb.ReasonOf(e.Writer.Host)
	}
	e.Entry.Reason = reason
	e.Subscriber.Bars, err = e.Subscriber.Bars.Rewrite(odb.Bar{Reason: reason, Author: e.Tx.Actor.Author, Since: e.Tx.Now}, want)
	if e.Tx.Actor.OnlyReason != "" {
		return refusal.Forbidden.Wrap(err)
	}
	return refusal.Conflict.Wrap(err)
}

// coverBars gives a written IMS-ODB-Information the value that covers the writer's bar and another reason's,
// where it has only the writer's. That is a further version, of which the writer is told too.
func (e *Edit) coverBars() {
	i := e.WriteIndex(e.SetIndex, shprofile.ODBInformation)
	if i < 0 || e.Written[i].Derived {
		return
	}
	it, inForce := &e.Written[i].After, e.Subscriber.Bars.InForce()
	if written, _ := odb.Parse(it.Document()); written != inForce { // acceptODB has read it
		it.SequenceNumber, it.ServiceData, it.Namespaces = it.SequenceNumber.Next(), inForce.Document(it.Document()), nil
		e.Writer = Topic{}
	}
}

func acceptCUG(e *Edit, document []byte) error {
	s, err := cug.ParseSubscription(document)
	if err != nil {
		return refusal.Conflict.Wrap(err)
	}
	e.AliasSet().Record().CUG = s
	return checkMemberships(e.Tx, s)
}

func acceptContext(e *Edit, document []byte) error {
	c, err := shprofile.ParseContext(document)
	if c.HomeCountry == ContextOf(e.Subscriber).HomeCountry {
		c.HomeCountry = e.Subscriber.Context.HomeCountry // one that follows the number goes on doing so
	}
	e.Subscriber.Context = c
	return refusal.Conflict.Wrap(err)
}

// Accept runs the checks of a standard item on a version that someone writes.
func (e *Edit) Accept(it shprofile.Item) error {
	if std := StandardOf(it.ServiceIndication); std != nil && std.accept != nil && it.Exists() {
		if err := std.accept(e, it.Document()); err != nil {
			return fmt.Errorf("%s: %w", std.name, err)
		}
	}
	return nil
}
