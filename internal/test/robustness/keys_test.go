//go:build linux

package robustness

import (
	"bytes"
	"crypto/md5"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/free5gc/util/milenage"

	cscf "example.com/shush/diameter/cx"
	"example.com/shush/internal/api"
	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/test/testenv/pgtest"
	"example.com/shush/shprofile/identity"
)

// These go with cardK.
const (
	cardOP, cardName = "cdc202d5123e20f62b6d676ac72cb318", "001010000000001@ims.example"
	cardPassword     = "open-sesame"
	cardFile         = "imsi,ki,op,sqn,sip-password\n001010000000001," + cardK + "," + cardOP + ",64," + cardPassword
)

func unhex(s string) []byte {
	b, _ := hex.DecodeString(s)
	return b
}

// say runs a command on the server's folder, and returns all that it prints.
func (s *server) say(input, line string) (string, error) {
	cmd := exec.Command(testenv.Shush(s.t), append(strings.Fields(line), "--data", s.folder)...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (s *server) do(input, line string) string {
	s.t.Helper()
	out, err := s.say(input, line)
	if err != nil {
		s.t.Fatalf("%s: %v\n%s", line, err, out)
	}
	return out
}

func (s *server) importCard() string {
	s.t.Helper()
	return s.do(cardFile, "import - --sqn-index 7 --numbers-from "+cardNumber)
}

// awaitAlone returns once the store no longer lists a server that was killed, which would refuse a restore.
func (s *server) awaitAlone() {
	s.t.Helper()
	check(s.t, persist(func() error {
		status, err := api.GetStatus.Call(s.t.Context(), s.local, struct{}{})
		if err == nil && len(status.OtherServers) > 0 {
			err = fmt.Errorf("the store still lists %+v", status.OtherServers)
		}
		return err
	}))
}

func (s *server) cscf() *cscf.Client {
	s.t.Helper()
	client, err := cscf.Dial(s.t.Context(), s.diameter, cscf.ClientConfig{Host: "scscf.ims.example", Realm: "ims.example"})
	check(s.t, err)
	s.t.Cleanup(func() { client.Close() })
	return client
}

func askFor(scheme cscf.Scheme) cscf.MAR {
	return cscf.MAR{Private: cardName, Public: "sip:" + cardName, ServerName: "sip:scscf.ims.example", Scheme: scheme, Items: 2}
}

// usim keeps the sequence numbers that it is sent.
type usim struct {
	t    *testing.T
	mu   sync.Mutex
	seen []uint64
}

func (u *usim) fetch(client *cscf.Client) error {
	answer, err := client.Authenticate(u.t.Context(), askFor(cscf.AKA))
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, v := range answer.Items {
		sqn, _, _, _, _, err := milenage.GenerateKeysWithAUTN(unhex(cardOPc), unhex(cardK), v.RAND, v.AUTN)
		if err != nil {
			return err
		}
		n := binary.BigEndian.Uint64(append([]byte{0, 0}, sqn...))
		if slices.Contains(u.seen, n) || n%32 != 7 {
			u.t.Errorf("the sequence number %d has come twice, or has not the index 7", n)
		}
		u.seen = append(u.seen, n)
	}
	return err
}

// wantNewer asks for vectors, which must be beyond all so far.
func (u *usim) wantNewer(s *server, after string) {
	u.t.Helper()
	before := slices.Max(append([]uint64{64}, u.seen...))
	count := len(u.seen)
	check(u.t, u.fetch(s.cscf()))
	if got := u.seen[count]; got <= before {
		u.t.Errorf("after %s came the sequence number %d, and %d has been used", after, got, before)
	}
}

// killUnderLoad kills the first of the servers while each has requests under way.
func (u *usim) killUnderLoad(servers ...*server) {
	var started, ended sync.WaitGroup
	for i := range 4 * len(servers) {
		client := servers[i%len(servers)].cscf()
		started.Add(1)
		ended.Go(func() {
			for range 10 {
				if err := u.fetch(client); err != nil {
					u.t.Error(err)
				}
			}
			started.Done()
			for servers[0].running() && u.fetch(client) == nil { //nolint:revive // the request is the work
			}
		})
	}
	started.Wait()
	servers[0].kill()
	ended.Wait()
}

func TestNoSequenceNumberIsUsedTwice(t *testing.T) {
	stores := map[string]func(testing.TB) string{"bbolt": func(testing.TB) string { return "" }, "PostgreSQL": pgtest.Database}
	for name, store := range stores {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, u := newServer(t, store(t), "--lab").start(), &usim{t: t}
			s.do("", "network set --domain ims.example")
			s.importCard()
			servers := []*server{s}
			if s.store != "" {
				servers = append(servers, newServer(t, s.store, "--lab", "--origin-host", "hss2.ims.example").start())
			}
			u.killUnderLoad(servers...)
			stop := func(s *server) { check(t, errors.Join(s.Process.Signal(os.Interrupt), s.wait())) }
			for _, other := range servers[1:] {
				stop(other)
			}
			u.wantNewer(s.start(), "kill -9")

			setAgain := func() { s.do(cardK+" "+cardOPc, "auth aka --sqn 0 --sqn-index 7 "+cardNumber) }
			backup, export := filepath.Join(t.TempDir(), "backup"), filepath.Join(t.TempDir(), "export")
			s.do("", "backup "+backup)
			s.do("", "export --keys "+export)
			restore := func() { s.awaitAlone(); stop(s); s.do("", "restore --force "+backup); s.start() }
			for _, step := range []struct {
				name string
				do   func()
			}{
				{"the same keys", setAgain},
				{"the same file", func() { s.importCard() }},
				{"auth clear", func() { s.do("", "auth clear "+cardNumber); setAgain() }},
				{"another card", func() { s.do(cardOP+" "+cardOPc, "auth aka "+cardNumber); setAgain() }},
				{"a deletion and its undo", func() {
					deleted, err := api.DeleteSubscriber.Call(t.Context(), s.local, api.DeleteRequest{Subject: api.Subject{Who: cardNumber}})
					check(t, err)
					s.do("", fmt.Sprint("undo ", deleted.Change))
					setAgain()
				}},
				{"an erasure", func() { s.do("", "subscriber erase "+cardNumber); s.importCard() }},
				{"a restore", restore},
				{"the same restore", restore},
				{"a restore over a cleared card", func() { s.do("", "auth clear "+cardNumber); restore() }},
			} {
				step.do()
				u.wantNewer(s, step.name)
			}

			// Where the store is lost, the leap must cover all that was used before the first restore.
			u.seen = slices.DeleteFunc(u.seen, func(n uint64) bool { return n > 1<<25 })
			for _, line := range []string{"restore " + backup, "import " + export} {
				fresh := newServer(t, "", "--lab")
				fresh.do("", line)
				fresh.start().do("", "network set --domain ims.example")
				(&usim{t: t, seen: slices.Clone(u.seen)}).wantNewer(fresh, line)
			}
		})
	}
}

// outputs is all that a test has seen come out, by where from.
type outputs map[string]string

// wantWithout looks for a secret and for its first half, in each usual spelling.
func (o outputs) wantWithout(t *testing.T, secret []byte) {
	t.Helper()
	half := secret[:max(len(secret)/2, 6)]
	for where, text := range o {
		for _, spelled := range []string{string(half), hex.EncodeToString(half), base64.StdEncoding.EncodeToString(half[:6])} {
			if strings.Contains(text, spelled) || strings.Contains(strings.ToLower(text), spelled) {
				t.Errorf("%s has %q of the secret %x", where, spelled, secret)
			}
		}
	}
}

// browse reads every page of the console that is about the subscriber, and the metrics.
func (o outputs) browse(s *server, token string) {
	jar, _ := cookiejar.New(nil)
	browser := http.Client{Jar: jar}
	signedIn, err := browser.PostForm("http://"+s.http+"/console/sign-in", url.Values{"token": {token}})
	check(s.t, err)
	signedIn.Body.Close()
	for _, page := range []string{"subscribers", "subscriber?who=" + url.QueryEscape(cardNumber), "history", "../metrics"} {
		request, _ := http.NewRequestWithContext(s.t.Context(), http.MethodGet, "http://"+s.http+filepath.Join("/console", page), nil)
		request.Header.Set("Authorization", "Bearer "+token)
		answer, err := browser.Do(request)
		check(s.t, err)
		text, err := io.ReadAll(answer.Body)
		check(s.t, errors.Join(err, answer.Body.Close()))
		o[page] = string(text)
		if !strings.Contains(o[page], cardNumber[1:]) && !strings.Contains(o[page], "shush_") {
			s.t.Errorf("the page %s is not the one that was meant: %.300s", page, text)
		}
	}
}

func (o outputs) readFolder(t *testing.T, folder string) {
	check(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			var text []byte
			text, err = os.ReadFile(path)
			o[path] = string(text)
		}
		return err
	}))
}

func TestKeysReachNoOutput(t *testing.T) {
	t.Parallel()
	s, seen, files := newServer(t, pgtest.Store(t), "--lab", "--log-level", "debug").start(), outputs{}, t.TempDir()
	s.do("", "network set --domain ims.example")
	seen["a dry run"] = s.do(cardFile, "import - --dry-run --diff --json --numbers-from "+cardNumber)
	seen["an import"] = s.importCard()
	for line, input := range map[string]string{
		"auth aka --op --json " + cardNumber:     cardK + " " + cardOP,
		"auth aka " + cardNumber:                 cardK + "0 " + cardOPc,
		"auth aka --amf " + cardK + " x":         "",
		"auth aka " + cardNumber + " " + cardK:   "",
		"auth password --json " + cardNumber:     cardPassword,
		"auth password x " + cardPassword:        "",
		"import -":                               strings.Replace(cardFile, "imsi,ki,op,sqn", "op,imsi,sqn,ki", 1),
		"bar --file - outgoing --reason another": cardFile,
	} {
		seen[line], _ = s.say(input, line)
	}
	if s.store != "" { // PostgreSQL's detail has the row
		pgtest.Exec(t, s.store, "ALTER TABLE shush.secrets ADD CONSTRAINT spanner CHECK (false) NOT VALID")
		if seen["a refusal"], _ = s.say(cardK+" "+cardOPc, "auth aka --amf 0001 "+cardNumber); !strings.Contains(seen["a refusal"], "spanner") {
			t.Errorf("got %s", seen["a refusal"])
		}
	}

	trace, client := shush(t, s.folder, "trace", "--pcap", filepath.Join(files, "pcap")), s.cscf()
	ha1 := md5.Sum([]byte(cardName + ":ims.example:" + cardPassword))
	secrets := [][]byte{unhex(cardK), unhex(cardOP), unhex(cardOPc), ha1[:], []byte(cardPassword)}
	check(t, persist(func() error { // until the trace has begun
		if _, err := client.Locate(t.Context(), cscf.LIR{Public: "tel:+1234"}); !strings.Contains(trace.output.String(), "+1234") {
			return fmt.Errorf("the trace is silent (%w): %s", err, &trace.output)
		}
		return nil
	}))
	vectors, err := client.Authenticate(t.Context(), askFor(cscf.AKA))
	check(t, err)
	for _, v := range vectors.Items {
		secrets = append(secrets, v.XRES, v.CK, v.IK)
	}
	digest, err := client.Authenticate(t.Context(), askFor(cscf.DigestMD5))
	if err != nil || !bytes.Equal(unhex(string(digest.Items[0].HA1)), ha1[:]) {
		t.Fatalf("got %v, %v", digest, err)
	}
	_, err = client.Assign(t.Context(), cscf.SAR{
		Private: cardName, Public: []identity.Public{"sip:" + cardName}, ServerName: "sip:scscf.ims.example", Type: cscf.Registration,
	})
	check(t, err)
	check(t, persist(func() error {
		if seen["the trace"] = trace.output.String(); !strings.Contains(seen["the trace"], "User-Data:") {
			return fmt.Errorf("the trace has no SAA: %s", seen["the trace"])
		}
		return nil
	}))
	check(t, errors.Join(trace.Process.Signal(os.Interrupt), trace.wait()))

	for _, line := range []string{
		"auth show --json " + cardNumber, "subscriber show --json " + cardNumber, "history --json", "history --format csv", "lab requests --json",
		"export", "export --format csv", "export --who " + cardNumber, "verify", "status --json",
	} {
		seen[line] = s.do("", line)
	}
	if person := seen["export --who "+cardNumber]; !strings.Contains(person, `"amf"`) || !strings.Contains(person, `"devices"`) {
		t.Errorf("a person's export lacks the card or the registration: %s", person)
	}
	token, err := api.CreateToken.Call(t.Context(), s.local, api.TokenRequest{Name: "desk", Role: "admin"})
	check(t, err)
	seen.browse(s, token.Secret)
	if asked := s.do("", "export --keys"); !strings.Contains(asked, cardK) || strings.Contains(asked, cardPassword) {
		t.Errorf("the export that asks for keys has %s", asked)
	}
	s.do("", "subscriber erase "+cardNumber)
	s.do("", "store compact")
	seen.readFolder(t, s.folder)
	seen.readFolder(t, files)
	seen["the log"] = s.output.String()
	if len(seen["the log"]) >= 16<<10 {
		t.Error("the start of the log is lost")
	}
	for _, secret := range secrets {
		seen.wantWithout(t, secret)
	}
}
