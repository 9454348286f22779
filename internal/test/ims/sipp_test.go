package ims

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"text/template"

	"example.com/shush/internal/test/testenv"
)

var scenarios = template.Must(template.ParseGlob("testdata/*.xml"))

// part fills in a scenario.
type part struct {
	From, To      string
	MoreContacts  string
	Headers       []string
	Expires       int
	Authorization string // of the first REGISTER
	Secret        string // how SIPp answers a challenge; without it, it does not
	Status        string // that an INVITE must get
	HangsUp       bool
}

// phone is a port, on which SIPp plays one scenario after another.
type phone struct {
	t            *testing.T
	lab          *lab
	port         int
	proxy        int // home or abroad
	number, user string
	secret       string
}

func (l *lab) phoneOf(t *testing.T, number, password string) *phone {
	user := number + "@ims.example"
	return &phone{t: t, lab: l, port: freePorts(t, 1), number: number, user: user, secret: "username=" + user + " password=" + password}
}

var subscribers atomic.Int64

// newPhone is that of a new subscriber, who has not registered.
func (l *lab) newPhone(t *testing.T) *phone {
	p := l.phoneOf(t, fmt.Sprintf("+4989700%03d", subscribers.Add(1)), "secret")
	l.shush(t, "subscriber", "add", p.number)
	l.shushReading(t, "secret\n", "auth", "password", p.number)
	return p
}

func (l *lab) registeredPhone(t *testing.T) *phone {
	t.Helper()
	p := l.newPhone(t)
	p.registers("200")
	return p
}

func (p *phone) uri() string { return "sip:" + p.user }

// play is a run of SIPp.
type play struct {
	*process
	t   *testing.T
	log string
}

func (p *phone) play(scenario string, part part) *play {
	p.t.Helper()
	if part.From == "" {
		part.From = p.uri()
	}
	var text strings.Builder
	dir := p.t.TempDir()
	err := scenarios.ExecuteTemplate(&text, scenario, part)
	if err = errors.Join(err, os.WriteFile(filepath.Join(dir, scenario), []byte(text.String()), 0o644)); err != nil {
		p.t.Fatal(err)
	}
	cmd := exec.Command("sipp", "-sf", scenario, "-m", "1", "-nostdin", "-timeout", "30s", "-timeout_error", "-r", "1000",
		"-i", "127.0.0.1", "-mi", "127.0.0.1", "-ci", "127.0.0.1", "-p", strconv.Itoa(p.port),
		"-trace_msg", "-message_file", "messages", p.lab.address(p.proxy).String())
	cmd.Dir = dir
	return &play{start(p.t, cmd), p.t, filepath.Join(dir, "messages")}
}

var received = regexp.MustCompile(`(?s)message received \[\d+\] bytes :\s+(.*?)(?:\n-{20}|$)`)

// heard returns the messages that have come so far.
func (p *play) heard() (messages []string) {
	log, _ := os.ReadFile(p.log)
	for _, match := range received.FindAllStringSubmatch(string(log), -1) {
		messages = append(messages, match[1])
	}
	return messages
}

// hears waits for a message that begins so.
func (p *play) hears(beginning string) (message string) {
	p.t.Helper()
	testenv.Eventually(p.t, func() error {
		for _, message = range p.heard() {
			if strings.HasPrefix(message, beginning) {
				return nil
			}
		}
		return fmt.Errorf("SIPp has no %s among %s", beginning, p.heard())
	})
	return message
}

// ends waits for the scenario's success, and returns the last message that came.
func (p *play) ends() string {
	p.t.Helper()
	<-p.ended
	if !p.ProcessState.Success() {
		log, _ := os.ReadFile(p.log)
		p.t.Fatalf("SIPp: %v\n%s\n%s", p.ProcessState, p.printed(), log)
	}
	heard := p.heard()
	return heard[len(heard)-1]
}

func (p *phone) registers(status string, headers ...string) {
	p.t.Helper()
	expect(p.t, p.play("register.xml", part{Expires: 600, Secret: p.secret, Headers: headers}).ends(), "SIP/2.0 "+status)
}

// isOnlyChallenged expects the state AUTHENTICATION_PENDING, since Kamailio tells the HSS of no failure.
func (p *phone) isOnlyChallenged() {
	p.t.Helper()
	state := p.lab.shush(p.t, "sh", "pull", p.number, "--ref", "11", "--origin-host", "as"+p.number[1:]+".ims.example")
	expect(p.t, state, "<IMSUserState>3<")
}

func (p *phone) isRefused(status, to string, headers ...string) {
	p.t.Helper()
	p.play("call.xml", part{To: to, Status: status, Headers: headers}).ends()
}

// calls has the callee answer and hang up, and returns all that the callee got. Retransmission covers the callee's start.
func (p *phone) calls(callee *phone, call part) string {
	p.t.Helper()
	if call.Status = "200"; call.To == "" {
		call.To = callee.uri()
	}
	answer := callee.play("answer.xml", part{HangsUp: true})
	p.play("call.xml", call).ends()
	answer.ends()
	return strings.Join(answer.heard(), "\n")
}
