//go:build linux

package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
)

func init() {
	measurements = append(measurements,
		measurement{"register", "whole registrations by AKA (UAR, MAR, UAR, SAR), 256 in flight", measureRegister})
}

// TS 29.229 §6.1, §6.3.
const (
	cxApplication = 16777216

	uar, sar, mar = 300, 301, 303

	visitedNetwork, serverName                         = 600, 602
	authItems, authScheme, authDataItem                = 607, 608, 612
	assignmentType, dataAlreadyAvailable, integrityKey = 614, 624, 626

	cscfHost = "cscf." + realm
)

var cxIdentifier = baseAVP(avp.VendorSpecificApplicationID, group(
	baseAVP(avp.VendorID, datatype.Unsigned32(vendor3GPP)), baseAVP(avp.AuthApplicationID, datatype.Unsigned32(cxApplication))))

// step is a request of a registration, with the blanks for its user, and what its answer must hold.
type step struct {
	template
	private int
	wanted  []byte
}

func newStep(command uint32, wanted []byte, own ...*diam.AVP) step {
	const sessionBlank = "NNNNNNNNNN"
	imsi := imsiOf(0)[:len(imsiOf(0))-len(userBlank)] + userBlank
	avps := append([]*diam.AVP{baseAVP(avp.SessionID, datatype.UTF8String(cscfHost+";1;"+sessionBlank)), cxIdentifier, stateless},
		origin(cscfHost)...)
	avps = append(avps, baseAVP(avp.DestinationRealm, datatype.DiameterIdentity(realm)),
		shAVP(publicIdentity, datatype.UTF8String(uriOf(numberPrefix+userBlank))), baseAVP(avp.UserName, datatype.UTF8String(imsi+"@"+realm)))
	m := newRequest(command, cxApplication, diam.ProxiableFlag, append(avps, own...))
	return step{
		template{message: m, session: bytes.Index(m, []byte(sessionBlank)), user: bytes.Index(m, []byte(userBlank)), sequence: -1},
		bytes.LastIndex(m, []byte(userBlank)), wanted,
	}
}

func registrationSteps() []step {
	name, home := shAVP(serverName, datatype.UTF8String("sip:"+cscfHost)), shAVP(visitedNetwork, datatype.OctetString(realm))
	success := serialize(baseAVP(avp.ExperimentalResultCode, datatype.Unsigned32(diam.Success)))
	return []step{
		newStep(uar, success[:len(success)-1], home), // 2001, or 2002 once each subscriber has registered
		newStep(mar, binary.BigEndian.AppendUint32(nil, integrityKey), name,
			shAVP(authItems, datatype.Unsigned32(1)), shAVP(authDataItem, group(shAVP(authScheme, datatype.UTF8String("Digest-AKAv1-MD5"))))),
		newStep(uar, serialize(name), home),
		newStep(sar, []byte("</IMSSubscription>"), name,
			shAVP(assignmentType, datatype.Enumerated(1)), shAVP(dataAlreadyAvailable, datatype.Enumerated(0))),
	}
}

// withCards is today's build, with a store in which each subscriber has a card of its own.
func (t *trial) withCards() build {
	b := t.today()
	return build{"cards", b.shush, func(path string, subscribers int) error {
		t.check(b.fill(path, subscribers))
		data := filepath.Dir(path)
		t.mustCLI(data, "network", "set", "--domain", realm, "--barring-as", "sip:as."+realm)
		t.mustCLI(data, "peer", "allow", cscfHost, "--cx")
		t.mustCLI(data, "import", t.file("cards.csv", "msisdn,k,opc", subscribers, func(user int) string {
			return fmt.Sprintf("%s,a%031x,b%031[2]x", numberOf(user), user)
		}))
		return nil
	}}
}

// registering is the load of a CSCF. It takes the subscribers in a scattered order.
type registering struct {
	*load
	steps []step
	begun atomic.Int64
}

func measureRegister(t *trial) {
	cards := t.copyOfStore(t.withCards()) // before any link is open, since nobody would answer its watchdog
	purs := t.updating(t.serve(t.writableStore()), &population{size: t.subscribers})
	r := &registering{load: &load{trial: t, server: t.serve(cards)}, steps: registrationSteps()}
	for range connections {
		conn, err := net.Dial("tcp", r.server.address)
		t.check(err)
		t.onEnd(func() { conn.Close() })
		l := &link{stream: newStream(conn), agreed: serialize(append(origin(cscfHost), success)...)}
		l.out = bytes.Replace(capabilities(cscfHost), serialize(application), serialize(cxIdentifier), 1)
		t.check(conn.SetDeadline(time.Now().Add(patience)))
		_, err = l.answer()
		t.check(err)
		r.links = append(r.links, l)
	}
	defer t.profiled(r.server)()
	rates := t.interleave(r.rate, purs.rate)
	t.reportRate("registrations", rates[0], r.cost())
	t.reportRate("durable PURs", rates[1], purs.cost())
	if again := int(r.begun.Load()) - t.subscribers; again > 0 {
		t.report("registered already", "%d of %d; more --subscribers make each a first registration", again, r.begun.Load())
	}
	t.atLeast("registrations / PURs", rates[0].over(rates[1]).median(), 0.5)
}

// rate begins registrations for one round, and finishes them all.
func (r *registering) rate(d time.Duration) float64 {
	server, driver, before, start := r.cpu(r.server.pid), r.cpu(os.Getpid()), r.begun.Load(), time.Now()
	failures := make([]error, len(r.links))
	var running sync.WaitGroup
	for i, l := range r.links {
		running.Go(func() { failures[i] = r.register(l, start.Add(d)) })
	}
	running.Wait()
	elapsed, done := time.Since(start), int(r.begun.Load()-before)
	r.check(errors.Join(failures...))
	r.answered += done
	r.serverCPU += r.cpu(r.server.pid) - server
	r.driverCPU += r.cpu(os.Getpid()) - driver
	return float64(done) / elapsed.Seconds()
}

// register sends each request of a registration when the one before it has been answered.
func (r *registering) register(l *link, until time.Time) error {
	type progress struct{ user, step int }
	inFlight := make(map[uint32]progress, depth)
	send := func(p progress) {
		s := &r.steps[p.step]
		l.out = s.append(l.out, l.nextID(), p.user, 0)
		putDigits(l.out[len(l.out)-len(s.message)+s.private:][:len(userBlank)], p.user)
		inFlight[l.lastID] = p
	}
	for {
		for len(inFlight) < depth && time.Now().Before(until) {
			send(progress{user: scatter(int(r.begun.Add(1)-1), r.subscribers)})
		}
		if len(inFlight) == 0 {
			return l.flush()
		}
		m, err := l.next()
		if err != nil {
			return err
		}
		if m.isRequest() { // a DWR, since the links are one peer's
			l.out = m.appendAnswer(l.out, l.agreed)
			continue
		}
		p := inFlight[m.id()]
		delete(inFlight, m.id())
		if refusal := m.find(avp.ErrorMessage); refusal != nil || !bytes.Contains(m, r.steps[p.step].wanted) {
			return fmt.Errorf("step %d of the registration of %s failed: %q", p.step+1, numberOf(p.user), refusal)
		}
		if p.step++; p.step < len(r.steps) {
			send(p)
		}
	}
}
