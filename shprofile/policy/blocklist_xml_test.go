package policy_test

import (
	"os/exec"
	"reflect"
	"strings"
	"testing"
	"time"

	"example.com/shush/internal/test/testenv"
	"example.com/shush/shprofile/policy"
)

// The version is the sum of the first 8 bytes of the SHA-256 of each element, as Python's hashlib gives them.
const (
	partDocument = `<blocklist-part xmlns="urn:shush:blocklist:1" version="04f147a988973c21">` +
		`<to until="2030-01-31T12:00:00.5Z">+882*</to><from>a&amp;b@*</from></blocklist-part>`
	indexDocument = `<blocklist xmlns="urn:shush:blocklist:1"><part number="201" version="0d02410cd2a03843" size="14"/></blocklist>`
)

func TestBlocklistDocuments(t *testing.T) {
	want := policy.BlocklistPart{Version: 0x04f147a988973c21, Listings: []policy.Listing{
		{Pattern: "+882*", Until: time.Date(2030, 1, 31, 12, 0, 0, 5e8, time.UTC)}, {Incoming: true, Pattern: "a&b@*"},
	}}
	if got := string(want.Document()); got != partDocument {
		t.Errorf("the part is %s", got)
	}
	if got, err := policy.ParseBlocklistPart([]byte(partDocument)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read %+v, %v", got, err)
	}

	var index policy.BlocklistIndex
	index.Count(want.Listings[0], 1)
	index.Count(policy.Listing{Pattern: "+882*"}, 1)
	index.Count(want.Listings[0], -1)
	if got := string(index.Document()); got != indexDocument {
		t.Errorf("the index is %s", got)
	}
	if got, err := policy.ParseBlocklistIndex([]byte(indexDocument)); err != nil || got != index {
		t.Errorf("the index is read as another: %v", err)
	}
}

func TestBlocklistDocumentsMatchTheirSchema(t *testing.T) {
	for _, doc := range []string{indexDocument, partDocument, string(policy.BlocklistIndex{}.Document())} {
		cmd := exec.Command(testenv.Program(t, "xmllint"), "--noout", "--nonet", "--schema", "../../dictionaries/shush-blocklist.xsd", "-")
		cmd.Stdin = strings.NewReader(doc)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%s", out)
		}
	}
}

func TestUnreadableBlocklistIsAnError(t *testing.T) {
	for _, doc := range []string{
		partDocument, strings.Replace(indexDocument, `"201"`, `"256"`, 1), strings.Replace(indexDocument, "version", "v", 1),
	} {
		if _, err := policy.ParseBlocklistIndex([]byte(doc)); err == nil {
			t.Errorf("%s is taken for an index", doc)
		}
	}
	for _, doc := range []string{
		indexDocument, strings.Replace(partDocument, "+882*", "", 1), strings.Replace(partDocument, "2030-01", "soon", 1),
	} {
		if _, err := policy.ParseBlocklistPart([]byte(doc)); err == nil {
			t.Errorf("%s is taken for a part", doc)
		}
	}
}

func FuzzParseBlocklistIndex(f *testing.F) {
	f.Add([]byte(indexDocument))
	f.Fuzz(func(t *testing.T, doc []byte) {
		if index, err := policy.ParseBlocklistIndex(doc); err == nil {
			if again, err := policy.ParseBlocklistIndex(index.Document()); err != nil || again != index {
				t.Errorf("%s is read as another index: %v", index.Document(), err)
			}
		}
	})
}

func FuzzParseBlocklistPart(f *testing.F) {
	f.Add([]byte(partDocument))
	f.Fuzz(func(t *testing.T, doc []byte) {
		if part, err := policy.ParseBlocklistPart(doc); err == nil {
			if again, err := policy.ParseBlocklistPart(part.Document()); err == nil && string(again.Document()) != string(part.Document()) {
				t.Errorf("%s is read as %s", part.Document(), again.Document())
			}
		}
	})
}
