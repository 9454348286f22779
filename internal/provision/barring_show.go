package provision

import (
	"context"
	"time"

	"example.com/shush/internal/change"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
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
func (svc *Service) OwnBarring(ctx context.Context, who change.Who) (OwnBarring, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (OwnBarring, error) {
		found, err := who.Find(r)
		if err == nil {
			err = found.NeedSubscriber()
		}
		if err != nil {
			return OwnBarring{}, err
		}
		return ownBarring(found, r, found.Documents(r), svc.Now())
	})
}

func ownBarring(a change.AliasSet, r storage.Reader, document change.Documents, now time.Time) (b OwnBarring, _ error) {
	facts, err := a.Facts(r, now)
	if err != nil {
		return b, err
	}
	dynamic, err := change.DynamicBarring(document)
	if err != nil {
		return b, err
	}
	doc, err := document(shprofile.MMTelServices)
	if err != nil {
		return b, err
	}
	home, err := homeCountry(r, a.Subscriber)
	if err != nil {
		return b, err
	}
	b.At = now
	b.State, b.Lists, b.Dynamic = a.CallBarring, a.Context.Lists, dynamic.Prune(now).Bars
	b.Rules, b.Unreadable = barring.Parse(doc)
	if b.Rules != nil {
		for program := range barring.AllPrograms.All() {
			b.Programs = append(b.Programs, b.Rules.Status(program, b.State, facts))
		}
		b.Warnings = b.Rules.Warnings(now, func(name string) (barring.List, bool) {
			_, exists := a.Context.List(name)
			return barring.List{}, exists
		})
		b.Warnings = append(b.Warnings, b.Rules.PartyWarnings(home)...)
	}
	return b, nil
}
