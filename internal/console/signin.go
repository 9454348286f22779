package console

import (
	"crypto/subtle"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"example.com/shush/internal/api"
	"example.com/shush/internal/refusal"
)

const signInPath = Root + "sign-in"

// cookie has the port in its name, since a browser shares cookies among a host's ports. It is
// Lax so that a link in a ticket opens its page; no GET changes anything.
func (v *visit) cookie(value string) *http.Cookie {
	return &http.Cookie{
		Name: "shush" + (&url.URL{Host: v.r.Host}).Port(), Value: value, Path: Root, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: v.r.TLS != nil || v.r.Header.Get("X-Forwarded-Proto") == "https",
	}
}

func (v *visit) findSession() *session {
	cookie, err := v.r.Cookie(v.cookie("").Name)
	if err != nil {
		return nil
	}
	return v.console.sessions.find(cookie.Value)
}

// resume finds the visit's session, and asks the store whether its token still holds.
func (v *visit) resume() error {
	s := v.findSession()
	if s == nil {
		return refusal.Unauthenticated.Errorf("nobody is signed in")
	}
	bearer, err := v.console.api.HSS.Tokens.Reauthenticate(v, s.bearer)
	if err == nil {
		v.session, v.Caller = s, api.Caller{Config: &v.console.api, Bearer: bearer}
	}
	return err
}

// checkCSRF is the second of two checks, after that of the origin in readForm.
func (v *visit) checkCSRF() error {
	if v.r.Method == http.MethodPost && subtle.ConstantTimeCompare([]byte(v.r.PostForm.Get("csrf")), []byte(v.session.csrf)) != 1 {
		return refusal.Forbidden.Errorf("the form is not from this session, so nothing was changed; open the page again, and repeat it there")
	}
	return nil
}

func (v *visit) askToSignIn() error {
	query := url.Values{"next": {v.Here()}}
	if v.r.Method == http.MethodPost && v.r.URL.Path != Root+"sign-out" {
		query.Set("unsent", "1")
	}
	return v.redirect(signInPath + "?" + query.Encode())
}

var ownPage = regexp.MustCompile(`^` + Root + `[a-z]*(\?[!-~]*)?$`)

// destination is the page to go on to after signing in, and never one of another site.
func (v *visit) destination() string {
	if next := v.r.Form.Get("next"); ownPage.MatchString(next) {
		return next
	}
	return Root
}

func signIn(v *visit) error {
	bearer, err := v.console.api.HSS.Tokens.Authenticate(v, strings.TrimSpace(v.r.PostForm.Get("token")))
	if err != nil {
		v.console.api.Log.Debug().Str("client", v.r.RemoteAddr).Err(err).Msg("sign-in refused")
		v.refuse(err)
		return render(v, "sign-in", v.destination())
	}
	if earlier := v.findSession(); earlier != nil {
		earlier.end()
	}
	http.SetCookie(v.w, v.cookie(v.console.sessions.begin(bearer).id))
	v.console.api.Log.Info().Str("client", v.r.RemoteAddr).Str("token", bearer.Name).Msg("signed in to the console")
	return v.redirect(v.destination())
}

func signOut(v *visit) error {
	v.session.end()
	cookie := v.cookie("")
	cookie.MaxAge = -1
	http.SetCookie(v.w, cookie)
	return v.redirect(signInPath)
}
