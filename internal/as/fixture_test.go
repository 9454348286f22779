package as

import (
	"bytes"
	"fmt"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/provision"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/identity"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// Alice and Bob are subscribers, and the others are not.
const (
	alice   = "tel:+4930123456"
	bob     = "tel:+4940654321"
	munich  = "tel:+4989777777"
	paris   = "tel:+33142685300"
	premium = "tel:+499001234567"
)

// scene is an AS between a phone for all callers and one for all callees. When the
// test ends, the AS must have forgotten every call.
type scene struct {
	*Server
	t              *testing.T
	caller, callee *astest.Phone
	node           *nodetest.Server // unless the HSS is foreign
	foreign        *astest.HSS
	log            logBuffer
}

type logBuffer struct {
	sync.Mutex
	bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.Buffer.Write(p)
}

func (b *logBuffer) has(text string) bool {
	b.Lock()
	defer b.Unlock()
	return bytes.Contains(b.Bytes(), []byte(text))
}

func newScene(t *testing.T, config Config) *scene {
	t.Parallel()
	s := newHSSScene(t)
	if config.Ut != nil && config.Ut.Host == "" {
		config.Ut, _ = url.Parse(s.node.Server().Ut)
	}
	s.start(config, s.node.Config.Listen)
	return s
}

// newHSSScene has no AS until start.
func newHSSScene(t *testing.T) *scene {
	s := &scene{t: t}
	s.node = nodetest.Start(t, node.Config{Listen: testenv.FreeAddress(t), HSS: change.Config{Lab: true}, Ut: node.Ut{Listen: "127.0.0.1:0"}})
	s.node.Add(provision.Settings{Number: alice, AddIdentities: []identity.Public{"sip:alice@ims.example"}})
	s.node.Add(provision.Settings{Number: bob, AddIdentities: []identity.Public{"sip:bob@ims.example"}})
	return s
}

func newForeignScene(t *testing.T, config Config) *scene {
	t.Parallel()
	s := &scene{t: t, foreign: astest.NewHSS(t, testenv.FreeAddress(t))}
	s.barAbroad(alice)
	s.barAbroad(bob)
	s.start(config, s.foreign.Address)
	return s
}

func (s *scene) start(config Config, address string) {
	t := s.t
	s.caller, s.callee = astest.NewPhone(t), astest.NewPhone(t)
	config.SIP.Listen, config.SIP.NextHop, config.Log = "127.0.0.1:0", s.callee.URI(), zerolog.New(&s.log)
	config.Sh.HSS, config.Sh.Client = address, astest.Client
	if config.Sh.Timeout == 0 {
		config.Sh.Timeout = astest.Patience
	}
	var err error
	if s.Server, err = Start(config); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		defer s.Stop(t.Context())
		if t.Failed() {
			return
		}
		astest.Eventually(t, "the calls are forgotten", func() bool {
			s.active.mu.Lock()
			defer s.active.mu.Unlock()
			return s.Calls() == 0 && len(s.active.calls) == 0
		})
	})
}

func (s *scene) must(_ any, err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// bar returns once the AS has confirmed, if it is subscribed; so do the other changes.
func (s *scene) bar(user string, categories ...odb.Category) {
	s.t.Helper()
	s.must(s.node.HSS.Provision.Bar(s.t.Context(), nodetest.Wait, change.Who(user),
		provision.BarRequest{Categories: odb.SetOf(categories...), Reason: odb.Manual}))
}

func (s *scene) unbarAlice() {
	s.t.Helper()
	s.must(s.node.HSS.Provision.Unbar(s.t.Context(), nodetest.Wait, alice, provision.UnbarRequest{}))
}

// barAbroad sets the categories at the foreign HSS.
func (s *scene) barAbroad(user identity.Public, categories ...odb.Category) {
	s.foreign.Put(user, shprofile.ODBInformation, odb.SetOf(categories...).Document(nil))
}

func (s *scene) set(user string, settings provision.Settings) {
	s.t.Helper()
	s.must(s.node.HSS.Provision.SetSubscriber(s.t.Context(), nodetest.Wait, change.Who(user), settings))
}

// stopHSS returns once the AS has noticed.
func (s *scene) stopHSS() {
	s.t.Helper()
	s.node.Stop()
	astest.Eventually(s.t, "the link is down", func() bool { return !s.Connected() })
}

func (s *scene) activate(user string, program barring.Program) {
	s.t.Helper()
	s.must(s.node.HSS.Provision.Activate(s.t.Context(), nodetest.Wait, change.Who(user), program, 0))
}

func (s *scene) setNetwork(name, value string) {
	s.t.Helper()
	s.must(s.node.HSS.Provision.SetNetwork(s.t.Context(), nodetest.Wait, map[string]string{name: value}))
}

func (s *scene) dial(from, to string, more ...string) *phone.Message {
	return s.caller.Dial(s.Address(), from, to, more...)
}

func (s *scene) call(from, to string, more ...string) *astest.Call {
	s.t.Helper()
	s.dial(from, to, more...)
	return astest.Answer(s.caller, s.callee)
}

// passes expects an INVITE to reach the callee, who is busy.
func (s *scene) passes(invite *phone.Message, texts ...string) {
	s.t.Helper()
	s.decline(invite, s.callee.Expect("INVITE", texts...), "486 Busy Here")
}

func (s *scene) decline(sent, got *phone.Message, status string, more ...string) *phone.Message {
	s.t.Helper()
	s.callee.Respond(got, status, more...)
	s.callee.Expect("ACK")
	return s.caller.Refused(sent, status[:3])
}

func (s *scene) refused(invite *phone.Message, status string, texts ...string) {
	s.t.Helper()
	s.caller.Refused(invite, status, texts...)
}

// servedAs returns the headers with which an S-CSCF hands a request over, and asks for it back.
func (s *scene) servedAs(user, parameters string, more ...string) []string {
	return append([]string{
		servedUser(user, parameters),
		fmt.Sprintf("Route: <sip:as.ims.example;lr>, <sip:odi@%s;lr>", s.callee.Address()),
	}, more...)
}

func servedUser(user, parameters string) string {
	return strings.TrimSuffix("P-Served-User: <"+user+">;"+parameters, ";")
}

func asserted(uri string) string { return "P-Asserted-Identity: <" + uri + ">" }

func multipart(parts ...string) []string {
	body := ""
	for _, part := range parts {
		body += "--next\r\n" + part + "\r\n"
	}
	return []string{"Content-Type: multipart/mixed;boundary=next", "", body + "--next--\r\n"}
}

const audioPart = "Content-Type: application/sdp\r\n\r\n" + phone.Audio
