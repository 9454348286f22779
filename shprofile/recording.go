package shprofile

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/shprofile/policy"
)

const (
	recordingPrefix = "SHUSH-RECORDING"
	// RecordingsItem is the HSS's own list of the recordings that it holds.
	RecordingsItem ServiceIndication = recordingPrefix + "S"

	// partSize is two seconds. Its UDA stays within the 64 KiB at which some relays stop.
	partSize = 32000
	maxParts = 30
)

// ErrNoRecording is returned by ReadRecording where there is none of that name, or only a damaged one.
var ErrNoRecording = errors.New("no such recording is stored")

var recordingRoot = ownRoot{Space: "urn:shush:recording:1", Local: "recording"}

// IsRecordingItem reports RecordingsItem and the parts of recordings, which are the network's and can only be read.
func IsRecordingItem(name ServiceIndication) bool {
	return strings.HasPrefix(string(name), recordingPrefix)
}

// RecordingPartItem names the item that has a part of a sound, counting from 0. Its content never changes.
func RecordingPartItem(digest string, part int) ServiceIndication {
	return ServiceIndication(fmt.Sprintf("%s-%s-%d", recordingPrefix, digest, part))
}

// RecordingItems returns the parts of a sound, as dictionaries/shush-recording.xsd describes them.
func RecordingItems(sound []byte) (items []Item) {
	digest, parts := policy.DigestOf(sound), slices.Collect(slices.Chunk(sound, partSize))
	for i, part := range parts {
		content := appendText(appendText(nil, "parts", strconv.Itoa(len(parts))), "samples", base64.StdEncoding.EncodeToString(part))
		items = append(items, Item{ServiceIndication: RecordingPartItem(digest, i), ServiceData: recordingRoot.enclose(content)})
	}
	return items
}

// ReadRecording puts a sound together from the items that read returns.
func ReadRecording(r policy.Recording, read func(ServiceIndication) (Item, error)) (sound []byte, _ error) {
	for i, parts := 0, 1; i < min(parts, maxParts); i++ {
		it, err := read(RecordingPartItem(r.Digest(), i))
		if err != nil {
			return nil, err
		}
		root, err := recordingRoot.parse(it.Document())
		if err != nil {
			break
		}
		// Whatever is wrong with either shows in the digest.
		parts, _ = strconv.Atoi(root.Child("parts").Text())
		sound, _ = base64.StdEncoding.AppendDecode(sound, []byte(root.Child("samples").Text()))
	}
	if policy.DigestOf(sound) != r.Digest() {
		return nil, fmt.Errorf("%s: %w", r, ErrNoRecording)
	}
	return sound, nil
}
