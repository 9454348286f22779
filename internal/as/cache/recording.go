package cache

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/as/media"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

// sounds has the recordings that the reasons and the settings name, by digest.
type sounds struct {
	reading sync.Mutex // not the refresher's, since no bar is to wait for a recording; taken before Cache.mu
	ready   atomic.Pointer[map[string]*media.Sound]
}

func (s *sounds) find(r policy.Recording) *media.Sound {
	if ready := s.ready.Load(); ready != nil {
		return (*ready)[r.Digest()]
	}
	return nil
}

// Sound returns nil for a recording that has not been read.
func (c *Cache) Sound(r policy.Recording) *media.Sound { return c.refresher.sounds.find(r) }

// readSounds reads the recordings that are new, and drops those that nothing names. It fails only if another try could help.
func (c *Cache) readSounds() (failure error) {
	s := &c.refresher.sounds
	s.reading.Lock()
	defer s.reading.Unlock()
	c.mu.Lock()
	wanted := c.settings.Announcements.All()
	for _, reason := range c.policy.Reasons {
		wanted = append(wanted, reason.Announce)
	}
	c.mu.Unlock()

	ready := map[string]*media.Sound{}
	for _, r := range wanted {
		sound := cmp.Or(ready[r.Digest()], s.find(r))
		if sound == nil && r != "" && failure == nil {
			switch samples, err := shprofile.ReadRecording(r, c.pullNetworkItem); {
			case err == nil:
				sound = media.NewSound(samples)
			case errors.Is(err, shprofile.ErrNoRecording), isPermanent(err), refusedWith(err, sh.UserUnknown):
				c.config.Log.Warn().Err(err).Str("recording", string(r)).Msg("the HSS does not give this recording, so nobody hears it")
			default:
				failure = err
			}
		}
		ready[r.Digest()] = sound
	}
	s.ready.Store(&ready)
	return failure
}

func (c *Cache) pullNetworkItem(name shprofile.ServiceIndication) (shprofile.Item, error) {
	ctx, cancel := context.WithTimeout(c.ctx, c.config.Timeout)
	defer cancel()
	r, err := c.reader(shprofile.NetworkIdentity)
	if err != nil {
		return shprofile.Item{}, err
	}
	return r.pull(ctx, name)
}
