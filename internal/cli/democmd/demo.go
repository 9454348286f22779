// Package democmd has the demo: an HSS, the barring AS and two phones in one process.
package democmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/diameter/sh"
	"example.com/shush/internal/as"
	"example.com/shush/internal/as/b2bua"
	"example.com/shush/internal/as/cache"
	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/cli"
	"example.com/shush/internal/datadir"
	"example.com/shush/internal/node"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
)

const (
	demoTimeout = time.Minute
	aliceNumber = "+4930123456"
	bobNumber   = "+4940654321"
)

// Demo is `shush demo`.
func Demo() cli.Command {
	return cli.Command{
		Name: "demo", Summary: "bar a subscriber in the middle of a real SIP call, on a temporary store and free ports",
		Ignores:  cli.AllShared,
		Examples: []string{"shush demo", "shush demo --stay"},
		Flags:    []cli.Flag{cli.Toggle("stay", "then keep serving, with sample data and the console, until interrupted")},
		Run:      demo,
	}
}

// story is one run of the demo. Its steps do nothing once one has failed.
type story struct {
	*cli.Run
	limit      context.Context
	folder     string
	as         *as.Server
	alice, bob *phone.Phone
	pushes     chan push
	began      time.Time // the step that the times count from
	err        error
}

type push struct {
	sh.Notification
	at time.Time
}

func demo(r *cli.Run) (err error) {
	if r.Bool("json") {
		return cli.UsageErrorf("the demo is for reading, and has no JSON; leave --json out")
	}
	_ = os.Unsetenv(cli.VariableOf("store")) // the demo's commands are for its own store
	if name := r.RemoteFlagGiven(); name != "" {
		return cli.UsageErrorf("the demo starts a server of its own; leave --%s out", name)
	}
	ctx, cancel := context.WithTimeout(r.Ctx(), demoTimeout)
	defer cancel()
	s := &story{Run: r, limit: ctx, pushes: make(chan push, 16)}
	if s.folder, err = os.MkdirTemp("", "shush-demo"); err != nil {
		return err
	}
	defer os.RemoveAll(s.folder)
	config := node.Config{Data: datadir.Folder(s.folder), Listen: "127.0.0.1:0"}
	if r.Bool("stay") {
		config.HTTP.Listen = "127.0.0.1:0"
	}
	hss, err := node.Start(ctx, config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, hss.Stop(context.Background())) }()
	for _, p := range []**phone.Phone{&s.alice, &s.bob} {
		if *p, err = phone.New(); err != nil {
			return err
		}
		defer (*p).Close()
	}
	r.Sayf("An HSS is serving Sh on %s.", hss.Server().Diameter)
	s.shush("peer allow as.ims.example --pull 0 --update 0 --subscribe 0")
	s.shush("subscriber add " + aliceNumber)
	if s.as, err = as.Start(s.configOfAS(hss.Server().Diameter)); err != nil {
		return err
	}
	defer s.stopAS()
	s.tell()
	if s.err == nil && r.Bool("stay") {
		return s.stay(hss)
	}
	return s.err
}

func (s *story) configOfAS(hss string) as.Config {
	return as.Config{
		SIP: b2bua.Config{Listen: "127.0.0.1:0", NextHop: &sip.Uri{Host: "127.0.0.1", Port: int(s.bob.Address().Port())}},
		Sh: cache.Config{
			HSS: hss, Client: sh.ClientConfig{Host: "as.ims.example", Realm: node.DefaultRealm, Features: sh.NotifEff}, Timeout: demoTimeout,
			OnNotify: func(n sh.Notification) {
				if items := n.Data.RepositoryData; len(items) == 0 || items[0].ServiceIndication != shprofile.ODBInformation {
					return // the story is about the standard item
				}
				select {
				case s.pushes <- push{n, time.Now()}:
				default: // the story is over, and the demo stays
				}
			},
		},
	}
}

func (s *story) stopAS() {
	ctx, cancel := context.WithTimeout(s.limit, time.Second)
	defer cancel()
	s.as.Stop(ctx)
}

func (s *story) tell() {
	s.scene("The barring AS is serving SIP on %s. Alice, %s, calls Bob through it.", s.as.Address(), aliceNumber)
	s.call()

	s.shush("bar " + aliceNumber + " outgoing --reason debt --wait")
	s.pushed()
	s.hears(s.alice, "Alice", "BYE")
	s.hears(s.bob, "Bob", "BYE")

	s.scene("Alice calls again.")
	invite := s.invite()
	if refusal := s.hears(s.alice, "Alice", "603"); refusal != nil {
		s.alice.AckFailure(invite, refusal)
	}

	s.shush("unbar " + aliceNumber + " --reason debt --wait")
	s.pushed()

	s.scene("Alice calls again.")
	if call := s.call(); call != nil {
		call.Send("BYE")
		if bye := s.expect(s.bob, "BYE"); bye != nil {
			s.bob.Respond(bye, "200 OK")
		}
	}
}

func (s *story) scene(format string, args ...any) {
	if s.err == nil {
		fmt.Fprintf(s.Stdout, "\n"+format+"\n", args...)
		s.began = time.Now()
	}
}

func (s *story) shush(line string) {
	s.scene("operator$ shush %s", line)
	if s.err == nil {
		s.err = s.Execute(s.limit, s.Streams, append(strings.Fields(line), "--data", s.folder))
	}
}

func (s *story) note(at time.Time, from, to, what string) {
	s.Sayf("  %6.1f ms  %-5s -> %-5s  %s", at.Sub(s.began).Seconds()*1000, from, to, what)
}

func (s *story) invite() *phone.Message {
	if s.err != nil {
		return nil
	}
	invite := s.alice.Request(s.as.Address(), "INVITE", "tel:"+aliceNumber, "tel:"+bobNumber, "", phone.Audio)
	s.note(invite.At, "Alice", "AS", "INVITE "+invite.URI())
	return invite
}

// call sets up a call, and returns Alice's end of it.
func (s *story) call() *phone.Dialog {
	s.invite()
	if invite := s.hears(s.bob, "Bob", "INVITE"); invite != nil {
		s.bob.Respond(invite, "200 OK", "", phone.Audio)
	}
	answer := s.hears(s.alice, "Alice", "200")
	if answer == nil {
		return nil
	}
	call := s.alice.Calling(answer)
	call.Send("ACK")
	if ack := s.expect(s.bob, "ACK"); ack != nil {
		s.note(ack.At, "AS", "Bob", "ACK: the call is up")
	}
	return call
}

func (s *story) expect(p *phone.Phone, kind string) (m *phone.Message) {
	if s.err == nil {
		m, s.err = p.Expect(s.limit, kind)
	}
	return m
}

// hears waits for a message, shows it, and answers it if it is a BYE.
func (s *story) hears(p *phone.Phone, name, kind string) *phone.Message {
	m := s.expect(p, kind)
	switch {
	case m == nil:
	case kind == "BYE":
		p.Respond(m, "200 OK")
		s.note(m.At, "AS", name, "BYE, Reason: "+m.Get("Reason"))
	default:
		s.note(m.At, "AS", name, strings.TrimSpace(strings.Replace(m.Line, "SIP/2.0", "", 1)))
	}
	return m
}

// pushed shows the PNR that a command with --wait has seen confirmed.
func (s *story) pushed() {
	if s.err != nil {
		return
	}
	p := <-s.pushes
	for _, it := range p.Data.RepositoryData {
		var barred odb.Set
		barred, s.err = odb.Parse(it.Document())
		words := "nothing"
		if barred != 0 {
			words = barred.String()
		}
		s.note(p.at, "HSS", "AS", fmt.Sprintf("PNR %s #%d, barring %s", it.ServiceIndication, it.SequenceNumber, words))
	}
}
