package jobs

import (
	"example.com/shush/internal/change"
	"example.com/shush/internal/recordings"
	"example.com/shush/internal/wav"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

// WithSound stores the sound of the recording that a task names, if there is one.
func WithSound(sound wav.Sound, task Task) Task {
	return func(j *Job, t *change.Tx, result *Result) error {
		if sound != nil {
			if err := recordings.Put(t, sound); err != nil {
				return err
			}
		}
		return task(j, t, result)
	}
}

// AnnouncementTask gives one of the network's settings a recording.
func AnnouncementTask(setting shprofile.NetworkSetting, r policy.Recording) Task {
	return networkTask("network set", func(n *shprofile.Network) { *n, _ = setting.Set(*n, string(r)) }) // it takes any Recording
}
