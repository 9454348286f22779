package diameter

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/fiorix/go-diameter/v4/diam"

	"example.com/shush/dictionaries"
)

func scanningConn() *conn {
	config := Config{
		Host: "hss.example", Realm: "example",
		Services: []Service{{Application: shApplication, Handlers: map[uint32]Handler{udr: func(context.Context, *Request) {}}}},
	}
	n := NewNode(config)
	return &conn{node: n, link: Link{Host: "as.example", Realm: "example", agreed: &agreement{common: n.services}}}
}

// checkScan fails if the scan takes a message that the codec refuses, or reads it otherwise
// than go-diameter does.
func checkScan(t *testing.T, c *conn, message []byte) (taken bool) {
	t.Helper()
	f := frame{body: message[diam.HeaderLength:], borrowed: true}
	if f.header.DecodeFromBytes(message) != nil || f.header.CommandCode != udr || !c.scan.read(c, f) {
		return false
	}
	r, fault := c.request(f)
	if fault != nil || r.Host != c.scan.Host || r.Realm != c.scan.Realm || r.SessionID != string(c.scan.session) {
		t.Fatalf("%x: the codec has %+v and %v, and the scan %+v", message, r, fault, c.scan)
	}
	m, err := diam.ReadMessage(bytes.NewReader(message), dictionaries.Sh())
	if err != nil {
		t.Fatalf("%x: go-diameter says %v", message, err)
	}
	want := flatten(m.AVP, nil)
	if !slices.EqualFunc(c.scan.Fields, want, func(a, b Field) bool {
		return a.Attribute == b.Attribute && a.Within == b.Within && (b.Value == nil || bytes.Equal(a.Value, b.Value))
	}) {
		t.Fatalf("%x: the fields are %v, and go-diameter has %v", message, c.scan.Fields, want)
	}
	return true
}

// flatten leaves a group without a value, since its members follow.
func flatten(avps AVPs, within *Attribute) (fields []Field) {
	for _, a := range avps {
		f := Field{Attribute: shApplication.AttributeOf(a), Within: within}
		if group, ok := a.Data.(*diam.GroupedAVP); ok {
			fields = append(append(fields, f), flatten(group.AVP, f.Attribute)...)
			continue
		}
		f.Value = append([]byte{}, a.Data.Serialize()...)
		fields = append(fields, f)
	}
	return fields
}

func TestScanAgreesWithTheCodec(t *testing.T) {
	c, random, taken := scanningConn(), rand.New(rand.NewPCG(1, 2)), 0
	extras := []string{
		ietf(282, "relay.example"), ietf(282, "HSS.example"), ietf(293, "hss.example"), ietf(293, "other"), ietf(264, "AS2.example"),
		tgpp(704, "item"), tgpp(628, ietf(266, u32(10415)), tgpp(629, u32(1)), tgpp(630, u32(1))), ietf(1, "\xff"), tgpp(703, u32(20)),
		ietf(284, ietf(280, "proxy"), ietf(33, "state")), ietf(284, ietf(280, "proxy")),
	}
	var messages []message
	for _, each := range requestCases() {
		messages = append(messages, each.request)
	}
	const rounds = 20_000
	for range rounds {
		m := pull(1).with()
		if random.IntN(4) == 0 {
			m = messages[random.IntN(len(messages))].with()
		}
		for range random.IntN(3) {
			m = m.with(extras[random.IntN(len(extras))])
		}
		random.Shuffle(len(m.avps), func(i, j int) { m.avps[i], m.avps[j] = m.avps[j], m.avps[i] })
		m.avps = m.avps[min(random.IntN(8)/7, len(m.avps)):]
		if len(m.String()) > bufferSize {
			continue
		}
		b := []byte(m.String())
		for range random.IntN(3) {
			b[4+random.IntN(len(b)-4)] ^= 1 << random.IntN(8)
		}
		if checkScan(t, c, b) {
			taken++
		}
	}
	if taken < rounds/10 || taken > rounds/2 {
		t.Errorf("the scan took %d of %d messages", taken, rounds)
	}
}

func FuzzScan(f *testing.F) {
	for _, c := range requestCases() {
		if body := c.request.String()[diam.HeaderLength:]; len(body) < 2000 {
			f.Add([]byte(body))
		}
	}
	c := scanningConn()
	f.Fuzz(func(t *testing.T, body []byte) {
		checkScan(t, c, []byte(message{1, 0xc0, udr, shID, 1, []string{string(body)}}.String()))
	})
}

// fastWith answers with User-Data, which the tests' Handlers do not.
func fastWith(data string) map[uint32]func(*Scan) {
	return map[uint32]func(*Scan){udr: func(s *Scan) { s.Answer(Field{Attribute: userData, Value: []byte(data)}) }}
}

func TestFastAnswerIsTheHandlersByteForByte(t *testing.T) {
	for size := range 5 {
		data := strings.Repeat("x", size)
		slow := overTCP(t, Config{}, func(_ context.Context, r *Request) { r.Answer(userData.Text(data)) }).link("as.example")
		fast := overTCP(t, Config{Services: fastSh(fastWith(data))}, nil).link("as.example")
		relayed := pull(3).with(ietf(284, ietf(280, "one"), ietf(33, data)), ietf(282, "one"), ietf(284, ietf(33, "state"), ietf(280, "two")))
		for _, request := range []message{relayed, pull(0), pull(7).header(0x90, udr, shID).replacing(rawAVP(263, 0, 0x20, "odd"+data))} {
			want, _ := slow.roundTrip(request, 2001).Serialize()
			if got, _ := fast.roundTrip(request, 2001).Serialize(); !bytes.Equal(got, want) {
				t.Errorf("got %x, want %x", got, want)
			}
		}
	}
}

func TestWhatTheFastPathLeavesToTheHandler(t *testing.T) {
	usual := fastWith("fast")
	for name, c := range map[string]struct {
		config  Config
		request message
	}{
		"an odd Proxy-Info": {Config{Services: fastSh(usual)}, pull(1).with(ietf(284, ietf(280, "proxy"), ietf(33, "state"), ietf(1, "more")))},
		"a long request":    {Config{Services: fastSh(usual)}, pull(1).with(tgpp(704, strings.Repeat("x", bufferSize)))},
		"a long answer":     {Config{Services: fastSh(fastWith(strings.Repeat("x", maxFastAnswer+1)))}, pull(1)},
		"no answer":         {Config{Services: fastSh(map[uint32]func(*Scan){udr: func(*Scan) {}})}, pull(1)},
		"a panic":           {Config{Services: fastSh(map[uint32]func(*Scan){udr: func(*Scan) { panic("bug") }})}, pull(1)},
		"an interceptor":    {Config{Services: fastSh(usual), Intercept: func(next Handler) Handler { return next }}, pull(1)},
		"a promised order":  {Config{Services: fastSh(usual), Concurrency: 1}, pull(1)},
	} {
		t.Run(name, func(t *testing.T) {
			expectAVPs(t, overTCP(t, c.config, nil).link("as.example").roundTrip(c.request, 2001), 702)
		})
	}
}

// The peer reads nothing until it has sent all, so the socket takes some trays in part and some not at all.
func TestFastAnswersOutlastAFullSocket(t *testing.T) {
	const count = 2000
	data := strings.Repeat("x", 10_001)
	var slow atomic.Int64
	p := overTCP(t, Config{Services: fastSh(fastWith(data))}, func(_ context.Context, r *Request) {
		slow.Add(1)
		r.Answer(userData.Text(data))
	}).link("as.example")
	for id := range uint32(count) {
		p.send(pull(id))
	}
	answered := map[uint32]bool{}
	for range count {
		m := p.receive()
		expectAVPs(t, m, 702, tgpp(702, data))
		answered[m.Header.HopByHopID] = true
	}
	if len(answered) != count || slow.Load() == count {
		t.Errorf("%d were answered, %d by the Handler", len(answered), slow.Load())
	}
}

func TestAPeerThatNeverReadsEndsTheFastPath(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var made atomic.Int64
		data := make([]byte, maxFastAnswer)
		p := overPipes(t, Config{Services: fastSh(map[uint32]func(*Scan){udr: func(s *Scan) {
			made.Add(maxFastAnswer)
			s.Answer(Field{Attribute: userData, Value: data})
		}})}, nil).link("as.example")
		p.write(strings.Repeat(pull(1).String(), 1000))
		synctest.Wait()
		if got := made.Load(); got == 0 || got > answerLimit+2*fastAnswersSize {
			t.Errorf("%d bytes of answers were made", got)
		}
	})
}

func TestARequestOfOursFollowsTheFastAnswersBeforeIt(t *testing.T) {
	var b *bench
	ready := make(chan struct{})
	b = overTCP(t, Config{Services: fastSh(map[uint32]func(*Scan){udr: func(s *Scan) {
		<-ready
		s.Answer()
		if s.Header.HopByHopID == 2 {
			_, _ = b.Send(t.Context(), "as.example", shApplication, pnr)
		}
	}})}, nil)
	close(ready)
	p := b.link("as.example")
	p.write(fmt.Sprint(pull(1).String(), pull(2).String(), pull(3).String()))
	p.answer(pull(1), 2001)
	p.answer(pull(2), 2001)
	p.request(pnr)
	p.answer(pull(3), 2001)
}

func TestAFastAnswerDoesNotWaitForTheRestOfTheNextRequest(t *testing.T) {
	p := overTCP(t, Config{Services: fastSh(fastWith("fast"))}, nil).link("as.example")
	p.write(pull(1).String() + pull(2).String()[:50])
	expectAVPs(t, p.answer(pull(1), 2001), 702, tgpp(702, "fast"))
}
