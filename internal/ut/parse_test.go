package ut

import (
	"strings"
	"testing"
	"time"

	"example.com/shush/shprofile"
)

// The example of RFC 7616 §3.9.1. The hashes are of "Mufasa:http-auth@example.org:Circle of Life".
const mufasa = `Digest username="Mufasa", realm="http-auth@example.org", uri="/dir/index.html", ` +
	`nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", nc=00000001, cnonce="f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", qop=auth, `

func TestDigestExamplesOfRFC7616(t *testing.T) {
	credential := shprofile.UtCredential{
		MD5: "3d78807defe7de2157e2b0b6573a855f", SHA256: "7987c64c30e25f1b74be53f966b49b90f2808aa92faf9a00262392d7b4794232",
	}
	for rest, want := range map[string]bool{
		`algorithm=MD5, response="8ca523f5e9506fed4657c9700eebdbec"`:                                     true,
		`response="8ca523f5e9506fed4657c9700eebdbec"`:                                                    true,
		`algorithm=SHA-256, response="753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"`: true,
		`algorithm=SHA-256, response="8ca523f5e9506fed4657c9700eebdbec"`:                                 false,
		`algorithm=MD5-sess, response="8ca523f5e9506fed4657c9700eebdbec"`:                                false,
		`response=""`: false,
	} {
		if got := parseAuthorization(mufasa+rest).proves(credential, "GET", nil); got != want {
			t.Errorf("%s: got %v", rest, got)
		}
	}
	// What an empty hash would give, which anyone can work out.
	if parseAuthorization(mufasa+`response="d865a5ab522a2f40cc851ead542616cc"`).proves(shprofile.UtCredential{}, "GET", nil) {
		t.Error("the zero credential admits someone")
	}
}

func TestNoncesAgeAndTakeBoundedMemory(t *testing.T) {
	var n nonces
	start := time.Now()
	nonce := n.issue(start)
	if n.use("x"+nonce, 1, start) || n.use(nonce, 0, start) {
		t.Error("a forged nonce or the count 0 was accepted")
	}
	if !n.use(nonce, 1, start.Add(generationTime)) || n.use(nonce, 2, start.Add(2*generationTime)) {
		t.Error("a nonce must last for one generation after its own")
	}
	now := start.Add(time.Hour)
	first := n.issue(now)
	for range 2*generationSize + 1 {
		if !n.use(n.issue(now), 1, now) {
			t.Fatal("a fresh nonce was refused")
		}
	}
	if kept := len(n.current.counts) + len(n.previous.counts); kept > 2*generationSize || n.use(first, 1, now) {
		t.Errorf("%d nonces are kept, or one that was forgotten is still good", kept)
	}
}

func FuzzAuthorization(f *testing.F) {
	f.Add(mufasa + `response="a\"b"`)
	f.Add("digest a=b,,c = \"\"")
	f.Fuzz(func(t *testing.T, header string) {
		if parseAuthorization(header).proves(shprofile.UtCredential{}, "GET", nil) {
			t.Error("the zero credential admits someone")
		}
	})
}

func FuzzTarget(f *testing.F) {
	f.Add("/r/simservs.ngn.etsi.org/users/sip:a%2Fb:1234@c/simservs.xml/~~/simservs/*%5B1%5D?xmlns(a=b)")
	f.Add("http://host/xcap-caps/global/index/")
	f.Add("/shush/dial")
	f.Fuzz(func(t *testing.T, uri string) {
		got, err := parseTarget(uri)
		if user, _, ok := strings.Cut(string(got.xui), "@"); err == nil && (got.service == 0 || ok && strings.Count(user, ":") != 1) {
			t.Errorf("got %+v", got)
		}
	})
}
