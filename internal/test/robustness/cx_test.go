//go:build linux

package robustness

import (
	"crypto/aes"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"example.com/shush/internal/api"
	"example.com/shush/internal/test/robustness/judge"
)

// From TS 29.229.
const (
	cxApplication, mar                                           = 16777216, 303
	userName, serverName, numberOfItems                          = 1, 602, 607
	authenticationScheme, sipAuthenticate, sipAuthenticationItem = 608, 609, 612
)

var cx = avp(vendorSpecificApplicationID, avp(vendorID, number(vendor3GPP)), avp(authApplicationID, number(cxApplication)))

// The card is that of test set 1 in TS 35.207.
const (
	cardNumber, cardIdentity = "+15550140", "card@" + realm
	cardK, cardOPc           = "465b5ce8b199b49faa5f0a2ee238a6bc", "cd63cb71954a9f4e48a5994e37a02baf"
)

// openCxDesks has two S-CSCF processes ask for one card's vectors, while an operator sets its keys again and again.
func (r *round) openCxDesks() {
	r.run("subscriber", "add", cardNumber, "--private-identity", cardIdentity)
	r.openDesk(desk{subject: "a card", step: func(random *rand.Rand) judge.Reply {
		in := api.CardRequest{Subject: who(cardNumber), K: cardK, OPc: cardOPc, SQN: new(uint64(32))}
		_, err := api.SetCard.Call(r.t.Context(), pick(random, r.servers).local, in)
		return replyOf(err)
	}})
	for i := range 2 {
		host := judge.Name(fmt.Sprintf("scscf%d.%s", i, realm))
		r.run("peer", "allow", string(host), "--cx")
		ln := keep(r.servers[i%len(r.servers)].diameter, host, func(*link, message) {}, func() {})
		r.t.Cleanup(ln.stop)
		r.openDesk(desk{subject: "vectors", step: func(*rand.Rand) judge.Reply { return r.authenticate(ln) }})
	}
}

func (r *round) authenticate(ln *line) judge.Reply {
	v := judge.Vector{Call: time.Now()}
	answer, _ := ln.roundTrip(message{flags: requestFlag | proxiable, command: mar, application: cxApplication, avps: slices.Concat(
		text(sessionID, fmt.Sprintf("%s;1;%d", ln.host, serial.Add(1))), cx, avp(authSessionState, number(1)), origin(ln.host),
		text(destinationRealm, realm), text(userName, cardIdentity), text(publicIdentity, "tel:"+cardNumber),
		avp(sipAuthenticationItem, text(authenticationScheme, "Digest-AKAv1-MD5")), avp(numberOfItems, number(1)),
		text(serverName, "sip:scscf."+realm),
	)})
	if answer.result() != success {
		return judge.Refused
	}
	v.SQN, v.Return = sequenceNumber(find(answer.avps, sipAuthenticationItem, sipAuthenticate)), time.Now()
	r.recordDesks(func(d *judge.Desks) { d.Vectors = append(d.Vectors, v) })
	return judge.Done
}

// sequenceNumber uncovers that of RAND‖AUTN as the card does, with f5 of TS 35.206 §4.1.
func sequenceNumber(challenge []byte) uint64 {
	opc := unhex(cardOPc)
	cipher, _ := aes.NewCipher(unhex(cardK))
	block := slices.Clone(challenge[:16])
	for _, constant := range []byte{0, 1} {
		subtle.XORBytes(block, block, opc)
		block[15] ^= constant
		cipher.Encrypt(block, block)
	}
	subtle.XORBytes(block, block, opc)
	sqn := make([]byte, 8)
	subtle.XORBytes(sqn[2:], challenge[16:22], block)
	return bigEndian.Uint64(sqn)
}

func TestSequenceNumberOfThePublishedSet(t *testing.T) {
	challenge, _ := hex.DecodeString("23553cbe9637a89d218ae64dae47bf35" + "55f328b43577b9b94a9ffac354dfafb3")
	if got := sequenceNumber(challenge); got != 0xff9bb4d0b607 {
		t.Errorf("got %x", got)
	}
}
