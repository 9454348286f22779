package auth

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/free5gc/util/milenage"
)

// Test sets 1 and 2 of TS 35.207. AUTN and AUTS are put together from their values.
var testSets = []struct {
	k, op, opc                    Secret
	sqn                           SQN
	amf                           AMF
	rand, res, ck, ik, autn, auts string
}{
	{
		"465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf", 0xff9bb4d0b607, 0xb9b9,
		"23553cbe9637a89d218ae64dae47bf35", "a54211d5e3ba50bf", "b40ba9a3c58b2a05bbf0d987b21bf8cb", "f769bcd751044604127672711c6d3441",
		"55f328b43577b9b94a9ffac354dfafb3", "ba853f3c123ccf44e93596e355c6",
	}, {
		"0396eb317b6d1c36f19c1c84cd6ffd16", "ff53bade17df5d4e793073ce9d7579fa", "53c15671c60a4b731c55b4a441c0bde2", 0xfd8eef40df7d, 0xaf17,
		"c00d603103dcee52c4478119494202e8", "d3a628ed988620f0", "58c433ff7a7082acd424220f2b67c556", "21a8c1f929702adb3e738488b9f5c5da",
		"39f96cd9800faf175df5b31807e258b0", "cd7ff630bebc1fb5eba74924b0e0",
	},
}

var card = Card{K: testSets[0].k, OPc: testSets[0].opc, AMF: DefaultAMF}

func unhex(s string) []byte { return Secret(s).bytes() }

func TestPublishedSets(t *testing.T) {
	for i, set := range testSets {
		if opc, err := DeriveOPc(set.k, set.op); err != nil || opc != set.opc {
			t.Errorf("set %d: OPc %s, %v", i+1, opc.Reveal(), err)
		}
		c := Card{K: set.k, OPc: set.opc, AMF: set.amf}
		v, err := c.vector(unhex(set.rand), set.sqn)
		got := hex.EncodeToString(bytes.Join([][]byte{v.RAND, v.XRES, v.CK, v.IK, v.AUTN}, nil))
		if err != nil || got != set.rand+set.res+set.ck+set.ik+set.autn {
			t.Errorf("set %d: vector %s, %v", i+1, got, err)
		}
		request := unhex(set.rand + set.auts)
		for last, want := range map[SQN]SQN{0: set.sqn, set.sqn + 64: set.sqn + 64} {
			if got, err := c.Resynchronise(last, request); err != nil || got != want {
				t.Errorf("set %d: resynchronised from %x to %x, %v", i+1, last, got, err)
			}
		}
		request[len(request)-1] ^= 1
		for _, bad := range [][]byte{request, request[:29], nil} {
			if got, err := c.Resynchronise(32, bad); !errors.Is(err, ErrBadAUTS) || got != 32 {
				t.Errorf("set %d: a bad AUTS gave %x, %v", i+1, got, err)
			}
		}
	}
}

func TestSequenceNumbersRiseAndKeepTheirIndex(t *testing.T) {
	for _, test := range []struct {
		last  SQN
		index Index
		want  SQN
	}{{0, 0, 32}, {32, 0, 64}, {63, 0, 64}, {0, 7, 39}, {39, 7, 71}, {32, 31, 95}, {maxSQN - 32, 31, maxSQN}} {
		c := card
		c.Index = test.index
		v, sqn, err := c.Next(test.last)
		seen, _, _, _, res, refused := milenage.GenerateKeysWithAUTN(c.OPc.bytes(), c.K.bytes(), v.RAND, v.AUTN)
		if err != nil || refused != nil || sqn != test.want || sqnOf(seen) != test.want || !bytes.Equal(res, v.XRES) {
			t.Errorf("%+v: got %d, and the card saw %x (%v, %v)", test, sqn, seen, err, refused)
		}
	}
	for _, last := range []SQN{maxSQN - 31, maxSQN.Leap()} {
		if _, sqn, err := card.Next(last); !errors.Is(err, ErrUsedUp) || sqn != last {
			t.Errorf("after %x came %x, %v", last, sqn, err)
		}
	}
}

func TestDigestOfRFC2617(t *testing.T) {
	if d := NewDigest("Mufasa", "testrealm@host.com", "Circle Of Life"); d.HA1 != "939e7578ed9e3c518a452acee763bce9" {
		t.Error(d.HA1.Reveal())
	}
}

func TestSecretsDoNotShow(t *testing.T) {
	v, _, _ := card.Next(0)
	all := struct {
		Secrets
		XRES Bytes
	}{Secrets{Card: card}.WithDigest(Digest{HA1: card.K}), v.XRES}
	var out bytes.Buffer
	fmt.Fprintf(&out, "%v %+v %#v %s %q %x %d", all, all, all, all.Digests, card.K, all.XRES, all.XRES)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "all", all, "k", card.K)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "all", all, "k", card.K, "xres", v.XRES)
	if err := errors.Join(json.NewEncoder(&out).Encode(all), xml.NewEncoder(&out).Encode(all.Secrets)); err != nil {
		t.Fatal(err)
	}
	for _, secret := range []string{card.K.Reveal(), card.OPc.Reveal(), hex.EncodeToString(v.XRES), fmt.Sprintf("%d", []byte(v.XRES))} {
		if strings.Contains(out.String(), secret) {
			t.Errorf("%s is in %s", secret, &out)
		}
	}
}

func TestParseSQN(t *testing.T) {
	for text, want := range map[string]SQN{
		"0": 0, "4096": 4096, "0x1000": 4096, "000000001000": 4096, "FF9BB4D0B607": 0xff9bb4d0b607, "100000000000": 1e11, "032": 32,
	} {
		if got, err := ParseSQN(text); err != nil || got != want {
			t.Errorf("%s: got %d, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "-1", "1e3", "281474976710656", "0x1000000000000", "2.8E+14"} {
		if got, err := ParseSQN(text); err == nil {
			t.Errorf("%s: got %d", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"0x465B5CE8 B199B49F AA5F0A2E E238A6BC", "465b5ce8b199b49faa5f0a2ee238a6bO", "4g5", "8000", "31"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := ParseSecret(text); err == nil && len(s.bytes()) != milenage.K_LEN {
			t.Errorf("took %q", text)
		}
		if n, err := ParseSQN(text); err == nil && n > maxSQN {
			t.Errorf("took %q", text)
		}
		_, _ = ParseAMF(text)
		_, _ = ParseIndex(text)
	})
}
