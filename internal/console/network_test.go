package console_test

import (
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/auth"
	"example.com/shush/storage"
)

func TestTheNetworksPage(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d := signedIn(t, s, "desk", change.RoleRead, "")
	d.get("network").want(200, "None, so", "barring-as not set")
	settings := map[string]string{"barring-as": "sip:as.ims.example", "home-networks": "lab.example"}
	if _, err := s.HSS.Provision.SetNetwork(t.Context(), nodetest.Now, settings); err != nil {
		t.Fatal(err)
	}
	d.get("network").want(200, "sip:as.ims.example for Method=INVITE or Method=MESSAGE or Method=REFER", "home-networks lab.example")
}

func TestWhoIsRegistered(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d := signedIn(t, s, "desk", change.RoleRead, "")
	d.get("subscribers?registered=on").want(200, "None.")
	registered := provision.Settings{State: new(shprofile.Registered)}
	edited, err := s.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, "+4930123456", registered)
	if err != nil {
		t.Fatal(err)
	}
	id, digest := edited.Subscriber.ID, auth.NewDigest("anna@ims.example", "ims.example", "secret")
	err = s.HSS.Core.Config.Store.Update(t.Context(), func(tx storage.Tx) error {
		if err := tx.PutSecrets(storage.Secrets{Subscriber: id, Secrets: auth.Secrets{}.WithDigest(digest)}); err != nil {
			return err
		}
		now := s.HSS.Core.Now()
		device := storage.Device{Private: "anna@ims.example", Public: "tel:+4930123456", Since: now, Refreshed: now}
		return tx.PutRegistration(storage.Registration{Subscriber: id, Sets: []storage.RegisteredSet{{Devices: []storage.Device{device}}}})
	})
	if err != nil {
		t.Fatal(err)
	}
	d.get("subscribers?registered=on").want(200, "+4930123456", "!None.")
	d.get(anna).want(200, "tel:+4930123456 as anna@ims.example at home · since 20", "sip-password", "!"+digest.HA1.Reveal())
}
