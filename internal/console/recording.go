package console

import (
	"bytes"
	"net/http"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/policy"
)

// announcement is a network setting that holds a recording.
type announcement struct {
	shprofile.NetworkSetting
	Recording policy.Recording
}

func networkAnnouncements(v *visit) (all []announcement, _ error) {
	network, err := api.ShowNetwork.Do(v, v.Caller, struct{}{})
	for _, s := range shprofile.NetworkSettings() {
		if s.IsRecording {
			all = append(all, announcement{s, policy.Recording(network.Settings[s.Name])})
		}
	}
	return all, err
}

// serveRecording lets a browser play one.
func serveRecording(v *visit) error {
	file, err := api.RecordingFile(v, v.Caller.Config.HSS.Core, v.r.URL.Query().Get("id"))
	if err == nil {
		v.w.Header().Set("Content-Type", "audio/wav")
		http.ServeContent(v.w, v.r, "", time.Time{}, bytes.NewReader(file))
	}
	return err
}
