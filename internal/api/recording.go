package api

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"example.com/shush/internal/change"
	"example.com/shush/internal/recordings"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/internal/wav"
	"example.com/shush/shprofile/policy"
)

// RecordingUpload is a WAV file.
type RecordingUpload struct {
	File io.Reader `body:"audio/wav"`
	Name string    `query:"name"` // of the file, which becomes part of the id
}

// Recording is one that is stored. Its id is the value for a reason's announce, or for a network setting.
type Recording struct {
	ID      policy.Recording `json:"id"`
	Seconds float64          `json:"seconds"`
}

// UploadRecording is the first half of `shush reason set --announce`. Package wav bounds what it reads.
var UploadRecording = endpoint(unlimited(operate("POST /v1/recordings", "Store a WAV file, for a reason or a network setting to name")),
	func(c *call, in RecordingUpload) (Recording, error) {
		sound, err := wav.Read(in.File)
		if err != nil {
			return Recording{}, refusal.Invalid.Errorf("%.80s: %w", cmp.Or(in.Name, "the recording"), err)
		}
		id, err := recordings.Service{Core: c.HSS.Core}.Upload(c, c.order(Waiting{}), in.Name, sound)
		return Recording{id, sound.Length().Seconds()}, err
	})

// RecordingID names a recording in a request's path.
type RecordingID struct {
	ID string `path:"id" json:"-"`
}

// DownloadRecording gives a recording as it is stored.
var DownloadRecording = rest.AddDownload(&routes, answering("audio/wav", read("GET /v1/recordings/{id}", "Get a recording as a WAV file")),
	func(c *call, in RecordingID) (io.ReadCloser, int64, error) {
		file, err := RecordingFile(c, c.HSS.Core, in.ID)
		return io.NopCloser(bytes.NewReader(file)), int64(len(file)), err
	})

// RecordingFile is DownloadRecording for the console, where everybody has at least the role read.
func RecordingFile(ctx context.Context, core *change.Core, id string) ([]byte, error) {
	name, err := policy.ParseRecording(id)
	if err != nil {
		return nil, refusal.Invalid.Wrap(err)
	}
	sound, err := recordings.Service{Core: core}.Sound(ctx, name)
	return sound.File(), err
}
