package change

import (
	"time"

	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/screen"
	"example.com/shush/storage"
)

// Documents finds the content of an item, or nil: as it is stored, or as an edit has it.
type Documents func(shprofile.ServiceIndication) ([]byte, error)

// Documents returns the items as they are stored.
func (a AliasSet) Documents(r storage.Reader) Documents {
	return func(name shprofile.ServiceIndication) ([]byte, error) {
		it, err := a.Item(r, name)
		return it.Document(), err
	}
}

// DynamicBarring returns the dynamic bars, also those that have ended.
func DynamicBarring(document Documents) (shprofile.DynamicBarring, error) {
	doc, err := document(shprofile.DynamicBarringItem)
	if err != nil || doc == nil {
		return shprofile.DynamicBarring{}, err
	}
	return shprofile.ParseDynamicBarring(doc)
}

// Situation is a profile with the subscriber's bars and whereabouts, but no rules or groups.
func (a AliasSet) Situation(network shprofile.Network) *screen.Profile {
	return screen.NewProfile(nil).WithNetwork(network).WithContext(ContextOf(a.Subscriber)).WithODB(a.Bars.InForce())
}

// Facts returns what the barring programs' states depend on.
func (a AliasSet) Facts(r storage.Reader, now time.Time) (barring.Facts, error) {
	network, err := NetworkOf(r)
	return a.Situation(network).Facts(now), err
}

// ScreenProfile is all that a verdict on the alias set depends on.
func (a AliasSet) ScreenProfile(r storage.Reader) (*screen.Profile, error) {
	if err := a.NeedSubscriber(); err != nil {
		return nil, err
	}
	var items []shprofile.Item
	for _, std := range standardItems {
		owner := a
		if std.ofNetwork {
			owner = NetworkSet()
		}
		it, err := owner.Item(r, std.name)
		if err != nil {
			return nil, err
		}
		items = append(items, it.Item)
	}
	return screen.NewProfile(items), nil
}

// ActivePrograms has the services for which each program is active.
type ActivePrograms [barring.ACR + 1]barring.Services

// ProgramsIn returns those of an MMTEL-Services document. One that cannot be read has none.
func ProgramsIn(doc []byte) (active ActivePrograms) {
	if profile, err := barring.Parse(doc); err == nil {
		for p := range barring.AllPrograms.All() {
			active[p] = profile.Active(p)
		}
	}
	return active
}
