package ims

import (
	"bytes"
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"testing"

	"github.com/free5gc/util/milenage"
)

// SIPp takes its keys as raw characters.
const cardK, cardOP, cardAMF = "kkkkKKKKkkkkKKKK", "ooooPPPPooooPPPP", "AM"

// newCard is a phone that knows only its IMSI, and so registers its barred identity.
func (l *lab) newCard(t *testing.T) *phone {
	n := subscribers.Add(1)
	imsi := fmt.Sprintf("262010000000%03d", n)
	p := l.phoneOf(t, fmt.Sprintf("+4989700%03d", n), "")
	p.user = imsi + "@ims.example"
	p.insertCard(cardK)
	l.shush(t, "subscriber", "add", p.number, "--imsi", imsi)
	l.shushReading(t, fmt.Sprintf("%x %x\n", cardK, cardOP), "auth", "aka", p.number, "--op", "--amf", fmt.Sprintf("%x", cardAMF))
	return p
}

func (p *phone) insertCard(k string) {
	p.secret = "username=" + p.user + " aka_K=" + k + " aka_OP=" + cardOP + " aka_AMF=" + cardAMF
}

// challenge is a 401 as the card reads it.
type challenge struct {
	nonce               string
	opc, rand, sqn, res []byte
}

func readChallenge(t *testing.T, response string) (c challenge) {
	t.Helper()
	expect(t, response, "algorithm=AKAv1-MD5", `!ck="`, `!ik="`)
	c.nonce = regexp.MustCompile(`nonce="(.*?)"`).FindStringSubmatch(response)[1]
	nonce, err := base64.StdEncoding.DecodeString(c.nonce)
	if err != nil {
		t.Fatal(err)
	}
	c.rand = nonce[:16]
	c.opc, _ = milenage.GenerateOPc([]byte(cardK), []byte(cardOP))
	if c.sqn, _, _, _, c.res, err = milenage.GenerateKeysWithAUTN(c.opc, []byte(cardK), c.rand, nonce[16:]); err != nil {
		t.Fatal(err)
	}
	return c
}

func (p *phone) credentials(nonce, response string) string {
	return fmt.Sprintf(`Digest username="%s", realm="ims.example", uri="sip:ims.example", nonce="%s", response="%s"`, p.user, nonce, response)
}

// registersByAKA opens with what first returns, and returns the challenge that SIPp answered.
func (p *phone) registersByAKA(first func() string) challenge {
	p.t.Helper()
	for {
		play := p.play("register.xml", part{Expires: 600, Authorization: first(), Secret: p.secret})
		response := play.ends()
		// SIPp cuts RES at a zero byte, and so answers one challenge in 32 wrongly.
		if c := readChallenge(p.t, play.hears("SIP/2.0 401")); !slices.Contains(c.res, 0) {
			expect(p.t, response, "SIP/2.0 200")
			return c
		}
	}
}

func (l *lab) aCardRegistersAndCalls(t *testing.T) {
	card, callee := l.newCard(t), l.registeredPhone(t)
	card.registersByAKA(func() string { return card.credentials("", "") })
	expect(t, card.calls(callee, part{From: "sip:" + card.number + "@ims.example"}), "P-Asserted-Identity: <sip:"+card.number)
	expect(t, card.calls(callee, part{}), card.number) // its From is the barred identity, which is never asserted
}

// SIPp makes no AUTS, so the test does, for a card that is far ahead of the HSS.
func (l *lab) aCardResynchronises(t *testing.T) {
	card, ahead := l.newCard(t), []byte{0, 0, 0x7f, 0, 0, 0}
	c := card.registersByAKA(func() string {
		stale := readChallenge(t, card.play("register.xml", part{Expires: 600, Authorization: card.credentials("", "")}).ends())
		auts, err := milenage.GenerateAUTS(stale.opc, []byte(cardK), stale.rand, ahead)
		if err != nil {
			t.Fatal(err)
		}
		// RFC 3310 §3.4: the password is empty.
		response := hash(hash(card.user+":ims.example:") + ":" + stale.nonce + ":" + hash("REGISTER:sip:ims.example"))
		return card.credentials(stale.nonce, response) + `, algorithm=AKAv1-MD5, auts="` + base64.StdEncoding.EncodeToString(auts) + `"`
	})
	if bytes.Compare(c.sqn, ahead) <= 0 {
		t.Errorf("the HSS went on at %x, and the card was at %x", c.sqn, ahead)
	}
}

func hash(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }

func (l *lab) aWrongKeyFails(t *testing.T) {
	card := l.newCard(t)
	card.insertCard("another-card-key")
	play := card.play("register.xml", part{Expires: 600, Secret: card.secret})
	<-play.ended
	expect(t, play.printed(), "MAC != eXpectedMAC")

	// A card would stop there. One that answers all the same has the wrong RES.
	c := readChallenge(t, card.play("register.xml", part{Expires: 600}).ends())
	response := hash(hash(card.user+":ims.example:wrongRES") + ":" + c.nonce + ":" + hash("REGISTER:sip:ims.example"))
	expect(t, card.play("register.xml", part{Expires: 600, Authorization: card.credentials(c.nonce, response)}).ends(), "SIP/2.0 403")
	card.isOnlyChallenged()
}
