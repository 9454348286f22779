package ut_test

import (
	"crypto/md5"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"net/http"
	"net/netip"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

const secret = "correct hörse"

func TestUsersReachOnlyTheirOwnDocument(t *testing.T) {
	n := lab(t)
	const nobody, work = "sip:nobody@home1.net", "sip:work@home1.net"
	n.must(n.HSS.Provision.SetSubscriber(t.Context(), nodetest.Now, alice, provision.Settings{AddAliasSets: [][]identity.Public{{work}}}))
	network := string(shprofile.NetworkIdentity)
	for _, row := range []struct {
		asserted, intended, xui string
		status                  int
	}{
		{alice, "", alice, 200},
		{`"` + nobody + `", "tel:+4930111111"`, "<" + work + ">", alice, 200},
		{bob, "", alice, 403},
		{nobody, "", alice, 403},
		{alice, bob, alice, 403},
		{alice, "", nobody, 403},
		{nobody, "", nobody, 404},
		{network, "", network, 404},
		{alice, "", "user1:7391", 404},
		{"user1:7391", "", alice, 400},
		{"", alice, alice, 401},
	} {
		got := n.send(http.MethodGet, documentOf(row.xui), "", "X-3GPP-Asserted-Identity", row.asserted, "X-3GPP-Intended-Identity", row.intended)
		if got.StatusCode != row.status || strings.Contains(got.body, "7391") {
			t.Errorf("%+v: got %s %s", row, got.Status, got.body)
		}
	}
	handset{n, bob, alice}.put(ruleAt(incoming, "a"), rule("a", "")).is(403)
	handset{n, alice, work}.put(ruleAt(incoming, "a"), rule("a", "")).is(201)
	n.alice().get(ruleAt(incoming, "a")).is(404) // each alias set has its own
	n.send(http.MethodGet, "/resource-lists/users/"+alice+"/index", "", "X-3GPP-Asserted-Identity", alice).is(404)
}

func TestOnlyATrustedProxyIsBelieved(t *testing.T) {
	n := start(t, node.Config{Ut: node.Ut{Trusted: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}}})
	n.alice().get("", "X-Forwarded-For", "192.0.2.1").is(401)
	n.send(http.MethodPost, "/shush/dial", "*#33#", "X-3GPP-Asserted-Identity", alice).is(403)
	n.Config.Ut.Trusted = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	n.Restart()
	n.alice().get("").is(200)
}

func TestDigestWithCurl(t *testing.T) {
	curl := testenv.Program(t, "curl")
	n := start(t, node.Config{})
	status := func(user, path string, args ...string) string {
		t.Helper()
		args = append([]string{
			"-q", "-sg", "--noproxy", "*", "-o", "/dev/null", "-w", "%{http_code}", "--digest", "-u", user, n.Server.Server().Ut + path,
		}, args...)
		out, err := exec.CommandContext(t.Context(), curl, args...).CombinedOutput()
		if err != nil {
			t.Fatalf("curl: %v: %s", err, out)
		}
		return string(out)
	}
	expect := func(got, want string) {
		t.Helper()
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	expect(status("+4930111111:"+secret, documentOf(alice)), "401")
	for _, username := range []string{"user1@home1.net", "262011234567890@ims.mnc001.mcc262.3gppnetwork.org", "4930111111", "+4930111111"} {
		n.must(n.HSS.Provision.SetUtCredential(t.Context(), nodetest.Now, alice, username, secret))
		expect(status(username+":"+secret, documentOf(alice)), "200")
	}
	const user = "+4930111111:" + secret
	expect(status(user, documentOf(alice)+incoming+"/p:ruleset/p:rule%5B@id=%22a%22%5D?xmlns(p="+policyNS+")",
		"-X", "PUT", "-H", "Content-Type: application/xcap-el+xml", "-d", rule("a", "")), "201")
	if !n.active(barring.BAIC) {
		t.Error("the rule was not stored")
	}
	expect(status(user+"x", documentOf(alice)), "401")
	expect(status("user1@home1.net:"+secret, documentOf(alice)), "401")
	expect(status(user, documentOf(bob), "-H", "X-3GPP-Asserted-Identity: "+bob), "403")
	expect(status(user, "/shush/dial", "-d", "*#33#"), "403")
	n.must(n.HSS.Provision.RemoveUtCredential(t.Context(), nodetest.Now, alice))
	expect(status(user, documentOf(alice)), "401")
}

func md5Of(parts ...string) string {
	return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":"))))
}

// The handset of TS 24.611 table A.2-7 uses MD5, auth-int, and its SIP URI as username.
func TestDigestCoversTheRequestAndIsGoodOnce(t *testing.T) {
	n := start(t, node.Config{})
	n.must(n.HSS.Provision.SetUtCredential(t.Context(), nodetest.Now, alice, alice, secret))
	path := documentOf(alice) + ruleAt(incoming, "a")
	nonceOf := func(a answer) string {
		challenges := a.is(401).Header.Values("WWW-Authenticate")
		has(t, challenges[len(challenges)-1], "algorithm=MD5")
		return regexp.MustCompile(`nonce="(.*?)"`).FindStringSubmatch(challenges[0])[1]
	}
	nonce := nonceOf(n.send(http.MethodPut, path, ""))
	put := func(to, count, body string) answer {
		response := md5Of(md5Of(alice, provision.UtRealm, secret), nonce, count, "c", "auth-int", md5Of("PUT", path, md5Of(rule("a", ""))))
		return n.send(http.MethodPut, to, body, "Content-Type", "application/xcap-el+xml", "Authorization", fmt.Sprintf(
			`Digest realm=%q, nonce=%q, username=%q, qop=auth-int, uri=%q, response=%q, cnonce="c", nc=%s`, provision.UtRealm, nonce, alice, path,
			response, count))
	}
	put(path, "00000001", rule("a", "")).is(201)
	has(t, put(path, "00000001", rule("a", "")).is(401).Header.Get("WWW-Authenticate"), "stale=true")
	lacks(t, put(path, "00000002", rule("a", "<roaming/>")).is(401).Header.Get("WWW-Authenticate"), "stale")
	put(documentOf(alice)+ruleAt(outgoing, "a"), "00000002", rule("a", "")).is(400)
	put(path, "00000002", rule("a", "")).is(200)
	n.Restart()
	nonce = nonceOf(put(path, "00000003", rule("a", "")))
	put(path, "00000001", rule("a", "")).is(200)
}

func TestTheCredentialStaysSecret(t *testing.T) {
	n := start(t, node.Config{})
	set := func(username, password string) (change.Edited, error) {
		return n.HSS.Provision.SetUtCredential(t.Context(), nodetest.Now, alice, username, password)
	}
	first, err := set("", secret)
	n.must(first, err)
	if again, err := set("", secret); err != nil || again.Revision != 0 {
		t.Errorf("the same password made the change %d: %v", again.Revision, err)
	}
	for username, password := range map[string]string{"": "short", bob: secret, "stranger": secret} {
		if _, err := set(username, password); refusal.CauseOf(err) == 0 || strings.Contains(err.Error(), password) {
			t.Errorf("%q with %q: %v", username, password, err)
		}
	}
	n.bar(odb.Outgoing)
	history, err := json.Marshal(n.history())
	if err != nil {
		t.Fatal(err)
	}
	hashes := first.Subscriber.Ut
	has(t, string(history), "ut password")
	lacks(t, string(history)+n.log.String()+fmt.Sprintf("%+v", first), "correct", hashes.MD5, hashes.SHA256)
}

func TestTLS(t *testing.T) {
	authority := testenv.NewAuthority(t)
	issued := authority.Issue("xcap", "xcap.ims.example")
	n := start(t, node.Config{HSS: change.Config{Lab: true}, Ut: node.Ut{Certificate: issued.File, Key: issued.KeyFile}})
	n.client = &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: authority.Pool, ServerName: "xcap.ims.example"}}}
	if n.alice().get("").is(200).TLS == nil {
		t.Error("the answer came without TLS")
	}
}
