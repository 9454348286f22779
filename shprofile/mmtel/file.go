package mmtel

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// handsetScope is what an XCAP fragment takes for granted.
var handsetScope = []xmldoc.Binding{
	{URI: SimservsNS}, {Prefix: "ss", URI: SimservsNS}, {Prefix: "cp", URI: PolicyNS}, {Prefix: "ocp", URI: OmaNS},
}

// ReadFile finds the simservs or MMTelServices in a file.
func ReadFile(file []byte) (*Document, error) {
	text, err := xmldoc.FromFile(file)
	if err != nil {
		return nil, err
	}
	root, err := xmldoc.Parser{Scope: handsetScope}.Parse(text)
	if err != nil {
		text = withSpacedAttributes(text)
		if root, err = (xmldoc.Parser{Scope: handsetScope}).Parse(text); err != nil {
			return nil, err
		}
	}
	if _, isPart := ServiceOf(root.Name.Local); isPart {
		w := NewWriter(nil)
		w.Declare(handsetScope...)
		text = []byte(w.Outer(SimservsNS, simservsRoot, "", string(text)))
	} else if root.Name.Local == "Sh-Data" {
		if text, err = documentInShData(text); err != nil {
			return nil, err
		}
	}
	d, err := Parse(text)
	if err != nil {
		return nil, err
	}
	isComplete := func(e *xmldoc.Element) bool { return strings.HasPrefix(e.Name.Local, "complete-") }
	if len(d.UserParts()) == 0 && !slices.ContainsFunc(d.Root.Children, isComplete) {
		return nil, fmt.Errorf("<%s> holds no service; it needs one such as <%s>", d.Root.Name.Local, Barring.userParts[0])
	}
	return d, nil
}

const attributeForm = `\s*[^\s<>=/"']+\s*=\s*(?:"[^"]*"|'[^']*')`

var (
	anAttribute = regexp.MustCompile(attributeForm)
	markup      = regexp.MustCompile(`(?s)<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|<[^\s<>/]+\s(?:` + attributeForm + `)+`)
)

// withSpacedAttributes parts attributes that run together, as in Android's documents.
// Its parser takes them, and what is meant is not in doubt.
func withSpacedAttributes(text []byte) []byte {
	return markup.ReplaceAllFunc(text, func(tag []byte) []byte {
		if tag[1] == '!' || tag[1] == '?' {
			return tag
		}
		return anAttribute.ReplaceAllFunc(tag, func(a []byte) []byte {
			if a[0] <= ' ' {
				return a
			}
			return slices.Concat([]byte(" "), a)
		})
	})
}

// documentInShData takes the item MMTEL-Services, or else the only one that looks like it.
func documentInShData(text []byte) ([]byte, error) {
	root, err := xmldoc.Parse(text)
	if err != nil {
		return nil, err
	}
	var named, others []*xmldoc.Element
	for item := range root.All("RepositoryData") {
		data := item.Child("ServiceData")
		switch e := cmp.Or(data.Child(mmtelRoot), data.Child(simservsRoot)); {
		case e == nil:
		case item.Child("ServiceIndication").Text() == "MMTEL-Services":
			named = append(named, e)
		default:
			others = append(others, e)
		}
	}
	if named == nil {
		named = others
	}
	switch len(named) {
	case 0:
		return nil, errors.New("its Sh-Data has no ServiceData with <MMTelServices> or <simservs>; other data is put as an item of its own")
	case 1:
		// Blank lines keep the line numbers in errors those of the file.
		return []byte(strings.Repeat("\n", named[0].Line()-1) + named[0].MovedTo(nil)), nil
	}
	return nil, fmt.Errorf("its Sh-Data has %d service documents; keep one", len(named))
}
