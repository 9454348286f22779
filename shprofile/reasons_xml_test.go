package shprofile

import (
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

const (
	barsXML = `<bars xmlns="urn:shush:bars:1"><bar category="outgoing" reason="debt"/>` +
		`<bar category="outgoing-roaming" reason="plan:basic"/></bars>`
	reasonsXML = `<reasons xmlns="urn:shush:reasons:1"><reason key="debt"><allow>+49800*</allow><allow>a&amp;b@care.example</allow>` +
		`<redirect>sip:annc@ms.example;play=pay</redirect></reason></reasons>`
)

func TestBarsTravelWithoutWhatPeopleWrote(t *testing.T) {
	bars := odb.Bars{{Category: odb.Outgoing, Reason: "debt"}, {Category: odb.OutgoingRoaming, Reason: "plan:basic"}}
	if got, err := ParseBars([]byte(barsXML)); err != nil || !reflect.DeepEqual(got, bars) {
		t.Errorf("read %+v, %v", got, err)
	}
	bars[0].Note, bars[0].Author = "owes 40", "billing"
	if got := string(BarsDocument(bars)); got != barsXML {
		t.Errorf("wrote %s", got)
	}
	for _, bar := range []string{`<bar category="satellite" reason="debt"/>`, `<bar category="outgoing"/>`, `<bar reason="debt"/>`} {
		if got, err := ParseBars([]byte(`<bars xmlns="urn:shush:bars:1">` + bar + `</bars>`)); err == nil {
			t.Errorf("%s was read as %+v", bar, got)
		}
	}
}

func TestReasonsTravelWithoutTheirNotes(t *testing.T) {
	debt := policy.Reason{Key: "debt", Allow: []policy.Pattern{"+49800*", "a&b@care.example"}, Redirect: "sip:annc@ms.example;play=pay"}
	if got, err := ParseReasons([]byte(reasonsXML)); err != nil || !reflect.DeepEqual(got, []policy.Reason{debt}) {
		t.Errorf("read %+v, %v", got, err)
	}
	debt.Note = "dunning"
	if got := string(ReasonsDocument([]policy.Reason{debt, {Key: "fraud"}})); got != reasonsXML {
		t.Errorf("wrote %s", got)
	}
	for good, bad := range map[string]string{`key="debt"`: "", "+49800*": "+49[", ";play=pay": "&#13;&#10;Via: x", "sip:annc": "http:annc"} {
		if got, err := ParseReasons([]byte(strings.Replace(reasonsXML, good, bad, 1))); err == nil {
			t.Errorf("with %q for %q it was read as %+v", bad, good, got)
		}
	}
}

func TestBarsAndReasonsMatchTheirSchemas(t *testing.T) {
	xmllint := testenv.Program(t, "xmllint")
	for schema, documents := range map[string][]string{
		"bars": {barsXML, string(BarsDocument(nil))}, "recording": {string(RecordingItems([]byte("abcd"))[0].ServiceData)},
		"reasons": {reasonsXML, string(ReasonsDocument(nil)), string(ReasonsDocument([]policy.Reason{{Key: "debt", Announce: "a@0"}}))},
	} {
		for _, document := range documents {
			cmd := exec.Command(xmllint, "--noout", "--nonet", "--schema", "../dictionaries/shush-"+schema+".xsd", "-")
			cmd.Stdin = strings.NewReader(document)
			if out, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("%s\n%s", document, out)
			}
		}
	}
}

func fuzzRewriting[T any](f *testing.F, seed string, parse func([]byte) (T, error), write func(T) []byte) {
	f.Add([]byte(seed))
	f.Fuzz(func(t *testing.T, doc []byte) {
		value, err := parse(doc)
		if err != nil {
			return
		}
		written := write(value)
		if again, err := parse(written); err != nil || string(write(again)) != string(written) {
			t.Errorf("%s is read as %+v, %v", written, again, err)
		}
	})
}

func FuzzParseBars(f *testing.F)    { fuzzRewriting(f, barsXML, ParseBars, BarsDocument) }
func FuzzParseReasons(f *testing.F) { fuzzRewriting(f, reasonsXML, ParseReasons, ReasonsDocument) }
