package console_test

import (
	"bufio"
	"crypto/tls"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile"
)

var everyPage = []string{
	"", "subscribers", anna, "blocklist", "policy", "groups", "group?group=sales", "history", "peers", "peer?host=as.ims.example", "ladder",
	"network",
}

func TestStrangersSeeOnlyTheSignIn(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d := stranger(t, s)
	for _, path := range append([]string{"rungs", "find?q=4930123456", "nothing", "../"}, everyPage...) {
		d.get(path).want(200, "Sign in", "!"+number, "!ims.example")
	}
	d.get("static/..%2Ftemplates%2Fsign-in.html").want(404)
	before := changes(t, s)
	d.post(anna, url.Values{"do": {"bar"}, "category": {"outgoing"}}).want(200, "The session had ended, so nothing was changed")
	if changes(t, s) != before {
		t.Error("a stranger changed something")
	}
}

func TestSignInAndOut(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d, token := stranger(t, s), s.Token("desk", change.RoleRead, "")
	if p := d.post("sign-in", url.Values{"token": {token + "x"}}).want(403, "unknown or has been revoked"); strings.Contains(p.html, token) {
		t.Error("the page repeats the token")
	}
	action, asked := "sign-in", inputs.FindStringSubmatch(d.get(anna).html)
	p := d.post(action, url.Values{"token": {" " + token + "\n"}, asked[2]: {asked[3]}}).want(200, "Operator bars", "desk read")

	root, _ := url.Parse(d.root)
	cookies := d.Jar.Cookies(root)
	d.get("../v1/status", "Cookie", cookies[0].String()).want(401) // a session is no token
	p.submit("sign-out").want(200, "Sign in")
	d.Jar.SetCookies(root, cookies)
	d.get(anna).want(200, "Sign in", "!Operator bars")
}

func TestSignInLeadsNowhereElse(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d, token := stranger(t, s), s.Token("desk", change.RoleRead, "")
	var location string
	d.CheckRedirect = func(r *http.Request, _ []*http.Request) error {
		location = r.Response.Header.Get("Location")
		return http.ErrUseLastResponse
	}
	for _, next := range []string{"https://other.invalid/", "//other.invalid", `/console/../\other.invalid`, "/v1/status",
		"/console/?a\r\nb: c", ""} {
		if d.post("sign-in", url.Values{"token": {token}, "next": {next}}).want(303); location != "/console/" {
			t.Errorf("next=%q leads to %q", next, location)
		}
	}
}

func TestCookie(t *testing.T) {
	t.Parallel()
	authority := testenv.NewAuthority(t)
	issued := authority.Issue("hss", "localhost")
	s := nodetest.HTTP(t, node.Config{HTTP: node.HTTPConfig{Certificate: issued.File, Key: issued.KeyFile}})
	d, token := stranger(t, s), s.Token("desk", change.RoleRead, "")
	d.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: authority.Pool, ServerName: "localhost"}}
	d.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	cookie := d.post("sign-in", url.Values{"token": {token}}).want(303).header.Get("Set-Cookie")
	if !strings.HasSuffix(cookie, "; Path=/console/; HttpOnly; Secure; SameSite=Lax") || strings.Contains(cookie, token) {
		t.Errorf("the cookie is %s", cookie)
	}
}

// ladder opens the stream of rungs, and returns once the trace has begun.
func (d *desk) ladder(query string) *bufio.Reader {
	d.t.Helper()
	response, err := d.Get(d.root + "rungs?" + query)
	if err != nil {
		d.t.Fatal(err)
	}
	d.t.Cleanup(func() { response.Body.Close() })
	lines := bufio.NewReader(response.Body)
	if first, _ := lines.ReadString('\n'); first != "data: \"\"\n" {
		d.t.Fatalf("the ladder begins with %q", first)
	}
	return lines
}

func TestTheEndOfASessionEndsItsLadder(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	for name, end := range map[string]func(*desk){
		"leaver": func(d *desk) { d.get("").submit("sign-out") },
		"revoked": func(*desk) {
			if _, err := s.HSS.Tokens.Revoke(t.Context(), nodetest.Now.Actor, "revoked"); err != nil {
				t.Fatal(err)
			}
		},
	} {
		d := signedIn(t, s, name, change.RoleAdmin, "")
		rungs := d.ladder("")
		end(d)
		if _, err := io.ReadAll(rungs); err != nil {
			t.Errorf("%s: the ladder went on: %v", name, err)
		}
		d.get(anna).want(200, "Sign in", "!Operator bars")
	}
}

func TestCSRF(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	d, other := signedIn(t, s, "desk", change.RoleOperate, ""), signedIn(t, s, "other", change.RoleOperate, "")
	token := s.Token("third", change.RoleRead, "")
	action, own := d.get(anna).filled("bar", "category=outgoing")
	_, foreign := other.get(anna).filled("bar", "category=outgoing")
	before := changes(t, s)

	d.post(action, foreign).want(403, "not from this session")
	foreign.Del("csrf")
	d.post(action, foreign).want(403, "not from this session")
	d.post("sign-out", nil).want(403)
	d.get(action+"&"+own.Encode()).want(200, "No bars.")
	for _, header := range [][]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://other.invalid"}} {
		d.post(action, own, header...).want(403, "from another site")
		d.post("sign-in", url.Values{"token": {token}}, header...).want(403, "from another site")
	}
	if changes(t, s) != before {
		t.Fatal("a refused form changed something")
	}
	d.post(action, own, "Sec-Fetch-Site", "same-origin").want(200, "Barred")
}

func TestRoles(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	operator, reader := signedIn(t, s, "desk", change.RoleOperate, ""), signedIn(t, s, "audit", change.RoleRead, "")
	operator.get("groups").submit("create", "name=sales", "interlock=0441:00C8").submit("join", "who="+number, "index=1").want(200, "1 member")
	operator.get(anna).submit("bar", "category=outgoing").submit("activate").submit("list-party", "party=+4940123456").
		want(200, "Lift…", "Switch off", "Remove")

	before := changes(t, s)
	for path, names := range map[string]string{
		anna:                "bar lift plan activate deactivate password list-party unlist-party remove-rule join membership leave access",
		"subscribers":       "add",
		"groups":            "create",
		"blocklist":         "add remove",
		"group?group=sales": "set delete join membership leave",
	} {
		p := reader.get(path).want(200)
		if offered := forms.FindAllString(p.html, -1); len(offered) != 1 {
			t.Errorf("%s offers a reader %d forms, and not only that to sign out", path, len(offered))
		}
		for name := range strings.FieldsSeq(names) {
			p.forge("category=outgoing&do="+name).want(403, "The token audit has the role read, and this needs operate")
		}
	}
	if changes(t, s) != before {
		t.Error("a reader changed something")
	}
	reader.get(anna+"&try=to&party=%2B33123456789").want(200, "Refused by an operator bar")
	operator.get("ladder").want(403, "this needs admin", "!Ladder")
	operator.get("rungs").want(403, "this needs admin")
}

func TestATokenKeepsToItsReason(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	signedIn(t, s, "desk", change.RoleOperate, "").get(anna).submit("bar", "category=outgoing", "reason=fraud").want(200)
	p := signedIn(t, s, "billing", change.RoleOperate, "debt").get(anna).want(200, "debt only", "!Lift…")
	p.forge("do=lift&category=outgoing&reason=fraud").want(403, "tied to the reason debt", "barred: outgoing")
	p.submit("bar", "category=incoming", "reason=fraud").want(403, "tied to the reason debt", "!barred: incoming")
	p.submit("bar", "category=outgoing").want(200, "billing (console)").
		submit("lift").want(200, "Lifted the bar outgoing (reason debt)", "The bar outgoing (reason fraud) still covers it", "barred: outgoing")
}

func TestEveryPageKeepsHostileTextAsText(t *testing.T) {
	t.Parallel()
	const hostile = `"'><hostile onclick=alert(1)></select></title>`
	s := newServer(t)
	d := signedIn(t, s, "root", change.RoleAdmin, "")
	rungs := d.ladder("who=4930123456")
	as := s.AS("as.ims.example")
	if err := as.Write(user, shprofile.Item{ServiceIndication: "<hostile>", ServiceData: []byte("<hostile/>")}); err != nil {
		t.Fatal(err)
	}
	_, _ = rungs.ReadString('\n')
	if rung, _ := rungs.ReadString('\n'); !strings.Contains(rung, `lt;hostile/`) || strings.Contains(rung, `u003chostile`) {
		t.Errorf("the rung is %s", rung)
	}
	pages := []page{
		d.get("groups").submit("create", "name=sales", "interlock=0441:00C8", "manager="+hostile, "note="+hostile).want(200, hostile),
		d.get(anna).submit("bar", "category=outgoing", "note="+hostile).want(200, hostile),
		d.get(anna).submit("bar", "category=outgoing", "reason="+hostile, "note="+hostile).want(400),
		d.get("history").want(200, hostile, "<hostile>: version"),
		d.get("peer?host=as.ims.example").want(200, "Update <hostile>"),
		d.get("find?q=" + url.QueryEscape(hostile)).want(400),
		stranger(t, s).get("sign-in?next=/console/%3F" + url.QueryEscape(`"><hostile>`)).want(200),
	}
	text := url.QueryEscape(hostile)
	for _, path := range everyPage {
		pages = append(pages, d.get(path).want(200))
		if !strings.Contains(path, "?") {
			path += "?"
		}
		pages = append(pages, d.get(path+"&try=to&party="+text+"&who="+text+"&reason="+text+"&author="+text+"&peer="+text+"&since="+text))
	}
	inline := regexp.MustCompile(`<hostile|<style|<script>|<[^<>"]* (style|on\w+)=|(src|href)="(\w+:|//)`)
	for _, p := range pages {
		if found := inline.FindString(p.html); found != "" || p.status >= 500 {
			t.Errorf("%s has the status %d, and %q", p.at, p.status, found)
		}
		policy := p.header.Get("Content-Security-Policy")
		if !strings.HasPrefix(policy, "default-src 'none';") || !strings.Contains(policy, "frame-ancestors 'none'") ||
			strings.Contains(policy, "unsafe") {
			t.Errorf("%s has the policy %q", p.at, policy)
		}
		if p.header.Get("Cache-Control") != "no-store" {
			t.Errorf("%s may be cached", p.at)
		}
	}
}
