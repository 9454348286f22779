package ut

import (
	"crypto/md5"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"example.com/shush/internal/provision"
	"example.com/shush/internal/ut/xcap"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/identity"
)

// authorization is the parameters of an Authorization header of the scheme Digest (RFC 7616 §3.4).
type authorization map[string]string

var (
	parameter  = regexp.MustCompile(`^[\s,]*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,"]+))\s*(?:,[\s,]*|$)`)
	quotedPair = regexp.MustCompile(`\\(.)`)
)

// parseAuthorization returns nil for a header that is malformed or of another scheme.
func parseAuthorization(header string) authorization {
	scheme, rest, _ := strings.Cut(header, " ")
	if !strings.EqualFold(scheme, "Digest") || len(header) > 16<<10 {
		return nil
	}
	a := authorization{}
	for rest != "" {
		m := parameter.FindStringSubmatch(rest)
		if m == nil {
			return nil
		}
		a[strings.ToLower(m[1])] = quotedPair.ReplaceAllString(m[2], "$1") + m[3]
		rest = rest[len(m[0]):]
	}
	return a
}

// proves reports whether the response could only come from the holder of a credential (§3.4.1).
func (a authorization) proves(c shprofile.UtCredential, method string, body []byte) bool {
	var secret string
	hash := func(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }
	switch strings.ToUpper(a["algorithm"]) {
	case "", "MD5":
		secret = c.MD5
	case "SHA-256":
		secret, hash = c.SHA256, func(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }
	}
	request := method + ":" + a["uri"]
	if a["qop"] == "auth-int" {
		request += ":" + hash(string(body))
	} else if a["qop"] != "auth" {
		return false // without qop there is no count, and so no defence against replay
	}
	want := hash(strings.Join([]string{secret, a["nonce"], a["nc"], a["cnonce"], a["qop"], hash(request)}, ":"))
	return subtle.ConstantTimeCompare([]byte(want), []byte(strings.ToLower(a["response"]))) == 1 && secret != ""
}

func (x *exchange) checkDigest() error {
	a := parseAuthorization(x.r.Header.Get("Authorization"))
	if a == nil {
		return x.challenge(false, "authenticate by HTTP Digest, or send "+assertedIdentity+" from a trusted proxy")
	}
	if a["uri"] != x.r.RequestURI && a["uri"] != x.r.URL.RequestURI() { // §3.4.6
		return xcap.Errorf(http.StatusBadRequest, "the uri in Authorization is not that of the request")
	}
	if err := x.readBody(); err != nil {
		return err
	}
	account, err := x.HSS.Provision.UtAccount(x.r.Context(), a["username"])
	if err != nil {
		return err
	}
	count, err := strconv.ParseUint(a["nc"], 16, 32)
	if !a.proves(account.UtCredential, x.r.Method, x.body) || err != nil {
		x.Log.Warn().Str("from", x.r.RemoteAddr).Str("user", string(account.User)).Msg("Ut authentication failed")
		return x.challenge(false, "the username or password is wrong")
	}
	if !x.nonces.use(a["nonce"], count, time.Now()) {
		return x.challenge(true, "the nonce is too old or was used before; repeat the request with the new one")
	}
	x.caller = []identity.Public{account.User}
	return nil
}

// challenge offers the stronger algorithm first (§3.7). Android reads only the last
// header, and knows only MD5.
func (x *exchange) challenge(stale bool, text string) error {
	nonce := x.nonces.issue(time.Now())
	for _, algorithm := range []string{"SHA-256", "MD5"} {
		header := fmt.Sprintf(`Digest realm="%s", nonce="%s", algorithm=%s, qop="auth,auth-int"`, provision.UtRealm, nonce, algorithm)
		if stale {
			header += ", stale=true"
		}
		x.w.Header().Add("WWW-Authenticate", header)
	}
	return xcap.Errorf(http.StatusUnauthorized, "%s", text)
}
