package policy

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
)

// Recording names a stored recording by the file that it came from and a digest of its sound, as in
// debt.wav@3fa9c1d2e4b5a6c7. So the sound under a name never changes. "" is none.
type Recording string

const nameCharacters = `\pL\pM\pN._-`

var (
	recordingForm = regexp.MustCompile(`^[` + nameCharacters + `]{1,64}@[0-9a-f]{16}$`)
	unfitForName  = regexp.MustCompile(`[^` + nameCharacters + `]+`)
)

// RecordingOf names a sound after a file.
func RecordingOf(file string, sound []byte) Recording {
	name := cmp.Or(unfitForName.ReplaceAllString(file, "_"), "recording")
	return Recording(fmt.Sprintf("%.64s@%s", name, DigestOf(sound)))
}

// DigestOf returns what a recording of that sound has after its @.
func DigestOf(sound []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(sound)) }

// ParseRecording accepts what RecordingOf returns.
func ParseRecording(s string) (Recording, error) {
	if !recordingForm.MatchString(s) {
		return "", fmt.Errorf("%.100q is not a stored recording, such as debt.wav@3fa9c1d2e4b5a6c7; upload the WAV file, and give its id", s)
	}
	return Recording(s), nil
}

// File returns the name of the file that the recording came from.
func (r Recording) File() string {
	file, _, _ := strings.Cut(string(r), "@")
	return file
}

// Digest identifies the sound.
func (r Recording) Digest() string {
	_, digest, _ := strings.Cut(string(r), "@")
	return digest
}

// Announcements are what a caller hears who is refused by other than a reason's bar.
type Announcements struct {
	Barring Recording // by the caller's own barring
	// Incoming is for whatever another subscriber's bars or rules refuse, so that the caller cannot tell a debt from a wish.
	Incoming            Recording
	ACR, CUG, Blocklist Recording
}

// All returns each of them, with "" for one that is not set.
func (a Announcements) All() []Recording {
	return []Recording{a.Barring, a.Incoming, a.ACR, a.CUG, a.Blocklist}
}
