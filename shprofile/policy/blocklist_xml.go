package policy

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"strconv"
	"time"

	"example.com/shush/internal/xmldoc"
)

// The documents of this file are those of dictionaries/shush-blocklist.xsd.
const blocklistSpace = "urn:shush:blocklist:1"

// Listing is what an AS is told of an entry.
type Listing struct {
	Incoming bool
	Pattern  Pattern
	Until    time.Time // zero: until it is removed
}

// Listing leaves out the reason, the note and the author.
func (e Entry) Listing() Listing { return Listing{e.Incoming, e.Pattern, e.Until} }

func (l Listing) appendElement(b []byte) []byte {
	name := EntryKey{Incoming: l.Incoming}.Direction()
	b = append(append(b, '<'), name...)
	if !l.Until.IsZero() {
		b = append(l.Until.UTC().AppendFormat(append(b, ` until="`...), time.RFC3339Nano), '"')
	}
	return append(b, ">"+xmldoc.Escape(string(l.Pattern))+"</"+name+">"...)
}

// PartVersion stands for the content of a part, and is 0 for an empty one. It is the sum of the digests of the listings, so a change
// need not read the rest of its part, and no restore can make two contents share a version.
type PartVersion uint64

func versionOf(element []byte) PartVersion {
	digest := sha256.Sum256(element)
	return PartVersion(binary.BigEndian.Uint64(digest[:]))
}

// BlocklistIndex is the item SHUSH-BLOCKLIST, by Part. The zero value is that of an empty blocklist.
type BlocklistIndex [256]PartSummary

// PartSummary is what the index says of a part.
type PartSummary struct {
	Version PartVersion
	Size    int // of the listings' elements, in bytes
}

// ItemSize is the size of the part's document.
func (s PartSummary) ItemSize() int { return s.Size + emptyPartSize }

var emptyPartSize = len(BlocklistPart{}.Document())

// Count counts a listing in, or with -1 out.
func (x *BlocklistIndex) Count(l Listing, step int) {
	element, summary := l.appendElement(nil), &x[l.Pattern.Part()]
	summary.Version += PartVersion(step) * versionOf(element)
	summary.Size += step * len(element)
}

// Document leaves out the empty parts.
func (x BlocklistIndex) Document() []byte {
	b := fmt.Appendf(nil, `<blocklist xmlns="%s">`, blocklistSpace)
	for part, s := range x {
		if s != (PartSummary{}) {
			b = fmt.Appendf(b, `<part number="%d" version="%016x" size="%d"/>`, part, s.Version, s.Size)
		}
	}
	return append(b, "</blocklist>"...)
}

// ParseBlocklistIndex reads a SHUSH-BLOCKLIST item and passes over what it does not know.
func ParseBlocklistIndex(doc []byte) (x BlocklistIndex, _ error) {
	root, err := blocklistRoot(doc, "blocklist")
	if err != nil {
		return x, err
	}
	for _, e := range root.Children {
		if e.Name != (xml.Name{Space: blocklistSpace, Local: "part"}) {
			continue
		}
		part, err := numberIn(e, "number", 10, 8)
		if err != nil {
			return BlocklistIndex{}, err
		}
		version, err := numberIn(e, "version", 16, 64)
		if err != nil {
			return BlocklistIndex{}, err
		}
		size, err := numberIn(e, "size", 10, 31)
		if err != nil {
			return BlocklistIndex{}, err
		}
		x[part] = PartSummary{PartVersion(version), int(size)}
	}
	return x, nil
}

// BlocklistPart is one of the items SHUSH-BLOCKLIST-0 to SHUSH-BLOCKLIST-255. A pattern is listed once for each reason that has it.
type BlocklistPart struct {
	// Version may be later than that in the index which led to the reading, so it is the one to keep. Document works it out anew.
	Version  PartVersion
	Listings []Listing
}

// Document returns the item's content.
func (p BlocklistPart) Document() []byte {
	var (
		elements []byte
		version  PartVersion
	)
	for _, l := range p.Listings {
		start := len(elements)
		elements = l.appendElement(elements)
		version += versionOf(elements[start:])
	}
	return fmt.Appendf(nil, `<blocklist-part xmlns="%s" version="%016x">%s</blocklist-part>`, blocklistSpace, version, elements)
}

// ParseBlocklistPart reads a part's item and passes over what it does not know.
func ParseBlocklistPart(doc []byte) (BlocklistPart, error) {
	root, err := blocklistRoot(doc, "blocklist-part")
	if err != nil {
		return BlocklistPart{}, err
	}
	version, err := numberIn(root, "version", 16, 64)
	if err != nil {
		return BlocklistPart{}, err
	}
	p := BlocklistPart{Version: PartVersion(version)}
	for _, e := range root.Children {
		if e.Name.Space != blocklistSpace || e.Name.Local != "to" && e.Name.Local != "from" {
			continue
		}
		l := Listing{Incoming: e.Name.Local == "from", Pattern: Pattern(e.Text())}
		if l.Pattern == "" {
			return BlocklistPart{}, fmt.Errorf("a <%s> has no pattern", e.Name.Local)
		}
		if until, ends := e.Attr("until"); ends {
			if l.Until, err = time.Parse(time.RFC3339, until); err != nil {
				return BlocklistPart{}, fmt.Errorf("the end of %.80q is %.40q, and not a time as in 2030-01-31T12:00:00Z", l.Pattern, until)
			}
		}
		p.Listings = append(p.Listings, l)
	}
	return p, nil
}

func blocklistRoot(doc []byte, local string) (*xmldoc.Element, error) {
	root, err := xmldoc.Parse(doc)
	if err == nil && root.Name != (xml.Name{Space: blocklistSpace, Local: local}) {
		err = fmt.Errorf("the root element is <%.80s> in the namespace %.80q; it must be <%s> in %s",
			root.Name.Local, root.Name.Space, local, blocklistSpace)
	}
	return root, err
}

func numberIn(e *xmldoc.Element, attribute string, base, bits int) (uint64, error) {
	text, _ := e.Attr(attribute)
	n, err := strconv.ParseUint(text, base, bits)
	if err != nil {
		return 0, fmt.Errorf("<%s> has the %s %.40q; it must be a number of %d bits in base %d", e.Name.Local, attribute, text, bits, base)
	}
	return n, nil
}
