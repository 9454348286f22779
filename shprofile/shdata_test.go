package shprofile

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/shush/shprofile/identity"
)

const declaration = `<?xml version="1.0" encoding="UTF-8"?>`

func repository(content string) string {
	return "<Sh-Data><RepositoryData>" + content + "</RepositoryData></Sh-Data>"
}

const itemHead = "<ServiceIndication>a&amp;b</ServiceIndication><SequenceNumber>7</SequenceNumber>"

var documents = map[string]Data{
	repository(itemHead): {RepositoryData: []Item{{ServiceIndication: "a&b", SequenceNumber: 7}}},
	repository(itemHead + "<ServiceData></ServiceData>"): {RepositoryData: []Item{
		{ServiceIndication: "a&b", SequenceNumber: 7, ServiceData: []byte{}}}},
	repository(itemHead + "<ServiceData>\r\n<!-- c --><x  a='&#65;'><![CDATA[</ServiceData>]]></x >\t</ServiceData>"): {RepositoryData: []Item{
		{ServiceIndication: "a&b", SequenceNumber: 7, ServiceData: []byte("\r\n<!-- c --><x  a='&#65;'><![CDATA[</ServiceData>]]></x >\t")}}},
	"<Sh-Data><Extension><Extension><DeletedIdentities><IMSPublicIdentity>sip:alice@ims.example</IMSPublicIdentity>" +
		"</DeletedIdentities></Extension></Extension></Sh-Data>": {DeletedIdentities: []identity.Public{"sip:alice@ims.example"}},
}

func TestDocumentsBothWays(t *testing.T) {
	for doc, want := range documents {
		if got, err := ParseData([]byte(doc), 0); !reflect.DeepEqual(got, want) {
			t.Errorf("%s is read as %+v, %v", doc, got, err)
		}
		if got := want.XML(); string(got) != declaration+doc {
			t.Errorf("got  %s\nwant %s", got, doc)
		}
	}
}

func TestSelfClosedServiceDataIsPresent(t *testing.T) {
	d, err := ParseData([]byte(repository(itemHead+"<ServiceData/>")), 0)
	if err != nil || !d.RepositoryData[0].Exists() {
		t.Errorf("got %+v, %v", d, err)
	}
}

func TestPrefixOfAnEnclosingElementSurvives(t *testing.T) {
	doc := `<Sh-Data xmlns:p="urn:p" xmlns:unused="urn:u"><RepositoryData xmlns:q="urn:q">` + itemHead +
		`<ServiceData><p:x q:a="1"/></ServiceData></RepositoryData></Sh-Data>`
	d, err := ParseData([]byte(doc), 0)
	if err != nil {
		t.Fatal(err)
	}
	want := declaration + repository(itemHead+`<ServiceData xmlns:q="urn:q" xmlns:p="urn:p"><p:x q:a="1"/></ServiceData>`)
	if got := d.XML(); string(got) != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if got, want := d.RepositoryData[0].Document(), `<p:x q:a="1" xmlns:q="urn:q" xmlns:p="urn:p"/>`; string(got) != want {
		t.Errorf("alone it is %s, want %s", got, want)
	}
}

func TestDocumentsThatAreRefused(t *testing.T) {
	for doc, want := range map[string]string{
		"<simservs/>":              "must be <Sh-Data>",
		`<Sh-Data xmlns="urn:x"/>`: "Sh-Data has none",
		repository("<SequenceNumber>0</SequenceNumber>"):                                             "not a Service-Indication",
		repository("<ServiceIndication>a</ServiceIndication>"):                                       "0 to 65535",
		repository("<ServiceIndication>a</ServiceIndication><SequenceNumber>65536</SequenceNumber>"): "0 to 65535",
		repository(itemHead + "<Servicedata><x/></Servicedata>"):                                     "<Servicedata> does not belong",
		repository(itemHead + `<x xmlns="urn:x"/>`):                                                  "<x> does not belong",
		repository(itemHead + "<ServiceData/><ServiceData/>"):                                        "twice",
	} {
		if _, err := ParseData([]byte(doc), 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want one with %q", doc, err, want)
		}
	}
}

func TestSequenceNumberWrapsToOne(t *testing.T) {
	for n, want := range map[SequenceNumber]SequenceNumber{0: 1, 1: 2, 65534: 65535, 65535: 1} {
		if got := n.Next(); got != want {
			t.Errorf("after %d comes %d, want %d", n, got, want)
		}
	}
}

func FuzzParseData(f *testing.F) {
	for doc := range documents {
		f.Add([]byte(doc))
	}
	f.Add([]byte("<Sh-Data><Extension><Later>1</Later></Extension></Sh-Data>"))
	f.Add([]byte("<Sh-Data><CSUserState>1</CSUserState><Sh-IMS-Data><SCSCFName>sip:s&amp;t</SCSCFName><IFCs/></Sh-IMS-Data></Sh-Data>"))
	f.Add([]byte(
		`<Sh-Data xmlns:p="urn:p"><PublicIdentifiers><MSISDN>1</MSISDN><p:x/></PublicIdentifiers><IMSI p:a="1"> <![CDATA[2]]></IMSI></Sh-Data>`))
	// XML has no place for what is unknown, and writes the values in the schema's order.
	inOrder := func(d Data) Data {
		slices.SortStableFunc(d.Values, func(a, b Value) int { return cmp.Compare(a.Element, b.Element) })
		return d
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		first, err := ParseData(doc, 0)
		if err != nil {
			return
		}
		first.Unknown = nil
		if second, err := ParseData(first.XML(), 0); err != nil || !reflect.DeepEqual(inOrder(first), inOrder(second)) {
			t.Errorf("%q is served as %q, which reads %+v, %v", doc, first.XML(), second, err)
		}
	})
}
