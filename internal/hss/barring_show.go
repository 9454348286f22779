package hss

import (
	"context"
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// OwnBarring is the barring of one alias set, other than the operator's bars.
type OwnBarring struct {
	Unreadable error // why MMTEL-Services cannot be read; the next three are then empty
	Rules      *barring.Profile
	Programs   []barring.Status
	Warnings   []barring.Warning
	At         time.Time // when all this held

	State   barring.State
	Lists   []shprofile.NamedList
	Dynamic []shprofile.DynamicBar // those that have not ended
}

// OwnBarring returns the barring of the alias set that who names.
func (h *HSS) OwnBarring(ctx context.Context, who Who) (OwnBarring, error) {
	return read(ctx, h, func(r storage.Reader) (OwnBarring, error) {
		found, err := who.find(r)
		if err == nil {
			err = found.needSubscriber()
		}
		if err != nil {
			return OwnBarring{}, err
		}
		return found.ownBarring(r, found.documents(r), h.now())
	})
}

// documents finds the content of an item, or nil: as it is stored, or as an edit has it.
type documents func(shprofile.ServiceIndication) ([]byte, error)

func (h holder) documents(r storage.Reader) documents {
	return func(name shprofile.ServiceIndication) ([]byte, error) {
		it, err := h.item(r, name)
		return it.Document(), err
	}
}

func (h holder) ownBarring(r storage.Reader, document documents, now time.Time) (b OwnBarring, _ error) {
	facts, err := h.facts(r, now)
	if err != nil {
		return b, err
	}
	dynamic, err := dynamicBarring(document)
	if err != nil {
		return b, err
	}
	doc, err := document(shprofile.MMTelServices)
	if err != nil {
		return b, err
	}
	b.At = now
	b.State, b.Lists, b.Dynamic = h.CallBarring, h.Context.Lists, dynamic.Prune(now).Bars
	if b.Rules, b.Unreadable = barring.Parse(doc); b.Rules != nil {
		for program := range barring.AllPrograms.All() {
			b.Programs = append(b.Programs, b.Rules.Status(program, b.State, facts))
		}
		b.Warnings = b.Rules.Warnings(now, func(name string) (barring.List, bool) {
			_, exists := h.Context.List(name)
			return barring.List{}, exists
		})
	}
	return b, nil
}

func dynamicBarring(document documents) (shprofile.DynamicBarring, error) {
	doc, err := document(shprofile.DynamicBarringItem)
	if err != nil || doc == nil {
		return shprofile.DynamicBarring{}, err
	}
	return shprofile.ParseDynamicBarring(doc)
}

// situation is a profile with the subscriber's bars and whereabouts, but no rules or groups.
func (h holder) situation(network shprofile.Network) *screen.Profile {
	return screen.NewProfile(nil).WithNetwork(network).WithContext(contextOf(h.Subscriber)).WithODB(h.Bars.InForce())
}

func (h holder) facts(r storage.Reader, now time.Time) (barring.Facts, error) {
	network, err := networkOf(r)
	return h.situation(network).Facts(now), err
}
