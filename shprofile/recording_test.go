package shprofile

import (
	"bytes"
	"errors"
	"testing"

	"example.com/shush/shprofile/policy"
)

// Whatever an HSS gives for a part, the sound is the one that was named, or none.
func FuzzReadRecording(f *testing.F) {
	sound := []byte("abcd")
	f.Add(RecordingItems(sound)[0].ServiceData)
	f.Add(RecordingItems([]byte("abce"))[0].ServiceData)
	f.Add([]byte(`<recording xmlns="urn:shush:recording:1"><parts>999999999</parts><samples/></recording>`))
	f.Fuzz(func(t *testing.T, part []byte) {
		read := func(ServiceIndication) (Item, error) { return Item{ServiceData: part}, nil }
		got, err := ReadRecording(policy.RecordingOf("a.wav", sound), read)
		if !errors.Is(err, ErrNoRecording) && !bytes.Equal(got, sound) {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
