package cli

import "testing"

func TestWhichURLsExposeAToken(t *testing.T) {
	for text, want := range map[string]bool{
		"http://127.0.0.1:8080": false, "http://[::1]:8080": false, "http://localhost": false, "https://hss.ims.example": false,
		"http://hss.ims.example": true, "http://192.0.2.7:8080": true, "http://[::]:8080": true,
	} {
		if u, err := ParseServer(text); err != nil || Exposed(u) != want {
			t.Errorf("%s: %v, want exposed %t", text, err, want)
		}
	}
}
