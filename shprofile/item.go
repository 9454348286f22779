package shprofile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/shush/internal/xmldoc"
)

// ServiceIndication names one item of repository data. Letter case matters.
type ServiceIndication string

// The items that exist without anyone creating them. The first two are those of
// TS 29.364; for the rest 3GPP defines no form on Sh.
const (
	ODBInformation     ServiceIndication = "IMS-ODB-Information"
	MMTelServices      ServiceIndication = "MMTEL-Services"
	CUGItem            ServiceIndication = "SHUSH-CUG"
	ContextItem        ServiceIndication = "SHUSH-CONTEXT"
	DynamicBarringItem ServiceIndication = "SHUSH-DYNAMIC-BARRING"
	NetworkItem        ServiceIndication = "SHUSH-NETWORK"
	BarsItem           ServiceIndication = "SHUSH-BARS"
	ReasonsItem        ServiceIndication = "SHUSH-REASONS"
)

const maxIndicationLength = 255

// ParseServiceIndication accepts up to 255 bytes of text that can stand in XML.
func ParseServiceIndication(s string) (ServiceIndication, error) {
	unfit := func(r rune) bool { return r == utf8.RuneError || !unicode.IsGraphic(r) }
	if s == "" || len(s) > maxIndicationLength || strings.ContainsFunc(s, unfit) || s != strings.TrimSpace(s) {
		return "", fmt.Errorf("%.80q is not a Service-Indication; use 1 to %d bytes of printable text with no space around it", s,
			maxIndicationLength)
	}
	return ServiceIndication(s), nil
}

// SequenceNumber is the version of an item. Zero means that it was just created.
type SequenceNumber uint16

// Next returns the number that the next update must carry. After 65535 comes 1
// (TS 29.328 §6.1.2.1).
func (n SequenceNumber) Next() SequenceNumber { return n%65535 + 1 }

// Item is one RepositoryData element.
type Item struct {
	ServiceIndication ServiceIndication `stored:"service_indication"`
	SequenceNumber    SequenceNumber    `stored:"sequence_number"`
	// ServiceData is the content of that element, byte for byte. Nil means that the
	// element is absent: the item does not exist, or is being deleted. Empty is present.
	ServiceData []byte `stored:"service_data"`
	// Namespaces are the declarations outside ServiceData that it relies on.
	Namespaces []Namespace `stored:"namespaces"`
}

// Namespace binds a prefix to a URI.
type Namespace struct {
	Prefix string `stored:"prefix"`
	URI    string `stored:"uri"`
}

// Exists reports whether the item has ServiceData.
func (it Item) Exists() bool { return it.ServiceData != nil }

// Size is what the item counts against a limit, in bytes.
func (it Item) Size() int {
	size := len(it.ServiceData)
	for _, ns := range it.Namespaces {
		size += len(ns.Prefix) + len(ns.URI)
	}
	return size
}

// SameData reports whether two versions of an item differ at most in their number.
func (it Item) SameData(other Item) bool {
	return it.Exists() == other.Exists() && bytes.Equal(it.ServiceData, other.ServiceData) &&
		slices.Equal(it.Namespaces, other.Namespaces)
}

// Document returns ServiceData in a form that can be parsed alone: if it is one
// element that relies on Namespaces, they are declared on it.
func (it Item) Document() []byte {
	if len(it.Namespaces) == 0 {
		return it.ServiceData
	}
	var parser xmldoc.Parser
	for _, ns := range it.Namespaces {
		parser.Scope = append(parser.Scope, xmldoc.Binding(ns))
	}
	root, err := parser.Parse(it.ServiceData)
	if err != nil {
		return it.ServiceData
	}
	var patch xmldoc.Patch
	patch.Declare(root, parser.Scope)
	return patch.Apply(root)
}
