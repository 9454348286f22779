package submit

import (
	"bytes"
	"fmt"
	"path/filepath"

	"example.com/shush/internal/api"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/wav"
)

// Recording stores the WAV file that a flag names, and returns its id. For an empty flag that is "".
func Recording(r *cli.Run, flag string) (string, error) {
	name := r.String(flag)
	if name == "" || r.FlagErr != nil {
		return "", r.FlagErr
	}
	file, err := r.Open(name)
	if err != nil {
		return "", fmt.Errorf("--%s: %w", flag, err)
	}
	sound, err := wav.Read(file) // here, so that at most a megabyte travels
	if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	upload := api.RecordingUpload{File: bytes.NewReader(sound.File())}
	if name != "-" {
		upload.Name = filepath.Base(name)
	}
	stored, err := cli.Call(r, api.UploadRecording, upload)
	return string(stored.ID), err
}
