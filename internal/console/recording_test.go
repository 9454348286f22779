package console_test

import (
	"net/http"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/wav"
)

func TestRecordingsAreShownAndPlayed(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	admin, bearer := stranger(t, s), "Bearer "+s.Token("admin", change.RoleAdmin, "")
	send := func(method, path, mediaType, body string, status int, texts ...string) {
		admin.send(method, "../v1/"+path, body, "Authorization", bearer, "Content-Type", mediaType).want(status, texts...)
	}
	const id = "pay_up.wav@88d4266fd4e6338d"
	send(http.MethodPost, "recordings?name=pay.mp3", "audio/wav", "ID3", 400, "pay.mp3: it is not a WAV file")
	send(http.MethodPost, "recordings?name=pay%20<up.wav", "audio/wav", string(wav.Sound("abcd").File()), 200, id)
	send(http.MethodPut, "reasons/debt", "application/json", `{"announce":"`+id+`"}`, 200)
	send(http.MethodPatch, "network", "application/json", `{"settings":{"announce-acr":"`+id+`"}}`, 200)
	send(http.MethodGet, "recordings/"+id, "", "", 200, "RIFF", "abcd")

	d := signedIn(t, s, "desk", change.RoleOperate, "")
	d.get("policy").want(200, "plays pay_up.wav", "anonymous call rejection refuses pay_up.wav", "the blocklist refuses none")
	d.get(anna).submit("bar", "category=outgoing", "reason=debt").want(200)
	d.get(anna+"&try=to&party=%2B4940123456").want(200, "after the caller has heard pay_up.wav")
	d.get("recording?id="+id).want(200, "RIFF", "abcd")
	d.get("recording?id=a.wav@0123456789abcdef").want(404, "no such recording")
}
