package cx

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

// traces are any six bytes of any key, in each form in which Go prints bytes, by their own first six bytes.
var traces = func() map[string][]string {
	all := map[string][]string{}
	for _, key := range []Secret{vector.RAND, vector.AUTN, vector.XRES, vector.CK, vector.IK, auts, digest.HA1} {
		for i := range len(key) - 5 {
			part := []byte(key[i : i+6])
			for _, form := range []string{
				string(part), hex.EncodeToString(part), base64.StdEncoding.EncodeToString(part),
				strings.Trim(fmt.Sprintf("%q", part), `"`), strings.Trim(fmt.Sprintf("%d", part), "[]"),
			} {
				all[form[:6]] = append(all[form[:6]], form)
			}
		}
	}
	return all
}()

func expectNoKey(t *testing.T, what, output string) {
	t.Helper()
	for i := range len(output) - 5 {
		for _, form := range traces[output[i:i+6]] {
			if strings.HasPrefix(output[i:], form) {
				t.Fatalf("%s has %q in %q", what, form, output)
			}
		}
	}
}

func TestASecretNeverPrints(t *testing.T) {
	for _, value := range []any{MAA{[]AuthItem{vector, digest}}, MAR{RAND: vector.RAND, AUTS: auts}, profile, *profile.Digest} {
		document, err := json.Marshal(value)
		expectNoKey(t, "the text", fmt.Sprintf("%v %+[1]v %#[1]v %[1]s %[1]q %[1]x %[1]d %s %v", value, document, err))
	}
}

func (f *fixture) expectNoKey(what string) {
	f.t.Helper()
	f.mu.Lock()
	defer f.mu.Unlock()
	output := f.log.String()
	for _, m := range f.tapped {
		_, fault := m.AVPs()
		output += string(m.Body) + fmt.Sprint(fault)
	}
	f.tapped = nil
	f.log.Reset()
	expectNoKey(f.t, what, output)
}

func TestOnlyTheKeysOfAMessageAreMasked(t *testing.T) {
	f := start(t)
	f.will(MAA{[]AuthItem{vector, digest}}, nil)
	request := rawRequest(303, rawResync)
	answer := f.peer().roundTrip(request)
	for _, key := range []Secret{vector.RAND, vector.AUTN, vector.XRES, vector.CK, vector.IK, auts, digest.HA1} {
		stars := strings.Repeat("*", len(key))
		request, answer = strings.ReplaceAll(request, string(key), stars), strings.ReplaceAll(answer, string(key), stars)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	expectEqual(t, "the tapped messages", []string{string(f.tapped[2].Body), string(f.tapped[3].Body)}, []string{request[20:], answer[20:]})
}

// damaged returns a message with one byte changed, for each byte and several values. So
// each code, flag, vendor and length is wrong once, and each length both too short and too long.
func damaged(message string, from int) (all []string) {
	for i := from; i < len(message); i++ {
		for _, change := range []byte{4, 8, 12, 24, 0x40, 0x80, 0xf0, 0xf8, 0xfc} {
			all = append(all, message[:i]+string([]byte{message[i] + change})+message[i+1:])
		}
	}
	return all
}

func TestNoKeyLeavesAMalformedRequest(t *testing.T) {
	f := start(t)
	p := f.peer()
	whole := rawRequest(303, rawResync)
	requests := append(damaged(whole, len(rawRequest(303))-24),
		whole[:8]+u32(16777217)+whole[12:], // of another application
		rawRequest(303, rawResync, rawDigest), rawRequest(303, impi, impu, vm(612, vm(610, string(auts)), vm(610, string(auts)))),
		rawRequest(303, ietf(1, rawVector(1)), impu, vm(612), vm(607, u32(1)), scscf), // quoted as a name that is no UTF-8
		rawRequest(300, rawUAR, vm(9999, rawVector(1))),
		rawRequest(303, impi, impu, vm(612, v(635, ietf(121, string(digest.HA1), "\xff")))),
	)
	for _, request := range requests {
		expectNoKey(t, fmt.Sprintf("the answer to %q", request), p.roundTrip(request))
		f.expectNoKey(fmt.Sprintf("what was kept of %q", request))
	}
}

func TestNoKeyLeavesAMalformedAnswer(t *testing.T) {
	f := start(t)
	p, pusher := f.peer(), NewPusher(f.node)
	for _, avps := range append(damaged(rawVector(1), 0), damaged(ietf(279, rawDigest), 0)...) {
		var err error
		p.answering(func() { err = pusher.PushProfile(t.Context(), "cscf.example", profile) }, ietf(268, u32(5004)), avps)
		expectNoKey(t, fmt.Sprintf("the error for %q", avps), err.Error())
		f.expectNoKey(fmt.Sprintf("what was kept of %q", avps))
	}
}

// FuzzRequest holds that any content gets an answer to its own command, and that masking keeps a message's length.
func FuzzRequest(f *testing.F) {
	for _, c := range exchanges {
		f.Add(uint8(c.command-300), c.rawRequest)
	}
	f.Fuzz(func(t *testing.T, command uint8, content string) {
		hss := start(t)
		request := rawRequest(300+uint32(command%4), content)
		if answer := hss.peer().roundTrip(request); answer[5:20] != request[5:20] || strings.Contains(answer, "failed while serving") {
			t.Fatalf("the answer is %q", answer)
		}
		hss.mu.Lock()
		defer hss.mu.Unlock()
		masked := hss.tapped[2]
		avps, _ := masked.AVPs()
		_ = []any{uaaOf(avps), maaOf(avps), saaOf(avps), liaOf(avps), rtaOf(avps)} // none may panic, as a client reads any answer
		if len(masked.Body) != len(request)-20 {
			t.Fatalf("masked, it is %q", masked.Body)
		}
	})
}
