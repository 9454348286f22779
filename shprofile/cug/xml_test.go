package cug

import (
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
)

var subscriptions = map[string]Subscription{
	`<cug-subscription xmlns="urn:shush:cug:1"/>`: {},
	`<cug-subscription xmlns="urn:shush:cug:1" outgoing-access="per-call" incoming-access="barred" preferential="sales">` +
		`<membership group="sales" interlock="0441:00C8" index="0" restriction="none" services="all"/>` +
		`<membership group="büro" interlock="0000:FFFF" index="32767" restriction="outgoing-barred" services="speech video"/></cug-subscription>`: {
		[]Membership{sales, {"büro", 0xFFFF, 32767, OutgoingBarred, Speech | Video}}, "sales", OutgoingPerCall, IncomingNotAllowed,
	},
}

func TestSubscriptionBothWays(t *testing.T) {
	for doc, s := range subscriptions {
		if got := string(s.Document()); got != doc {
			t.Errorf("wrote %s\nwant  %s", got, doc)
		}
		if got, err := ParseSubscription([]byte(doc)); err != nil || !reflect.DeepEqual(got, s) {
			t.Errorf("read %+v, %v from %s", got, err, doc)
		}
	}
}

func TestSubscriptionMatchesItsSchema(t *testing.T) {
	xmllint := testenv.Program(t, "xmllint")
	validate := func(doc string) ([]byte, error) {
		cmd := exec.Command(xmllint, "--noout", "--nonet", "--schema", "../../dictionaries/shush-cug.xsd", "-")
		cmd.Stdin = strings.NewReader(doc)
		return cmd.CombinedOutput()
	}
	for _, s := range subscriptions {
		if out, err := validate(string(s.Document())); err != nil {
			t.Errorf("%s", out)
		}
	}
	if _, err := validate(string(Subscription{Memberships: []Membership{sales, {Group: "same-index"}}}.Document())); err == nil {
		t.Error("the schema accepts an index twice")
	}
}

func TestUnknownElementsArePassedOver(t *testing.T) {
	got, err := ParseSubscription([]byte(`<c:cug-subscription xmlns:c="urn:shush:cug:1" new="1"><c:later/><membership/>
		<c:membership group="Sales" interlock="0441:00c8" index="0"><c:later/></c:membership></c:cug-subscription>`))
	if err != nil || !reflect.DeepEqual(got, Subscription{Memberships: []Membership{sales}}) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestSubscriptionsThatAreRefused(t *testing.T) {
	const start, end = `<cug-subscription xmlns="urn:shush:cug:1"`, `</cug-subscription>`
	for doc, want := range map[string]string{
		`<cug-subscription xmlns="urn:shush:cug:2"/>`: "must be in urn:shush:cug:1",
		`<cug/>`:                            "must be <cug-subscription>",
		start + ` outgoing-access="open"/>`: "use one of permanent, per-call, none",
		start + ` preferential="a"/>`:       "cannot be preferential",
		start + `><membership group="a" interlock="0001:0001"/>` + end: "the index of <membership>",
	} {
		if _, err := ParseSubscription([]byte(doc)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", doc, err, want)
		}
	}
}

func body(content string) string {
	return `<cug xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap">` + content + `</cug>`
}

// The element names and their order are those of the schema in §4.4.1.
var bodies = map[string]Body{
	body(``): {},
	body(`<cugCallOperation><outgoingAccessRequest>false</outgoingAccessRequest><cugIndex>0</cugIndex></cugCallOperation>`): {HasOperation: true, HasIndex: true},
	body(`<cugCallOperation><outgoingAccessRequest>true</outgoingAccessRequest></cugCallOperation>`):                        {HasOperation: true, OutgoingAccessRequest: true},
	body(`<networkIndicator>0441</networkIndicator><cugInterlockBinaryCode>00C8</cugInterlockBinaryCode><cugCommunicationIndicator>11</cugCommunicationIndicator>`): {
		HasInterlock: true, Interlock: 0x044100C8, Indicator: IndicatorWithoutOutgoingAccess,
	},
}

func TestBodyBothWays(t *testing.T) {
	for doc, b := range bodies {
		if got := string(b.Document()); got != doc {
			t.Errorf("wrote %s\nwant  %s", got, doc)
		}
		if got, err := ParseBody([]byte(doc)); err != nil || *got != b {
			t.Errorf("read %+v, %v from %s", got, err, doc)
		}
	}
	got, err := ParseBody([]byte(`<?xml version="1.0"?><cug active="true"><cugCallOperation>
		<cugIndex> +007 </cugIndex><outgoingAccessRequest>1</outgoingAccessRequest></cugCallOperation><other/></cug>`))
	if err != nil || *got != (Body{HasOperation: true, OutgoingAccessRequest: true, HasIndex: true, Index: 7}) {
		t.Errorf("a stray body gave %+v, %v", got, err)
	}
}

func TestBodiesThatAreRefused(t *testing.T) {
	for content, want := range map[string]string{
		`<cugCallOperation><cugIndex>32768</cugIndex></cugCallOperation>`:                         "0 to 32767",
		`<cugCallOperation><outgoingAccessRequest>yes</outgoingAccessRequest></cugCallOperation>`: "true or false",
		`<cugCallOperation><cugIndex>1</cugIndex><cugIndex>2</cugIndex></cugCallOperation>`:       "appears twice",
		`<networkIndicator>0441</networkIndicator>`:                                               "not an interlock",
		`<cugCommunicationIndicator>3</cugCommunicationIndicator>`:                                "two binary digits",
		`<unclosed>`: "XML line 1",
	} {
		if _, err := ParseBody([]byte(body(content))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", content, err, want)
		}
	}
}

func FuzzParseSubscription(f *testing.F) {
	for doc := range subscriptions {
		f.Add([]byte(doc))
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		if s, err := ParseSubscription(doc); err == nil {
			if again, err := ParseSubscription(s.Document()); err != nil || !reflect.DeepEqual(again, s) {
				t.Errorf("%+v came back as %+v, %v", s, again, err)
			}
		}
	})
}

func FuzzParseBody(f *testing.F) {
	for doc := range bodies {
		f.Add([]byte(doc))
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		if b, err := ParseBody(doc); err == nil {
			if again, err := ParseBody(b.Document()); err != nil || *again != *b {
				t.Errorf("%+v came back as %+v, %v", b, again, err)
			}
		}
	})
}
