package records

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"

	"example.com/shush/internal/recordings"
	"example.com/shush/internal/wav"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// recordingRecord is part of the record that uses it, so that each line of an export stands alone.
type recordingRecord struct {
	File string `json:"file"`
	WAV  []byte `json:"wav"`
}

type announcementRecord struct {
	Kind    string `json:"record"`
	Setting string `json:"setting"`
	recordingRecord
}

func recordingRecordOf(r storage.Reader, name policy.Recording) (recordingRecord, error) {
	if name == "" {
		return recordingRecord{}, nil
	}
	sound, err := recordings.Read(r, name)
	return recordingRecord{name.File(), sound.File()}, err
}

func (r recordingRecord) recording(p *parser) (policy.Recording, wav.Sound) {
	sound, err := wav.Read(bytes.NewReader(r.WAV))
	if err != nil {
		p.err = cmp.Or(p.err, fmt.Errorf("the recording %.80q: %w", r.File, err))
	}
	return policy.RecordingOf(r.File, sound), sound
}

func writeAnnouncements(lines *json.Encoder, r storage.Reader, network shprofile.Network) error {
	for _, s := range shprofile.NetworkSettings() {
		if !s.IsRecording || s.Get(network) == "" {
			continue
		}
		recording, err := recordingRecordOf(r, policy.Recording(s.Get(network)))
		if err == nil {
			err = lines.Encode(announcementRecord{Announcement, s.Name, recording})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// NetworkAnnouncement is one of the network's settings with its recording.
type NetworkAnnouncement struct {
	Setting   shprofile.NetworkSetting
	Recording policy.Recording
	Sound     wav.Sound
}

// ParseAnnouncement reads the record of one.
func ParseAnnouncement(object string) (a NetworkAnnouncement, _ error) {
	r, err := decode[announcementRecord](object)
	p := parser{err}
	a.Setting = need(&p, r.Setting, shprofile.FindNetworkSetting)
	if p.err == nil && !a.Setting.IsRecording {
		return a, fmt.Errorf("the setting %s takes no recording; name one such as announce-barring", r.Setting)
	}
	a.Recording, a.Sound = r.recording(&p)
	return a, p.err
}
