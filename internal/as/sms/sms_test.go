package sms

import (
	"encoding/hex"
	"regexp"
	"strings"
	"testing"
)

const (
	centre = "07 91 947101000000" // +491710000000
	france = "0b 91 3316325476f8" // +33612345678
	stamp  = "62101321436500"
)

var (
	receipt   = &Message{Receipt: true}
	viaCentre = func(party string) *Message { return &Message{ServiceCentre: "+491710000000", Party: party} }
)

// The bytes follow the layouts of TS 24.011 §7.3 and TS 23.040 §9.2.2. Nil is an error.
var cases = []struct {
	name string
	Direction
	body string
	want *Message
}{
	{"submit", FromHandset, "0009 00" + centre + "0f 0105" + france + "0000 02e834", viaCentre("+33612345678")},
	{"validity and header", FromHandset, "0009 00" + centre + "15 5105" + france + "0004a7 07 050003010201 41", viaCentre("+33612345678")},
	{"as dialled", FromHandset, "0009 00" + centre + "0c 0105 06 81 003321 0000 02e834", viaCentre("003312")},
	{"national, with keys", FromHandset, "0009 00" + centre + "0b 0105 04 a1 1ab2 0000 02e834", viaCentre("*12#")},
	{"a filler that is counted", FromHandset, "0009 00" + centre + "0b 0105 04 81 11f2 0000 02e834", viaCentre("112")},
	{"no centre", FromHandset, "0009 00 00 0f 0105" + france + "0000 02e834", &Message{Party: "+33612345678"}},
	{"command", FromHandset, "0009 00" + centre + "0e 0206 00 02 05" + france + "00", viaCentre("+33612345678")},
	{"deliver", ToHandset, "0109" + centre + "00 15 04" + france + "0000" + stamp + "02e834", viaCentre("+33612345678")},
	{"the reserved TP type", ToHandset, "0109" + centre + "00 15 07" + france + "0000" + stamp + "02e834", viaCentre("+33612345678")},
	{"from a name", ToHandset, "0109" + centre + "00 13 04 07 d0 c2b07b0d 0000" + stamp + "02e834", viaCentre("")},
	{"status report", ToHandset, "0109" + centre + "00 19 0605" + france + stamp + stamp + "00", viaCentre("+33612345678")},

	{"ack", FromHandset, "0209", receipt},
	{"ack with a report", FromHandset, "0209 41 02 0000", receipt},
	{"error", FromHandset, "0409 01 16", receipt},
	{"error with a diagnostic and a report", FromHandset, "0409 02 1600 41 03 00d300", receipt},
	{"memory available", FromHandset, "0609", receipt},
	{"the network's ack", ToHandset, "0309 41 09 0100" + stamp, receipt},
	{"the network's error", ToHandset, "0509 01 2a", receipt},

	{"nothing", FromHandset, "", nil},
	{"no reference", FromHandset, "02", nil},
	{"the reserved RP type", ToHandset, "0709", nil},
	{"spare bits", FromHandset, "4209", nil},
	{"an error without a cause", FromHandset, "0409 00", nil},
	{"a submit in an ack", FromHandset, "0209 41 0f 0105" + france + "0000 02e834", nil},
	{"a deliver in an ack", ToHandset, "0309 41 15 04" + france + "0000" + stamp + "02e834", nil},
	{"another element in an ack", FromHandset, "0209 42 02 0000", nil},
	{"a report as data", FromHandset, "0009 00" + centre + "06 00 02 81 21 0000", nil},
	{"the network's report as data", ToHandset, "0109" + centre + "00 06 01 02 81 21 0000", nil},
	{"to a name", FromHandset, "0009 00" + centre + "0d 0105 08 d0 31323334 0000 02e834", nil},
	{"to nobody", FromHandset, "0009 00" + centre + "09 0105 00 91 0000 02e834", nil},
	{"a digit in place of the filler", FromHandset, "0009 00" + centre + "0b 0105 03 81 1152 0000 02e834", nil},
	{"digits after a filler", FromHandset, "0009 00" + centre + "0c 0105 06 81 11f233 0000 02e834", nil},
	{"an address longer than its message", FromHandset, "0009 00" + centre + "06 0105 0b 91 3316", nil},
	{"a centre with letters", FromHandset, "0009 00 02 91 dc 0f 0105" + france + "0000 02e834", nil},
}

func decode(t testing.TB, text string) []byte {
	body, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return body
}

func TestRead(t *testing.T) {
	for _, c := range cases {
		body := decode(t, c.body)
		got, err := Read(body, c.Direction)
		if (err != nil) != (c.want == nil) || err == nil && got != *c.want {
			t.Errorf("%s: got %+v, %v; want %+v", c.name, got, err, c.want)
		}
		if c.want == nil {
			continue
		}
		for fault, body := range map[string][]byte{"cut short": body[:len(body)-1], "with an octet to spare": append(body, 0)} {
			if got, err := Read(body, c.Direction); err == nil {
				t.Errorf("%s, %s, is read as %+v", c.name, fault, got)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range cases {
		f.Add(decode(f, c.body))
	}
	address := regexp.MustCompile(`^(\+?[0-9*#]+)?$`)
	f.Fuzz(func(t *testing.T, body []byte) {
		sent, sentErr := Read(body, FromHandset)
		received, receivedErr := Read(body, ToHandset)
		if sentErr == nil && (receivedErr == nil || sent.Receipt == (sent.Party != "")) {
			t.Errorf("it is read as %+v, and the other way as %+v, %v", sent, received, receivedErr)
		}
		for _, text := range []string{sent.Party, sent.ServiceCentre, received.Party, received.ServiceCentre} {
			if !address.MatchString(text) {
				t.Errorf("an address is %q", text)
			}
		}
	})
}
