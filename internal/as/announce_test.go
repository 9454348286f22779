package as

import (
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/astest"
	"example.com/shush/internal/as/media"
	"example.com/shush/internal/as/phone"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/internal/reasons"
	"example.com/shush/internal/recordings"
	"example.com/shush/internal/wav"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

// The tests' ASs share these, since each passes over those that are taken.
var rtpPorts = media.Ports{First: 23000, Last: 23899}

// Each recording of these tests is a note of its own.
const debtNote, incomingNote, barringNote, acrNote, cugNote, blocklistNote = 500, 1000, 1500, 2000, 2500, 3000

func noteOf(hertz float64, length time.Duration) (s wav.Sound) {
	for i := range int(length * wav.Rate / time.Second) {
		s = binary.LittleEndian.AppendUint16(s, uint16(int16(10000*math.Sin(2*math.Pi*hertz*float64(i)/wav.Rate))))
	}
	return s
}

func (s *scene) upload(sound wav.Sound) string {
	id, err := recordings.Service{Core: s.node.HSS.Core}.Upload(s.t.Context(), nodetest.Now, "note.wav", sound)
	s.must(nil, err)
	return string(id)
}

func (s *scene) announceDebt(length time.Duration) {
	settings := reasons.Settings{Announce: new(s.upload(noteOf(debtNote, length)))}
	s.must(reasons.Service{Core: s.node.HSS.Core}.Set(s.t.Context(), nodetest.Wait, "debt", settings))
}

// newAnnouncingScene has Alice barred both ways for a debt, which has a recording.
func newAnnouncingScene(t *testing.T, config Config, length time.Duration) *scene {
	config.Media.Ports = rtpPorts
	s := newScene(t, config)
	s.announceDebt(length)
	s.barAlice("debt", odb.Outgoing, odb.Incoming)
	return s
}

const brief = 100 * time.Millisecond

// ear is where a phone receives RTP.
type ear struct {
	t    testing.TB
	conn *net.UDPConn
}

func newEar(t testing.TB) *ear {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return &ear{t, conn}
}

// offer returns further headers, and a body that offers those formats.
func (e *ear) offer(formats string, headers ...string) []string {
	stream := fmt.Sprintf("%d RTP/AVP %s", e.conn.LocalAddr().(*net.UDPAddr).Port, formats)
	return slices.Concat(headers, []string{"", strings.Replace(phone.Audio, "49170 RTP/AVP 0", stream, 1)})
}

func (e *ear) next() (packet []byte, port int) {
	packet = make([]byte, 1500)
	_ = e.conn.SetReadDeadline(time.Now().Add(astest.Patience))
	n, from, err := e.conn.ReadFromUDP(packet)
	if err != nil {
		e.t.Fatal(err)
	}
	return packet[:n], from.Port
}

// packets returns those that have come so far.
func (e *ear) packets() (all [][]byte) {
	_, _ = e.conn.WriteTo(nil, e.conn.LocalAddr())
	for packet, _ := e.next(); len(packet) > 0; packet, _ = e.next() {
		all = append(all, packet)
	}
	return all
}

// samples checks that what has come is one stream without a gap (RFC 3550 §5.1), and decodes it.
func (e *ear) samples() (samples []float64) {
	e.t.Helper()
	packets, number := e.packets(), binary.BigEndian
	for i, p := range packets {
		first := packets[0]
		if len(p) != 172 || p[0] != 0x80 || p[1]>>7 == 1 != (i == 0) || number.Uint16(p[2:])-number.Uint16(first[2:]) != uint16(i) ||
			number.Uint32(p[4:])-number.Uint32(first[4:]) != uint32(160*i) || number.Uint32(p[8:]) != number.Uint32(first[8:]) {
			e.t.Fatalf("packet %d has %d bytes and the header %x, after %x", i, len(p), p[:12], first[:12])
		}
		for _, b := range p[12:] {
			samples = append(samples, expand(p[1]&0x7f, b))
		}
	}
	return samples
}

// expand follows tables 1 and 2 of ITU-T G.711.
func expand(payloadType, b byte) float64 {
	sign := float64(b>>7)*2 - 1
	if payloadType == 0 {
		return sign * float64((int(^b&15)*8+132)<<(^b>>4&7)-132)
	}
	step, segment := int((b^0x55)&15)*16+8, (b^0x55)>>4&7
	if segment == 0 {
		return sign * float64(step)
	}
	return sign * float64((step+256)<<(segment-1))
}

// trimmed returns samples without the silence around them.
func trimmed(samples []float64) []float64 {
	for len(samples) > 0 && math.Abs(samples[len(samples)-1]) < 100 {
		samples = samples[:len(samples)-1]
	}
	return samples[max(slices.IndexFunc(samples, func(v float64) bool { return math.Abs(v) >= 100 }), 0):]
}

// wantSound compares sample by sample, within the steps of G.711.
func wantSound(t testing.TB, got []float64, sound wav.Sound) {
	t.Helper()
	var want []float64
	for sample := range slices.Chunk(sound, 2) {
		want = append(want, float64(int16(binary.LittleEndian.Uint16(sample))))
	}
	got, want = trimmed(got), trimmed(want)
	if len(got) != len(want) {
		t.Fatalf("heard %d samples, want %d", len(got), len(want))
	}
	for i := range want {
		if math.Abs(got[i]-want[i]) > 16+math.Abs(want[i])/16 {
			t.Fatalf("sample %d is %v, want %v", i, got[i], want[i])
		}
	}
}

// hears expects a brief note, and then the refusal.
func (s *scene) hears(hertz float64, status, from, to string, headers ...string) {
	s.t.Helper()
	e := newEar(s.t)
	invite := s.dial(from, to, e.offer("8", headers...)...)
	s.caller.Expect("183")
	s.refused(invite, status)
	wantSound(s.t, e.samples(), noteOf(hertz, brief))
}

func (s *scene) hearsNothing(from, to string, headers ...string) {
	s.t.Helper()
	s.refused(s.dial(from, to, newEar(s.t).offer("8", headers...)...), "603")
}

func TestARefusedCallerHearsTheReasonsRecording(t *testing.T) {
	const length = 2100 * time.Millisecond // two parts on Sh
	s := newAnnouncingScene(t, Config{}, length)
	e := newEar(t)
	invite := s.dial(alice, munich, e.offer("9 0 8")...)
	progress := s.caller.Expect("183", "P-Early-Media: sendonly", "Contact: ", "RTP/AVP 0\r\n", "!RSeq")
	declined := s.caller.Refused(invite, "603", "To: "+progress.Get("To"), "!debt")
	wantSound(t, e.samples(), noteOf(debtNote, length))
	if took := declined.At.Sub(invite.At); took < length {
		t.Errorf("it was all sent in %s", took)
	}
}

func TestOnlyTheServedUserHearsAReasonsRecording(t *testing.T) {
	s := newAnnouncingScene(t, Config{}, brief)
	others := func(expect func(from, to string, headers ...string)) {
		expect(munich, alice)
		expect(munich, paris, s.servedAs(alice, "orig-cdiv", asserted(munich))...)
		expect(alice, paris, "Diversion: <"+alice+">;reason=unconditional")
		expect(bob, paris, s.servedAs(alice, "sescase=orig", asserted(bob))...)
		expect(munich, paris, "P-Preferred-Identity: <"+alice+">")
	}
	others(s.hearsNothing)
	s.setNetwork("announce-incoming", s.upload(noteOf(incomingNote, brief)))
	others(func(from, to string, headers ...string) { s.hears(incomingNote, "603", from, to, headers...) })
	s.barAlice(odb.Manual, odb.Outgoing)
	s.hears(debtNote, "603", alice, paris, s.servedAs(alice, "sescase=orig", asserted("sip:alice@ims.example"))...)
}

func TestTheNetworksRecordings(t *testing.T) {
	s := newScene(t, Config{Media: media.Config{Ports: rtpPorts}})
	for name, hertz := range map[string]float64{
		"barring": barringNote, "incoming": incomingNote, "acr": acrNote, "cug": cugNote, "blocklist": blocklistNote,
	} {
		s.setNetwork("announce-"+name, s.upload(noteOf(hertz, brief)))
	}
	s.block("+882*", false)
	s.activate(alice, barring.BAOC)
	s.activate(alice, barring.BAIC)
	s.activate(bob, barring.ACR)
	s.hears(barringNote, "603", alice, munich)
	s.hears(incomingNote, "603", munich, alice)
	s.hears(acrNote, "433", munich, bob, asserted(munich), "Privacy: id")
	s.hears(blocklistNote, "603", munich, satellite)
	s.groups().awaitPushes(bob)
	s.hears(cugNote, "403", munich, bob)
	s.setNetwork("announce-barring", "")
	s.hearsNothing(alice, munich)
}

func TestAnASThatStartsLaterReadsTheRecordings(t *testing.T) {
	t.Parallel()
	s := newHSSScene(t)
	id := s.upload(noteOf(barringNote, brief))
	s.setNetwork("announce-barring", id)
	s.activate(alice, barring.BAOC)
	s.start(Config{Media: media.Config{Ports: rtpPorts}}, s.node.Config.Listen)
	astest.Eventually(t, "it is read", func() bool { return s.cache.Sound(s.cache.Network().Announcements.Barring) != nil })
	s.hearsNothing(alice, munich, "Require: precondition") // so that she is cached
	s.stopHSS()
	s.hears(barringNote, "603", alice, munich)
}

func TestWhatCannotBePlayedToIsRefusedPlainly(t *testing.T) {
	s := newAnnouncingScene(t, Config{}, brief)
	e := newEar(t)
	s.refused(s.dial(alice, munich, e.offer("9 18")...), "603")
	s.refused(s.dial(alice, munich, "", ""), "603")
	s.refused(s.dial(alice, munich, e.offer("0", "Require: 100rel, precondition")...), "603")
	s.refused(s.dial(alice, munich, e.offer("0\r\na=curr:qos local none\r\na=des:qos mandatory local sendrecv")...), "603")
	s.caller.Request(s.Address(), "MESSAGE", alice, munich, e.offer("0")...)
	s.caller.Expect("603")
	if len(e.packets()) > 0 {
		t.Error("RTP was sent")
	}
}

func TestEarlyMediaWaitsForItsPRACK(t *testing.T) {
	s := newAnnouncingScene(t, Config{}, brief)
	e := newEar(t)
	invite := s.dial(alice, munich, e.offer("0", "Supported: timer, 100rel")...)
	progress := s.caller.Expect("183", "Require: 100rel", "RSeq: ")
	s.caller.ExpectAgain(progress)
	dialog := s.caller.Calling(progress)
	dialog.Send("PRACK", "RAck: 0 1 INVITE")
	s.caller.Expect("481")
	dialog.Send("UPDATE", e.offer("8")...)
	s.caller.Expect("488")
	if len(e.packets()) > 0 {
		t.Error("RTP came before the PRACK")
	}
	dialog.Send("PRACK", "RAck: "+progress.Get("RSeq")+" 1 INVITE")
	s.caller.Expect("200", "PRACK")
	s.refused(invite, "603")
	wantSound(t, e.samples(), noteOf(debtNote, brief))
}

func TestHangingUpStopsTheSoundAndFreesItsPlace(t *testing.T) {
	s := newAnnouncingScene(t, Config{Media: media.Config{PerCaller: 1}}, time.Minute)
	for _, hangUp := range []func(invite, progress *phone.Message){
		func(invite, _ *phone.Message) { s.caller.Cancel(invite) },
		func(_, progress *phone.Message) { s.caller.Calling(progress).Send("BYE") },
	} {
		e := newEar(t)
		invite := s.dial(alice, munich, e.offer("0")...)
		progress := s.caller.Expect("183")
		if _, port := e.next(); port < 23000 || port > 23899 || !strings.Contains(progress.Text, fmt.Sprintf("m=audio %d ", port)) {
			t.Errorf("RTP comes from port %d after\n%s", port, progress.Text)
		}
		s.hearsNothing("sip:alice@ims.example", munich) // she is at her bound, under any name
		hangUp(invite, progress)
		s.caller.Expect("200")
		s.refused(invite, "487")
		astest.Eventually(t, "the call is over", func() bool { return s.Calls() == 0 })
	}
}

func TestARecordingAmongTheDiversions(t *testing.T) {
	config := Config{Announcement: &sip.Uri{User: "annc", Host: "ims.example"}, Media: media.Config{PerAddress: 1}}
	s := newAnnouncingScene(t, config, time.Minute)
	e := newEar(t)
	playing := s.dial(alice, munich, e.offer("0")...)
	s.caller.Expect("183")
	s.refused(s.dial(alice, munich, e.offer("0")...), "603")
	s.passes(s.dial(alice, munich, e.offer("9")...), "INVITE sip:annc@")
	s.setReason("debt", "sip:pay@ims.example")
	s.passes(s.dial(alice, munich, newEar(t).offer("0")...), "INVITE sip:pay@")
	s.agent.Shutdown(t.Context())
	s.caller.Expect("603", "Call-ID: "+playing.Get("Call-ID")) // after a 503 the call could be let through
}

// strength is how much of a note there is in some samples.
func strength(samples []float64, hertz float64) float64 {
	var re, im float64
	for i, v := range samples {
		sin, cos := math.Sincos(2 * math.Pi * hertz * float64(i) / wav.Rate)
		re, im = re+v*cos, im+v*sin
	}
	return math.Hypot(re, im) / float64(len(samples))
}

func TestACodeIsAnsweredWithATone(t *testing.T) {
	s := newScene(t, Config{Ut: &url.URL{}, Media: media.Config{Ports: rtpPorts}})
	s.must(s.node.HSS.Provision.SetBarringPassword(t.Context(), nodetest.Wait, alice, "4711"))
	e := newEar(t)
	s.dialCode(alice, "*33*4711#", e.offer("0")...)
	s.caller.Calling(s.caller.Expect("200", "m=audio 23", "Warning: 399")).Send("ACK")
	s.caller.Respond(s.caller.Expect("BYE", "cause=16"), "200 OK")
	done := e.samples()

	invite := s.dialCode(alice, "#33*0815#", e.offer("0")...)
	s.caller.Expect("183", "P-Early-Media")
	s.refused(invite, "403", "password")
	refused := e.samples()
	if strength(done, 880) < 1000 || strength(done, 425) > 100 || strength(refused, 425) < 1000 || strength(refused, 880) > 100 {
		t.Error("the tones are not those for done and for refused")
	}

	s.dialCode(alice, "*#33#", e.offer("0")...)
	dialog := s.caller.Calling(s.caller.Expect("200"))
	dialog.Send("BYE")
	s.caller.Expect("200", "BYE")
	s.done(s.dialCode(alice, "*#33#", e.offer("9")...))
}
