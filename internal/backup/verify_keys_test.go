package backup_test

import (
	"errors"
	"slices"
	"testing"

	"example.com/shush/internal/node/nodetest"
	"example.com/shush/shprofile/auth"
	"example.com/shush/storage"
)

func TestVerifyFindsBrokenAndStrayKeys(t *testing.T) {
	s := nodetest.Lab(t, "+4930123456")
	password := auth.Secrets{}.WithDigest(auth.NewDigest("a@ims.example", "ims.example", "x"))
	noError(t, s.HSS.Core.Config.Store.Update(t.Context(), func(tx storage.Tx) error {
		return errors.Join(
			tx.PutSecrets(storage.Secrets{Subscriber: 1, Secrets: auth.Secrets{Card: auth.Card{K: "465b"}}}),
			tx.PutSecrets(storage.Secrets{Subscriber: 2, Secrets: password}), tx.PutRegistration(storage.Registration{Subscriber: 3}))
	}))
	want := []string{
		"a secret of the ID 1 is not 128 bits", "the secrets of the ID 2 belong to nobody", "the registration of the ID 3 belongs to nobody",
	}
	if v, err := s.HSS.Backup.Verify(t.Context()); err != nil || !slices.Equal(v.Faults, want) {
		t.Errorf("got %q, %v", v.Faults, err)
	}
}
