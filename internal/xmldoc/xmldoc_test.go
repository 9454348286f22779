package xmldoc

import (
	"bytes"
	"encoding/xml"
	"reflect"
	"strings"
	"testing"
)

func mustParse(t *testing.T, doc string) *Element {
	t.Helper()
	root, err := Parse([]byte(doc))
	if err != nil {
		t.Fatal(err)
	}
	return root
}

const sample = byteOrderMark + `<?xml version="1.0"?>
<r xmlns="urn:r" xmlns:p="urn:p" xmlns:t="urn:t" xmlns:unused="urn:u"><!-- c -->
  <a  k = 'x="y"' p:k="2"><p:b type="t:x"/> one &amp; <![CDATA[<two>&#xD800;]]>
  </a ><e/></r>`

func TestElementsKeepTheirBytes(t *testing.T) {
	a := mustParse(t, sample).Child("a")
	k, _ := a.Attr("k")
	if a.Name != (xml.Name{Space: "urn:r", Local: "a"}) || a.Child("b").Name.Space != "urn:p" || k != `x="y"` || a.Line() != 3 {
		t.Errorf("read %+v", a)
	}
	if want := "one & <two>&#xD800;"; a.Text() != want {
		t.Errorf("text %q, want %q", a.Text(), want)
	}
	if want := "<p:b type=\"t:x\"/> one &amp; <![CDATA[<two>&#xD800;]]>\n  "; string(a.Content()) != want {
		t.Errorf("content %q, want %q", a.Content(), want)
	}
	if got, want := a.ContentScope(), []Binding{{"p", "urn:p"}, {"t", "urn:t"}}; !reflect.DeepEqual(got, want) {
		t.Errorf("content needs %v, want %v", got, want)
	}
}

var malformed = map[string]string{
	``:                                  "no element",
	`<a>`:                               "never closed",
	"<a>\n<b></a>":                      "line 2: </a> does not close <b>",
	`</a>`:                              "closes nothing",
	`<a/><b/>`:                          "second root",
	`<a/>x`:                             "outside the root",
	`<p:a/>`:                            "prefix p is not declared",
	`<a><b xmlns:p="u"/><p:c/></a>`:     "prefix p is not declared",
	`<a x="1" x="2"/>`:                  "twice",
	`<a x="1"y="2"/>`:                   "no space before the attribute y",
	`<a xmlns:p=""/>`:                   "empty",
	`<!DOCTYPE a><a/>`:                  "DOCTYPE",
	`<a>&x;</a>`:                        "entity",
	`<a>&#xD800;</a>`:                   "names no character",
	"<a><!--\x01--></a>":                "0x01",
	"<a>\xe9</a>":                       "0xE9",
	`<a><?xml version="1.0"?></a>`:      "declaration",
	"\xff\xfe<\x00a\x00/\x00>\x00":      "UTF-16",
	strings.Repeat("<a>", 65):           "depth limit of 64",
	`<?xml encoding="latin1"?><a>é</a>`: "only UTF-8",
}

func TestRefusals(t *testing.T) {
	for doc, want := range malformed {
		if _, err := Parse([]byte(doc)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want one with %q", doc, err, want)
		}
	}
	mustParse(t, strings.Repeat("<a>", 64)+strings.Repeat("</a>", 64))
}

func TestEditsKeepTheOtherBytes(t *testing.T) {
	root := mustParse(t, `<r> <a x = '1' /> <b>t</b> </r>`)
	a, b := root.Child("a"), root.Child("b")
	for want, edit := range map[string]func(*Patch){
		`<r>  <b>t</b> </r>`:                     func(p *Patch) { p.Replace(a, "") },
		`<r> <n/><a x = '1' /> <b>t</b> </r>`:    func(p *Patch) { p.InsertBefore(a, "<n/>") },
		`<r> <a x = '1' /><n/> <b>t</b> </r>`:    func(p *Patch) { p.InsertAfter(a, "<n/>") },
		`<r> <a x = '1' ><n/></a> <b>t</b> </r>`: func(p *Patch) { p.Append(a, "<n/>") },
		`<r> <a x = '1' /> <b>t<n/></b> </r>`:    func(p *Patch) { p.Append(b, "<n/>") },
		`<r> <a x="&lt;" /> <b>t</b> </r>`:       func(p *Patch) { p.SetAttr(a, "x", "<") },
		`<r> <a x = '1'  y="2"/> <b>t</b> </r>`:  func(p *Patch) { p.SetAttr(a, "y", "2") },
		`<r> <a x = '1' /> <b y="2">t</b> </r>`:  func(p *Patch) { p.SetAttr(b, "y", "2") },
		`<r> <a /> <b>t</b> </r>`:                func(p *Patch) { p.RemoveAttr(a, "x") },
	} {
		var p Patch
		edit(&p)
		if got := p.Apply(root); string(got) != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	for _, file := range []string{
		"<a>é</a>\r\n",
		byteOrderMark + "<?xml version=\"1.0\" encoding=\"UTF-16\"?>\r\n<a>é</a>",
		"\n<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>",
		"\xff\xfe<\x00a\x00>\x00\xe9\x00<\x00/\x00a\x00>\x00",
		"\x00<\x00a\x00>\x00\xe9\x00<\x00/\x00a\x00>",
	} {
		if got, err := FromFile([]byte(file)); string(got) != "<a>é</a>" {
			t.Errorf("%q gave %q, %v", file, got, err)
		}
	}
	if _, err := FromFile([]byte("<a>\xe9</a>")); err == nil {
		t.Error("an unknown encoding was guessed")
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	for doc := range malformed {
		f.Add([]byte(doc))
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		_, _ = FromFile(doc)
		root, err := Parse(doc)
		if err != nil {
			return
		}
		moved := "<w"
		for _, b := range root.ContentScope() {
			moved += b.String()
		}
		if w := mustParse(t, moved+">"+string(root.Content())+"</w>"); !bytes.Equal(w.Content(), root.Content()) {
			t.Errorf("content changed from %q to %q", root.Content(), w.Content())
		}
		var p Patch
		p.SetAttr(root, "k", "v")
		if got, _ := mustParse(t, string(p.Apply(root))).Attr("k"); got != "v" {
			t.Errorf("attribute reads %q", got)
		}
	})
}
