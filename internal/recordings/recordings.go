// Package recordings stores the sounds that refused callers hear. A sound is a few items of the network, which an AS
// reads over Sh, and is stored once however often it is used. Reasons, settings and the history hold only its name.
package recordings

import (
	"context"
	"errors"
	"slices"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/wav"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// maxUnused is how many uploads may wait for a setting to name them.
const maxUnused = 32

// Service is the operations on one store. Its methods may be called concurrently.
type Service struct{ *change.Core }

// Upload stores a sound, which nobody hears until a reason or a network setting names it.
func (svc Service) Upload(ctx context.Context, order change.Order, file string, sound wav.Sound) (policy.Recording, error) {
	_, err := svc.Transact(ctx, order, func(t *change.Tx) error { return Put(t, sound) })
	return policy.RecordingOf(file, sound), err
}

// Sound returns what a recording holds.
func (svc Service) Sound(ctx context.Context, name policy.Recording) (wav.Sound, error) {
	return change.Read(ctx, svc.Core, func(r storage.Reader) (wav.Sound, error) { return Read(r, name) })
}

// Read is Sound within a transaction.
func Read(r storage.Reader, name policy.Recording) (wav.Sound, error) {
	sound, err := shprofile.ReadRecording(name, func(part shprofile.ServiceIndication) (shprofile.Item, error) {
		it, err := change.NetworkSet().Item(r, part)
		return it.Item, err
	})
	if errors.Is(err, shprofile.ErrNoRecording) {
		err = refusal.NotFound.Wrap(err)
	}
	return sound, err
}

// Put is Upload within a transaction. As it alone makes the recordings grow, it also deletes those that nothing needs.
func Put(t *change.Tx, sound wav.Sound) error {
	all, err := change.StoredRecordings(t)
	if err != nil {
		return err
	}
	parts := shprofile.RecordingItems(sound)
	stored := change.StoredRecording{Digest: policy.DigestOf(sound), Parts: len(parts)}
	if i := slices.IndexFunc(all, func(s change.StoredRecording) bool { return s.Digest == stored.Digest }); i >= 0 {
		if !all[i].Named.IsZero() {
			stored.Named = t.Now
		}
		all, parts = slices.Delete(all, i, i+1), nil
	}
	for _, part := range parts {
		if err := t.PutItem(change.NetworkSet().SetID(), storage.Item{Item: part}); err != nil {
			return err
		}
	}
	if all, err = prune(t, append(all, stored)); err != nil {
		return err
	}
	return t.PutStoredRecordings(all)
}

// prune keeps what is in use, what an undo within the history's retention could need, and the latest uploads.
func prune(t *change.Tx, all []change.StoredRecording) (kept []change.StoredRecording, _ error) {
	used, err := inUse(t)
	if err != nil {
		return nil, err
	}
	var unused int
	for _, s := range slices.Backward(all) {
		retention := t.Core.Config.Retention
		wanted := retention == 0 || t.Now.Sub(s.Named) <= retention
		if s.Named.IsZero() {
			unused++
			wanted = unused <= maxUnused
		}
		if wanted || slices.ContainsFunc(used, func(r policy.Recording) bool { return r.Digest() == s.Digest }) {
			kept = append(kept, s)
			continue
		}
		for part := range s.Parts {
			if err := t.DeleteItem(change.NetworkSet().SetID(), shprofile.RecordingPartItem(s.Digest, part)); err != nil {
				return nil, err
			}
		}
	}
	slices.Reverse(kept)
	return kept, nil
}

func inUse(r storage.Reader) ([]policy.Recording, error) {
	network, err := change.NetworkOf(r)
	if err != nil {
		return nil, err
	}
	ofReasons, err := storage.Collect(storage.Map(r.Reasons(), func(r policy.Reason) policy.Recording { return r.Announce }), 0)
	return append(ofReasons, network.Announcements.All()...), err
}
