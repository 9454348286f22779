package xcap

import (
	"errors"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/internal/xmldoc"
)

var plain = &Usage{Root: "root", Namespaces: []string{"urn:test"}}

const (
	// The document on which RFC 4825 §8.2.3 shows where new elements go.
	siblings = `<root> <el1 att="first"/> <el1 att="second"/> <!-- comment --> <el2 att="first"/> </root>`
	prefixed = `<root xmlns="urn:test" xmlns:a="urn:a"><a:x id="1/2" a:k='&lt;'><y/></a:x><x id="it's"/></root>`
	query    = `other(x)xmlns(p=urn:a) xmlns(q=urn:^(q^))`
)

// outcome runs a method and returns the body or document, or else the refusal in short.
func outcome(t *testing.T, u *Usage, method, doc, selector, body string) string {
	t.Helper()
	s, err := ParseSelector(selector, query)
	var result []byte
	var created bool
	s = u.Complete(s)
	switch {
	case err != nil:
	case method == http.MethodGet:
		result, err = u.Get([]byte(doc), s)
	case method == http.MethodPut:
		result, created, err = u.Put([]byte(doc), s, []byte(body))
	default:
		result, err = u.Delete([]byte(doc), s)
	}
	refusal, refused := errors.AsType[*Error](err)
	switch {
	case refused && refusal.Conflict != "":
		return string(refusal.Conflict)
	case refused:
		return http.StatusText(refusal.Status)
	case err != nil:
		t.Fatal(err)
	case created:
		return "new " + string(result)
	}
	return string(result)
}

func TestGet(t *testing.T) {
	for _, row := range []struct{ doc, selector, want string }{
		{siblings, `root/el1[2]`, `<el1 att="second"/>`},
		{siblings, `*/*[3]/@att`, `"first"`},
		{siblings, `root/el1[2][@att='second']/`, `<el1 att="second"/>`},
		{siblings, `el2`, `<el2 att="first"/>`},
		{siblings, `root/el1[1][@att="second"]`, "Not Found"},
		{siblings, `root/el1`, "Not Found"},
		{siblings, `root/*[@att="first"]`, "Not Found"},
		{siblings, `root/el1[0]`, "Not Found"},
		{siblings, `root/el1[99999999999999999999]`, "Not Found"},
		{siblings, `root/el1[@att=first]`, "Not Found"},
		{siblings, `root//el2`, "Not Found"},
		{siblings, `root/el2/@none`, "Not Found"},
		{siblings, `root/el2/@att/more`, "Not Found"},
		{siblings, `root/el2/text()`, "Not Found"},
		{siblings, `@att`, "Not Found"},
		{prefixed, `root/p:x[@id="1/2"]`, `<a:x id="1/2" a:k='&lt;'><y/></a:x>`},
		{prefixed, `root/*[@p:k="&#60;"]/@p:k`, `"&lt;"`},
		{prefixed, `root/x/@id`, `"it&#39;s"`},
		{prefixed, `root/p:x/namespace::*`, `<a:x xmlns="urn:test" xmlns:a="urn:a"/>`},
		{prefixed, `root/q:x`, "Not Found"},
		{prefixed, `root/a:x`, "Bad Request"},
		{prefixed, `root/x/@a:k`, "Bad Request"},
	} {
		if got := outcome(t, plain, http.MethodGet, row.doc, row.selector, ""); got != row.want {
			t.Errorf("%s: got %s, want %s", row.selector, got, row.want)
		}
	}
}

func TestPut(t *testing.T) {
	with := func(doc, old, text string) string { return strings.Replace(doc, old, text, 1) }
	third := "new " + with(siblings, `"second"/>`, `"second"/><el1 att="third"/>`)
	for _, row := range []struct{ doc, selector, body, want string }{
		{siblings, `root/el1[@att="third"]`, `<el1 att="third"/>`, third},
		{siblings, `root/el1[3][@att="third"]`, `<el1 att="third"/>`, third},
		{siblings, `root/*[3][@att="third"]`, `<el1 att="third"/>`, third},
		{siblings, `root/el3`, `<el3/>`, "new " + with(siblings, `</root>`, `<el3/></root>`)},
		{siblings, `root/el2[2][@att="2"]`, `<el2 att="2"/>`, "new " + with(siblings, ` </root>`, `<el2 att="2"/> </root>`)},
		{siblings, `root/*[2][@att="2"]`, `<el2 att="2"/>`, "new " + with(siblings, `"first"/>`, `"first"/><el2 att="2"/>`)},
		{siblings, `root/el2[1][@att="2"]`, `<el2 att="2"/>`, "new " + with(siblings, `--> `, `--> <el2 att="2"/>`)},
		{siblings, `root/el2/a`, "\xef\xbb\xbf<?xml version='1.0'?>\r\n<a/>\r\n", "new " + with(siblings, `/> </root>`, `><a/></el2> </root>`)},
		{siblings, `root/el2`, `<el2/>`, with(siblings, `<el2 att="first"/>`, `<el2/>`)},
		{siblings, `root`, `<root/>`, `<root/>`},
		{siblings, ``, `<?xml version="1.0"?><root/>`, `<root/>`},
		{siblings, `root/el2/@att`, `'a"b'` + "\n", with(siblings, `<el2 att="first"`, `<el2 att="a&#34;b"`)},
		{siblings, `root/@n`, `""`, "new " + with(siblings, `<root`, `<root n=""`)},
		{siblings, `root/@q:n`, `"1"`, "new " + with(siblings, `<root`, `<root xmlns:q="urn:(q)" q:n="1"`)},
		{prefixed, `root/x/@p:n`, `"1"`, "new " + with(prefixed, `"it's"`, `"it's" a:n="1"`)},
		{prefixed, `root/p:x/p:z`, `<a:z/>`, "new " + with(prefixed, `<y/>`, `<y/><a:z/>`)},

		{siblings, `root/el1[4]`, `<el1/>`, "cannot-insert"},
		{siblings, `root/el1`, `<el1/>`, "cannot-insert"},
		{siblings, `root/el1[1]`, `<el2/>`, "cannot-insert"},
		{siblings, `root/el1[@att="x"]`, `<el1 att="y"/>`, "cannot-insert"},
		{siblings, `root[2]`, `<root/>`, "cannot-insert"},
		{siblings, `root/el1[@att="first"]/@att`, `"other"`, "cannot-insert"},
		{siblings, `root/el2/@xmlns`, `"urn:test"`, "cannot-insert"},
		{`<root xmlns:p="urn:b"/>`, `root/@p:n`, `"1"`, "cannot-insert"},
		{siblings, `root/none/a`, `<a/>`, "no-parent"},
		{siblings, `root/el1/@a`, `"1"`, "no-parent"},
		{siblings, `root/a`, `<a/><a/>`, "not-xml-frag"},
		{siblings, `root/a`, `<a><z:b/></a>`, "not-xml-frag"},
		{siblings, `root/a`, ``, "not-xml-frag"},
		{siblings, ``, `<root>`, "not-well-formed"},
		{siblings, ``, `<!DOCTYPE root><root/>`, "not-well-formed"},
		{siblings, `root/a`, "<a>\xe9</a>", "not-utf-8"},
		{siblings, `root/a`, "<\x00a\x00/\x00>\x00", "not-utf-8"},
		{siblings, `root/@a`, `1`, "not-xml-att-value"},
		{siblings, `root/@a`, `"<"`, "not-xml-att-value"},
		{siblings, `root/@a`, `"1" b="2"`, "not-xml-att-value"},
		{siblings, `root/a`, strings.Repeat("<a>", 64) + strings.Repeat("</a>", 64), "constraint-failure"},
	} {
		if got := outcome(t, plain, http.MethodPut, row.doc, row.selector, row.body); got != row.want {
			t.Errorf("%s with %.40q:\n got %s\nwant %s", row.selector, row.body, got, row.want)
		}
	}
}

func TestDelete(t *testing.T) {
	for _, row := range []struct{ doc, selector, want string }{
		{siblings, `root/el1[2]`, strings.Replace(siblings, `<el1 att="second"/>`, "", 1)},
		{prefixed, `root/p:x/@p:k`, strings.Replace(prefixed, ` a:k='&lt;'`, "", 1)},
		{siblings, `root/el1[1]`, "cannot-delete"},
		{siblings, `root`, "schema-validation-error"},
		{siblings, `root/el1`, "Not Found"},
		{siblings, `root/@a`, "Not Found"},
	} {
		if got := outcome(t, plain, http.MethodDelete, row.doc, row.selector, ""); got != row.want {
			t.Errorf("%s:\n got %s\nwant %s", row.selector, got, row.want)
		}
	}
}

var forgiving = &Usage{
	Root: "root", Namespaces: []string{"urn:test", "urn:a"}, Leading: []string{"first"},
	Prefixes: []xmldoc.Binding{{Prefix: "t", URI: "urn:test"}, {Prefix: "a", URI: "urn:a"}},
	Home: func(_, local string) string {
		if local == "x" {
			return "urn:a"
		}
		return "urn:test"
	},
}

func TestAUsageForgivesItsClients(t *testing.T) {
	const open, doc = `new <root xmlns="urn:test">`, `<root xmlns="urn:test"><y/></root>`
	for _, row := range []struct{ selector, body, want string }{
		{`x`, `<x n="1"><y/><x/></x >`, open + `<y/><a:x n="1" xmlns:a="urn:a"><y/><a:x/></a:x ></root>`},
		{`p:x`, `<a:x/>`, open + `<y/><a:x xmlns:a="urn:a"/></root>`},
		{`z`, `<z><x xmlns="urn:vendor"><x/></x></z>`, open + `<y/><z><x xmlns="urn:vendor"><x/></x></z></root>`},
		{`z`, `<z xmlns:a="urn:vendor"><x/></z>`, open + `<y/><z xmlns:a="urn:vendor"><x/></z></root>`},
		{`first`, `<first/>`, open + `<first/><y/></root>`},
	} {
		if got := outcome(t, forgiving, http.MethodPut, doc, row.selector, row.body); got != row.want {
			t.Errorf("%s with %s:\n got %s\nwant %s", row.selector, row.body, got, row.want)
		}
	}
}

func TestConflictsFitTheSchema(t *testing.T) {
	xmllint, schema := testenv.Program(t, "xmllint"), testenv.Shared(t, "schemas/services/xcap-error.xsd")
	const phrase = "\"<a>\" & \x00\xff"
	refusals := []error{NotUnique("root/a/@id", phrase), Extension("urn:test", "own", phrase)}
	for _, c := range []Conflict{
		NotWellFormed, NotXMLFragment, NotAttributeValue, NotUTF8, NoParent, CannotInsert, CannotDelete, SchemaViolation, ConstraintFailure,
	} {
		refusals = append(refusals, c.Errorf("%s", phrase))
	}
	for _, err := range refusals {
		refusal, _ := errors.AsType[*Error](err)
		check := exec.Command(xmllint, "--noout", "--nonet", "--schema", schema, "-")
		check.Stdin = strings.NewReader(string(refusal.Document()))
		if out, err := check.CombinedOutput(); err != nil {
			t.Errorf("%s: %s", refusal.Document(), out)
		}
	}
}

// FuzzSelector holds any selector and body to the rule of RFC 4825 §7.4: a GET finds
// what a PUT has put, and a second PUT changes nothing.
func FuzzSelector(f *testing.F) {
	f.Add(`root/p:x[1][@id="1/2"]/z`, query, `<z><x/></z>`)
	f.Add(`*/*[3]`, "", `<a:x/>`)
	f.Add(`x[@id='it&apos;s']/@xml:lang`, "xmlns(", `"en"`)
	f.Add(`root/namespace::*`, "", "")
	f.Fuzz(func(t *testing.T, text, query, body string) {
		s, err := ParseSelector(text, query)
		if err != nil {
			return
		}
		s = forgiving.Complete(s)
		_, _ = forgiving.Get([]byte(prefixed), s)
		if s.Kind == Namespaces {
			return
		}
		once, _, err := forgiving.Put([]byte(prefixed), s, []byte(body))
		if err != nil {
			return
		}
		if _, err := forgiving.Get(once, s); err != nil {
			t.Fatalf("not found in %s: %v", once, err)
		}
		if twice, created, err := forgiving.Put(once, s, []byte(body)); err != nil || created || string(twice) != string(once) {
			t.Fatalf("first %s\nthen %s, created %v, %v", once, twice, created, err)
		}
	})
}
