//go:build linux

package robustness

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/test/robustness/judge"
	"example.com/shush/internal/test/testenv"
)

// caller keeps one call up through `shush as`, and calls again when that has been released or refused.
type caller struct {
	*round
	subject  judge.Subject
	from, to string
	phone    *phone.Phone
	as       netip.AddrPort
	callee   *callee
	up       string // the Call-ID
	released atomic.Int64
}

// callee answers every call, and knows those that it has had no BYE for.
type callee struct {
	*phone.Phone
	up sync.Map // by Subject header
}

// openCalls starts `shush as`, with a caller for each subject that bars calls.
func (r *round) openCalls() {
	r.run("subscriber", "add", unbarred)
	r.run("peer", "allow", "as."+realm)
	far, sip := r.newCallee(), testenv.FreeAddress(r.t)
	args := []string{"as", "--sip", sip, "--next-hop", far.Address().String()}
	for _, s := range r.servers {
		args = append(args, "--hss", s.diameter)
	}
	r.shushAS = spawn(r.t, exec.Command(testenv.Shush(r.t), args...))
	r.calls = map[judge.Subject]*caller{}
	from := map[judge.Subject]string{byHand: handBarred, byTimer: timeBarred, byBlocklist: unbarred, byPlan: firstMember}
	for _, d := range r.desks {
		if from[d.subject] == "" {
			continue
		}
		c := &caller{round: r, subject: d.subject, from: from[d.subject], to: "+15550199", phone: r.newPhone(), callee: far}
		c.as = netip.MustParseAddrPort(sip)
		if d.subject == byBlocklist {
			c.to = closedRange + "12345"
		}
		r.calls[d.subject] = c
		r.clients = append(r.clients, func(*rand.Rand) judge.Op { c.step(); return judge.Op{} })
	}
	r.awaitAS()
}

func (r *round) newPhone() *phone.Phone {
	p, err := phone.New()
	check(r.t, err)
	r.t.Cleanup(p.Close)
	return p
}

// awaitAS returns once it answers an OPTIONS.
func (r *round) awaitAS() {
	c := r.calls[byHand]
	check(r.t, persist(func() error {
		ctx, cancel := context.WithTimeout(r.t.Context(), 20*tick)
		defer cancel()
		c.phone.Request(c.as, "OPTIONS", "sip:probe@"+realm, "sip:"+c.as.String())
		_, err := c.phone.Expect(ctx, "200")
		return err
	}))
}

func (r *round) newCallee() *callee {
	c := &callee{Phone: r.newPhone()}
	go func() {
		names := map[string]string{} // by the Call-ID of this side
		for {
			m, err := c.Next(r.t.Context())
			if err != nil {
				return
			}
			switch id := m.Get("Call-ID"); m.Kind {
			case "INVITE":
				if !m.Repeat {
					names[id] = m.Get("Subject")
					c.up.Store(names[id], true)
				}
				c.Respond(m, "200 OK", "", phone.Audio)
			case "BYE", "CANCEL":
				c.Respond(m, "200 OK")
				if m.Kind == "BYE" {
					c.up.Delete(names[id])
				}
			}
		}
	}()
	return c
}

func (c *caller) step() {
	c.listen()
	if c.up != "" {
		return
	}
	invite := c.phone.Request(c.as, "INVITE", "tel:"+c.from, "tel:"+c.to, "Subject: "+string(c.subject)+" "+string(newTag()), "", phone.Audio)
	ctx, cancel := context.WithTimeout(c.t.Context(), patience)
	defer cancel()
	for {
		m, err := c.phone.Next(ctx)
		switch {
		case err != nil:
			c.t.Errorf("a call from %s had no answer; the AS says\n%s", c.from, &c.shushAS.output)
			return
		case m.Kind == "BYE":
			c.hear(m)
			if m.Get("Call-ID") == invite.Get("Call-ID") {
				return
			}
		case m.Get("Call-ID") != invite.Get("Call-ID"), m.Kind < "200":
		case m.Kind == "200":
			c.phone.Calling(m).Send("ACK")
			c.up = invite.Get("Call-ID")
			return
		default:
			c.phone.AckFailure(invite, m)
			return
		}
	}
}

// listen takes what has come.
func (c *caller) listen() {
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Millisecond)
	defer cancel()
	for c.up != "" {
		m, err := c.phone.Next(ctx)
		if err != nil {
			return
		}
		c.hear(m)
	}
}

func (c *caller) hear(m *phone.Message) {
	if m.Kind != "BYE" {
		return
	}
	c.phone.Respond(m, "200 OK")
	if m.Get("Call-ID") == c.up {
		c.up = ""
		c.released.Add(1)
	}
}

// inspect records each end at which a call is up. Under a bar it first gives the BYEs the time to come.
func (c *caller) inspect(rest int, barred bool) {
	var ends []string
	_ = persist(func() error {
		c.listen()
		ends = c.callee.calls(c.subject)
		if c.up != "" {
			ends = append(ends, "the caller's end of "+c.up)
		}
		if barred && ends != nil {
			return errUnderWay
		}
		return nil
	})
	c.recordDesks(func(d *judge.Desks) {
		for _, end := range ends {
			d.Sightings = append(d.Sightings, judge.Sighting{Subject: c.subject, State: judge.Clear, By: end, Rest: rest, Call: true})
		}
	})
}

func (c *callee) calls(of judge.Subject) (ends []string) {
	c.up.Range(func(name, _ any) bool {
		if strings.HasPrefix(name.(string), string(of)) {
			ends = append(ends, fmt.Sprint("the callee's end of the call for ", name))
		}
		return true
	})
	return ends
}
