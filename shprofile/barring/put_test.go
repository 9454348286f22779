package barring

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile/mmtel"
)

func put(doc, file []byte) []byte {
	doc, _, err := Put(doc, State{}, file)
	return must(doc, err)
}

// The expectations are those of the samples' index.
func TestDocumentsOfRealSystems(t *testing.T) {
	const refused = "refused"
	want := map[string]string{
		"simservs-android-element-undeclared-prefixes.xml":       "incoming",
		"simservs-clearwater-empty-xmlns-unknown-conditions.xml": "incoming, with the invented medium",
		"shdata-uda-pyhss-default-private-barring-flags.xml":     refused,
		"shdata-pur-delete-repository-data.xml":                  refused,
		"shdata-uda-restcomm-identity-and-state.xml":             refused,
		"ifc-docker-open5gs-default.xml":                         refused,
		"ifc-clearwater-barred-identity.xml":                     refused,
	}
	paths := must(filepath.Glob(filepath.Join(testenv.Shared(t, "samples"), "*.xml")))
	if len(paths) <= len(want) {
		t.Fatalf("the samples are %v", paths)
	}
	for _, path := range paths {
		name, file := filepath.Base(path), must(os.ReadFile(path))
		doc, _, err := Put(nil, State{}, file)
		var got string
		switch worst := (Call{Time: noon, Abroad: true, Anonymous: true, InternationalExHC: true, Party: with("tel:" + paris).Party}); {
		case err != nil:
			got = refused
		case status(doc, Outgoing, worst) != 0:
			got = "outgoing"
		case status(doc, Incoming, worst) != 0:
			got = "incoming"
		case status(doc, Incoming, Call{Media: []string{"audio", "sub-etheric"}}) != 0:
			got = "incoming, with the invented medium"
		}
		if got != want[name] {
			t.Errorf("%s: got %q (%v), want %q", name, got, err, want[name])
		}
		if err != nil {
			continue
		}
		if again := put(doc, file); !bytes.Equal(again, doc) {
			t.Errorf("%s changes the document a second time:\n%s\n%s", name, doc, again)
		}
		if got := active(on(doc, BOIC, SMS)); !strings.Contains(got, "boic: sms") {
			t.Errorf("%s cannot be edited: %s", name, got)
		}
	}
}

func TestValidSamplesStayValid(t *testing.T) {
	for _, name := range []string{
		"live-network-get-all-deactivated", "clearwater-default-allow-all", "clearwater-ellis-emitted",
		"clearwater-allow-international", "android-element-undeclared-prefixes",
	} {
		validate(t, on(put(nil, must(os.ReadFile(testenv.Shared(t, "samples/simservs-"+name+".xml")))), ACR))
	}
}

func TestFormsOfOneFile(t *testing.T) {
	in, out := incoming(rule("r", "<anonymous/>", false)), outgoing(rule("r", "<international/>", false))
	bare, whole := simservs(in, out), mmtelServices("", in, out, "")
	inShData := func(name string, doc []byte) []byte {
		return []byte("<Sh-Data><RepositoryData><ServiceIndication>" + name +
			"</ServiceIndication><SequenceNumber>3</SequenceNumber><ServiceData>" +
			string(doc) + "</ServiceData></RepositoryData></Sh-Data>")
	}
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(`<?xml version="1.0" encoding="UTF-16"?>` + string(bare))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, file := range map[string][]byte{
		"bare": bare, "without version": whole, "with version": mmtelServices("<version>1</version>", in, out, ""), "UTF-16": wide,
		"in Sh-Data": inShData("MMTEL-Services", whole), "bare in Sh-Data": inShData("Private", bare),
		"prefixes declared on Sh-Data": replaced(inShData("MMTEL-Services", replaced(whole, ` xmlns:cp="`+mmtel.PolicyNS+`"`, "")), "<Sh-Data",
			`<Sh-Data xmlns:cp="`+mmtel.PolicyNS+`"`),
		"byte order mark":         slices.Concat([]byte("\uFEFF<?xml version=\"1.0\"?>\r\n"), bare, []byte("\r\n")),
		"attributes run together": replaced(bare, `" xmlns:cp`, `"xmlns:cp`),
		"other prefixes":          []byte(strings.NewReplacer("cp:", "p1:", ":cp", ":p1").Replace(string(whole))),
	} {
		t.Run(name, func(t *testing.T) {
			doc := put(nil, file)
			if got, want := active(doc), "boic: all services; acr: all services"; got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			validate(t, doc)
		})
	}
}

func TestPutKeepsWhatItDoesNotKnowOrName(t *testing.T) {
	const vendor = `<v:extra xmlns:v="urn:vendor" v:a='1'>text</v:extra>`
	doc := put(on(nil, ACR), simservs(forwardTo("tel:"+berlin, "<busy/>"), vendor))
	doc = put(doc, mmtelServices("", "", outgoing(rule("r", "<international/>", false)), ""))
	if got := string(doc); active(doc) != "boic: all services; acr: all services" || !strings.Contains(got, vendor) ||
		!strings.Contains(got, "<target>tel:"+berlin) {
		t.Errorf("got %s", got)
	}
}

func TestPutReplacesAnUnreadableDocument(t *testing.T) {
	for _, stored := range [][]byte{[]byte("<other/>"), {}, mmtelServices("", incoming("<cp:rul/>"), "", "")} {
		if got := active(put(stored, simservs(incoming(rule("r", "", false))))); got != "baic: all services" {
			t.Errorf("over %s: got %s", stored, got)
		}
	}
}

func TestHandsetSeesAndChangesOnlyUserParts(t *testing.T) {
	doc := on(nil, BOIC)
	view := must(Simservs(doc))
	if bytes.Contains(view, []byte("operator-")) || !bytes.Equal(must(PutSimservs(doc, State{}, view)), doc) {
		t.Errorf("the view is %s", view)
	}
	if got := active(
		must(PutSimservs(doc, State{}, simservs(incoming(rule("r", "", false)))))); got != "boic: all services; baic: all services" {
		t.Errorf("got %s", got)
	}
	withdrawn, state, _ := Withdraw(doc, State{}, ProgramsOf(BAOC, BAIC, BICRoam, ACR))
	for _, part := range []string{
		incoming(rule("r", "<roaming/>", false)), outgoing(rule("r", "", false)), forwardTo("tel:"+paris, ""),
		`<operator-incoming-communication-barring authorized="true"/>`,
	} {
		if _, err := PutSimservs(withdrawn, state, simservs(part)); !errors.Is(err, ErrNotProvisioned) {
			t.Errorf("%s: got %v", part, err)
		}
	}
	if got := string(must(Parse(withdrawn)).Capabilities(state)); !strings.Contains(got, `<serv-cap-anonymous provisioned="false"/>`) ||
		!strings.Contains(got, `<serv-cap-international provisioned="true"/>`) {
		t.Errorf("the capabilities are %s", got)
	}
}

func addDocuments(f *testing.F) {
	f.Add(DefaultDocument())
	f.Add(mmtelServices("", incoming(rule("a", one("tel:"+berlin)+validity("2030-01-01T00:00:00Z", "2031-01-01T00:00:00Z"), true),
		rule("a", "<anonymous/>", false)), "", ""))
	f.Add(simservs(forwardTo("tel:"+paris, "<busy/>"), outgoing(rule("b", `<ocp:other-identity/><media>video</media>`, false), `<cp:rule/>`)))
}

func FuzzParse(f *testing.F) {
	addDocuments(f)
	f.Fuzz(func(t *testing.T, doc []byte) {
		p, err := Parse(doc)
		if err != nil {
			return
		}
		p.Warnings(noon, nil)
		if v := p.Evaluate(Incoming, with("tel:"+berlin)); v.Allowed != (v.SIPStatus == 0) || v.String() == "" {
			t.Errorf("the verdict is %+v", v)
		}
		if edited, err := Activate(doc, State{}, BOIC, ServicesOf(SMS), Facts{}); err == nil && !must(Parse(edited)).Active(BOIC).Has(SMS) {
			t.Errorf("boic is not active in %s", edited)
		}
	})
}

func FuzzPut(f *testing.F) {
	addDocuments(f)
	f.Fuzz(func(t *testing.T, file []byte) {
		stored := on(nil, ACR)
		doc, _, err := Put(stored, State{}, file)
		if _, unreadable := Parse(doc); unreadable != nil || err != nil && !bytes.Equal(doc, stored) {
			t.Errorf("%v, %v: %s", err, unreadable, doc)
		}
	})
}
