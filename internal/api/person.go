package api

import (
	"time"

	"example.com/shush/internal/api/view"
	"example.com/shush/internal/backup"
	"example.com/shush/internal/change"
	"example.com/shush/internal/convert"
	"example.com/shush/internal/history"
	"example.com/shush/internal/refusal"
	"example.com/shush/shprofile/identity"
)

// PersonName names a subscriber who may be deleted: the one who has an identity, or while nobody does, had it last.
type PersonName struct {
	Subject
	Former bool `query:"former" json:"-"` // the deleted subscriber who had it before the one who has it
}

func (n PersonName) person() history.Person { return history.Person{Who: n.Who, Former: n.Former} }

// PersonalData is all that is held on one subscriber, but for secrets.
type PersonalData struct {
	Exported         time.Time              `json:"exported"`
	Subscriber       *view.SubscriberDetail `json:"subscriber"` // null if it is deleted
	Auth             *view.Auth             `json:"auth,omitempty"`
	Registration     *view.HeldRegistration `json:"registration,omitempty"`
	Items            []PersonalItem         `json:"items"`
	FormerIdentities []string               `json:"former_identities"`
	History          []view.Change          `json:"history"`
}

// PersonalItem is an item, with the first identity of its alias set.
type PersonalItem struct {
	Identity identity.Public `json:"identity"`
	view.Item
}

// ExportPerson is `shush export --who`.
var ExportPerson = endpoint(admin("GET /v1/subscribers/{who}/export", "Export all that is held on a subscriber, without secrets"),
	func(c *call, in PersonName) (PersonalData, error) {
		data, err := c.HSS.History.PersonalData(c, in.person())
		out := PersonalData{
			Exported: c.HSS.Core.Now(), Items: []PersonalItem{}, History: convert.Each(data.History, view.ChangeOf),
			FormerIdentities: convert.Each(data.FormerIdentities, identity.Key.String),
		}
		if err != nil || data.Subscriber == nil {
			return out, err
		}
		for i, set := range data.Subscriber.AliasSets {
			for _, it := range data.Items[i] {
				out.Items = append(out.Items, PersonalItem{set.Identities[0], view.ItemOf(it)})
			}
		}
		secrets, err := c.keys().Show(c, change.Who(data.Subscriber.Number))
		if err != nil {
			return out, err
		}
		out.Auth, out.Registration = new(view.AuthOf(secrets)), new(view.HeldRegistrationOf(data.Registration))
		details, err := c.HSS.Provision.Subscriber(c, change.Who(data.Subscriber.Number))
		if err == nil && details.ID != data.Subscriber.ID {
			err = refusal.Conflict.Errorf("%s has just gone to another subscriber; ask again", details.Number)
		}
		out.Subscriber = new(view.DetailOf(details))
		return out, err
	})

// EraseRequest erases a subscriber.
type EraseRequest struct {
	PersonName
	Waiting
}

// Erased is the answer to an EraseRequest.
type Erased struct {
	Blanked int `json:"blanked"` // entries of the history
	Former  int `json:"former"`  // other deleted subscribers who have had the identity, and whose history stays
	view.Delivery
}

// EraseSubscriber is `shush subscriber erase`.
var EraseSubscriber = endpoint(admin("POST /v1/subscribers/{who}/erase", "Delete a subscriber for good, and blank its history"),
	func(c *call, in EraseRequest) (Erased, error) {
		erased, err := c.HSS.History.Erase(c, c.order(in.Waiting), in.person())
		if err == nil && c.Lab != nil {
			c.Lab.Forget(erased.Identities)
		}
		return Erased{erased.Blanked, erased.Others, view.DeliveryOf(erased.Outcome)}, err
	})

// CompactStore is `shush store compact`.
var CompactStore = endpoint(admin("POST /v1/store/compact", "Clear deleted data out of the store and its folder"),
	func(c *call, _ struct{}) (backup.Compacted, error) {
		if c.Ephemeral {
			return backup.Compacted{}, refusal.Conflict.Errorf("this server's store is ephemeral; stop the server, and nothing of it is left")
		}
		return c.HSS.Backup.Compact(c, c.TempDir)
	})
