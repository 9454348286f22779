package ut_test

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/cug"
	"example.com/shush/shprofile/identity"
)

const (
	alice = "sip:user1@home1.net" // the user of TS 24.611 annex A.2
	bob   = "tel:+4930222222"     // who has only a number

	simservsNS = "http://uri.etsi.org/ngn/params/xml/simservs/xcap"
	policyNS   = "urn:ietf:params:xml:ns:common-policy"
	documents  = "application/vnd.etsi.simservs+xml"

	incoming = "/~~/simservs/incoming-communication-barring"
	outgoing = "/~~/simservs/outgoing-communication-barring"
	divert   = "/~~/simservs/communication-diversion"
)

// network is a server with Ut and two subscribers.
type network struct {
	*nodetest.Server
	t      *testing.T
	log    *logBuffer
	client *http.Client
}

type logBuffer struct {
	sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.Lock()
	defer b.Unlock()
	return b.text.String()
}

func start(t *testing.T, config node.Config) *network {
	t.Helper()
	t.Parallel()
	n := &network{t: t, log: new(logBuffer), client: new(http.Client)}
	config.Ut.Listen, config.Log = "127.0.0.1:0", zerolog.New(n.log)
	n.Server = nodetest.Start(t, config)
	n.Add(provision.Settings{Number: "+4930111111", IMSI: new(identity.IMSI("262011234567890")), AddIdentities: []identity.Public{alice}})
	n.Add(provision.Settings{Number: bob})
	return n
}

func lab(t *testing.T) *network {
	t.Helper()
	return start(t, node.Config{HSS: change.Config{Lab: true}})
}

func (n *network) must(_ change.Edited, err error) {
	n.t.Helper()
	if err != nil {
		n.t.Fatal(err)
	}
}

func (n *network) bar(categories ...odb.Category) {
	n.t.Helper()
	n.must(n.HSS.Provision.Bar(n.t.Context(), nodetest.Now, alice,
		provision.BarRequest{Categories: odb.SetOf(categories...), Reason: odb.Manual}))
}

// provision stores the first user's MMTEL-Services as they are given.
func (n *network) provision(document string) {
	n.t.Helper()
	n.must(n.HSS.Provision.PutItem(n.t.Context(), nodetest.Now, alice, shprofile.MMTelServices, []byte(document)))
}

func (n *network) stored() shprofile.Item {
	n.t.Helper()
	it, err := n.HSS.Provision.Item(n.t.Context(), alice, shprofile.MMTelServices)
	if err != nil {
		n.t.Fatal(err)
	}
	return it
}

type answer struct {
	t *testing.T
	*http.Response
	body string
}

func documentOf(xui string) string { return "/simservs.ngn.etsi.org/users/" + xui + "/simservs.xml" }

// send makes a request with the path exactly as given. Headers come as name, value.
func (n *network) send(method, path, body string, headers ...string) answer {
	n.t.Helper()
	request, err := http.NewRequestWithContext(n.t.Context(), method, n.Server.Server().Ut, strings.NewReader(body))
	if err != nil {
		n.t.Fatal(err)
	}
	request.URL = &url.URL{Scheme: request.URL.Scheme, Host: request.URL.Host, Opaque: path}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := n.client.Do(request)
	if err != nil {
		n.t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		n.t.Fatal(err)
	}
	return answer{n.t, response, string(text)}
}

// handset reaches a document through a trusted proxy.
type handset struct {
	*network
	asserted, xui string
}

func (n *network) alice() handset { return handset{n, alice, alice} }

func (h handset) withPassword(password string) handset {
	h.xui = strings.Replace(h.xui, "@", ":"+password+"@", 1)
	return h
}

func (h handset) do(method, selector, body string, headers ...string) answer {
	h.t.Helper()
	mediaType := "application/xcap-el+xml"
	if selector == "" {
		mediaType = documents
	} else if strings.Contains(selector, "/@") {
		mediaType = "application/xcap-att+xml"
	}
	return h.send(method, documentOf(h.xui)+selector, body, append([]string{
		"X-3GPP-Asserted-Identity", `"` + h.asserted + `"`, "X-3GPP-Intended-Identity", `"` + h.xui + `"`, "Content-Type", mediaType,
	}, headers...)...)
}

func (h handset) get(selector string, headers ...string) answer {
	h.t.Helper()
	return h.do(http.MethodGet, selector, "", headers...)
}

func (h handset) put(selector, body string, headers ...string) answer {
	h.t.Helper()
	return h.do(http.MethodPut, selector, body, headers...)
}

func (h handset) delete(selector string, headers ...string) answer {
	h.t.Helper()
	return h.do(http.MethodDelete, selector, "", headers...)
}

// is expects a status, and texts in the body.
func (a answer) is(status int, texts ...string) answer {
	a.t.Helper()
	if a.StatusCode != status {
		a.t.Fatalf("got %s, want %d: %s", a.Status, status, a.body)
	}
	has(a.t, a.body, texts...)
	return a
}

func (a answer) etag() string { return a.Header.Get("ETag") }

func has(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s is missing from %s", part, text)
		}
	}
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%s must not be in %s", part, text)
		}
	}
}

func ruleAt(service, id string) string { return service + "/ruleset/rule%5B@id=%22" + id + "%22%5D" }

func rule(id, conditions string) string {
	return `<cp:rule id="` + id + `"><cp:conditions>` + conditions + `</cp:conditions><cp:actions><allow>false</allow></cp:actions></cp:rule>`
}

func simservs(services string) string {
	return `<simservs xmlns="` + simservsNS + `" xmlns:cp="` + policyNS + `">` + services + `</simservs>`
}

func sample(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(testenv.Shared(t, "samples/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func validate(t *testing.T, schema string, document []byte) {
	t.Helper()
	check := exec.Command(testenv.Program(t, "xmllint"), "--noout", "--nonet", "--schema", schema, "-")
	check.Stdin = bytes.NewReader(document)
	if out, err := check.CombinedOutput(); err != nil {
		t.Errorf("%s\n%s", document, out)
	}
}

func (n *network) setBarringPassword(who change.Who, password string) {
	n.t.Helper()
	edited, err := n.HSS.Provision.SetBarringPassword(n.t.Context(), nodetest.Now, who, password)
	n.must(edited.Edited, err)
}

func (n *network) joinGroup() {
	n.t.Helper()
	_, created := n.HSS.Provision.CreateGroup(n.t.Context(), nodetest.Now, cug.Group{Name: "sales", Interlock: 0x044100C8})
	_, joined := n.HSS.Provision.JoinGroup(n.t.Context(), nodetest.Now, alice,
		provision.JoinRequest{Membership: cug.Membership{Group: "sales", Index: 7}})
	if err := errors.Join(created, joined); err != nil {
		n.t.Fatal(err)
	}
}
