package shprofile

import (
	"bytes"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile/identity"
)

var roamingContext = Context{
	"DE", "FR", []NamedList{{Name: "empty"}, {"family", []identity.Public{"sip:a&b@ims.example", "tel:+4930123456"}}},
}

const roamingContextXML = `<context xmlns="urn:shush:context:1"><home-country>DE</home-country><roaming-in>FR</roaming-in><list name="empty"></list>` +
	`<list name="family"><identity>sip:a&amp;b@ims.example</identity><identity>tel:+4930123456</identity></list></context>`

type ownItem interface{ Document() []byte }

func checkOwnItem[T ownItem](t *testing.T, parse func([]byte) (T, error), value T, doc string) {
	t.Helper()
	if got := string(value.Document()); got != doc {
		t.Errorf("wrote %s\nwant  %s", got, doc)
	}
	if got, err := parse([]byte(doc)); err != nil || !reflect.DeepEqual(got, value) {
		t.Errorf("read %+v, %v from %s", got, err, doc)
	}
}

func fuzzOwnItem[T ownItem](f *testing.F, parse func([]byte) (T, error), seed T) {
	f.Add(seed.Document())
	f.Fuzz(func(t *testing.T, doc []byte) {
		if value, err := parse(doc); err == nil {
			checkOwnItem(t, parse, value, string(value.Document()))
		}
	})
}

func TestContextBothWays(t *testing.T) {
	checkOwnItem(t, ParseContext, Context{}, `<context xmlns="urn:shush:context:1"/>`)
	checkOwnItem(t, ParseContext, roamingContext, roamingContextXML)
}

func FuzzParseContext(f *testing.F) { fuzzOwnItem(f, ParseContext, roamingContext) }

func TestContextPassesOverUnknownElements(t *testing.T) {
	got, err := ParseContext([]byte(
		`<context xmlns="urn:shush:context:1"><later/><roaming-in xmlns="urn:other">?</roaming-in><home-country>de</home-country></context>`))
	if err != nil || !reflect.DeepEqual(got, Context{HomeCountry: "DE"}) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestContextsThatAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{">FR<", ">France<", "<roaming-in>"},
		{"context:1", "context:2", "must be <context> in urn:shush:context:1"},
		{"tel:+49", "fax:+49", "the list family"},
		{`name="empty"`, "", "not a list's name"},
	} {
		if _, err := ParseContext([]byte(strings.Replace(roamingContextXML, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %q", err, c[2])
		}
	}
}

func TestListsAreEditedOnACopy(t *testing.T) {
	added, err := roamingContext.AddToList("Family", "tel:+4930123456", "sip:0@ims.example")
	if want := []identity.Public{"sip:0@ims.example", "sip:a&b@ims.example", "tel:+4930123456"}; err != nil ||
		!reflect.DeepEqual(added.Lists[1].Identities, want) {
		t.Errorf("added: %+v, %v", added, err)
	}
	if got := added.RemoveFromList("family", "sip:0@ims.example"); !reflect.DeepEqual(got, roamingContext) ||
		len(added.Lists[1].Identities) != 3 || added.Lists[1].Identities[0] != "sip:0@ims.example" {
		t.Errorf("removed: %+v from %+v", got, added)
	}
	if got := roamingContext.DeleteList("empty"); len(got.Lists) != 1 || got.Lists[0].Name != "family" {
		t.Errorf("deleted: %+v", got)
	}
	if l, ok := roamingContext.List("Family"); !ok || len(l.Identities) != 2 {
		t.Errorf("found %+v", l)
	}
	if _, err := roamingContext.AddToList("two words"); err == nil {
		t.Error("a bad name was accepted")
	}
	checkOwnItem(t, ParseContext, roamingContext, roamingContextXML)
}

func TestOwnItemsMatchTheirSchemas(t *testing.T) {
	xmllint := testenv.Program(t, "xmllint")
	for _, c := range []struct {
		schema string
		item   ownItem
		valid  bool
	}{
		{"context", Context{}, true}, {"context", roamingContext, true}, {"context", Context{HomeCountry: "Germany"}, false},
		{"network", Network{}, true}, {"network", exampleNetwork(t), true}, {"network", Network{GroupsPerUser: -1}, false},
		{"dynamic-barring", DynamicBarring{}, true}, {"dynamic-barring", twoDynamicBars, true},
		{"dynamic-barring", DynamicBarring{[]DynamicBar{{Start: barStart}}}, false},
	} {
		cmd := exec.Command(xmllint, "--noout", "--nonet", "--schema", "../dictionaries/shush-"+c.schema+".xsd", "-")
		cmd.Stdin = bytes.NewReader(c.item.Document())
		if out, err := cmd.CombinedOutput(); (err == nil) != c.valid {
			t.Errorf("%s\n%s", c.item.Document(), out)
		}
	}
}
