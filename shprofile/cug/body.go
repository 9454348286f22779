package cug

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// ContentType is the media type of a Body (§4.4.1).
const ContentType = "application/vnd.etsi.cug+xml"

const simservs = "http://uri.etsi.org/ngn/params/xml/simservs/xcap"

// Indicator is the cugCommunicationIndicator, or "" where a body has none.
type Indicator string

// The values are those of ITU-T Q.763 §3.38.
const (
	IndicatorNonCUG                Indicator = "00"
	IndicatorSpare                 Indicator = "01"
	IndicatorWithOutgoingAccess    Indicator = "10"
	IndicatorWithoutOutgoingAccess Indicator = "11"
)

// Body is the CUG part of an INVITE (§4.4.1). A handset fills in the call
// operation, and the originating AS replaces that with the rest.
type Body struct {
	HasOperation          bool
	OutgoingAccessRequest bool
	HasIndex              bool
	Index                 Index

	HasInterlock bool
	Interlock    Interlock
	Indicator    Indicator
}

// Required reports whether the body's Content-Disposition must have
// handling=required, so that a network without the service refuses it (§4.5.2.4).
func (b Body) Required() bool { return b.Indicator == IndicatorWithoutOutgoingAccess }

// Document returns the body's XML.
func (b Body) Document() []byte {
	doc := []byte(`<cug xmlns="` + simservs + `">`)
	if b.HasOperation || b.OutgoingAccessRequest || b.HasIndex {
		doc = fmt.Appendf(doc, "<cugCallOperation><outgoingAccessRequest>%t</outgoingAccessRequest>", b.OutgoingAccessRequest)
		if b.HasIndex {
			doc = fmt.Appendf(doc, "<cugIndex>%d</cugIndex>", b.Index)
		}
		doc = append(doc, "</cugCallOperation>"...)
	}
	if b.HasInterlock {
		network, code := b.Interlock.halves()
		doc = fmt.Appendf(doc, "<networkIndicator>%s</networkIndicator><cugInterlockBinaryCode>%s</cugInterlockBinaryCode>", network, code)
	}
	if b.Indicator != "" {
		doc = fmt.Appendf(doc, "<cugCommunicationIndicator>%s</cugCommunicationIndicator>", xmldoc.Escape(string(b.Indicator)))
	}
	return append(doc, "</cug>"...)
}

// ParseBody reads a body's elements in any order. It accepts a root in any
// namespace, and a call operation without its outgoingAccessRequest, since a
// request that is understood is better checked than refused.
func ParseBody(doc []byte) (*Body, error) {
	root, err := parseRoot(doc, "cug")
	if err != nil {
		return nil, err
	}
	var b Body
	if err := cmp.Or(unrepeated(root), b.readOperation(root.Child("cugCallOperation")), b.readInterlock(root)); err != nil {
		return nil, err
	}
	return &b, nil
}

// unrepeated refuses a body that the next node might read in another way.
func unrepeated(e *xmldoc.Element) error {
	for _, name := range [...]string{"cugCallOperation", "outgoingAccessRequest", "cugIndex", "networkIndicator", "cugInterlockBinaryCode",
		"cugCommunicationIndicator"} {
		for child := range e.All(name) {
			if child != e.Child(name) {
				return fmt.Errorf("<%s> appears twice; keep one", name)
			}
		}
	}
	return nil
}

func (b *Body) readOperation(operation *xmldoc.Element) (err error) {
	b.HasOperation = operation != nil
	if e := operation.Child("outgoingAccessRequest"); e != nil {
		switch strings.ToLower(e.Text()) {
		case "true", "1":
			b.OutgoingAccessRequest = true
		case "false", "0":
		default:
			return fmt.Errorf("<outgoingAccessRequest> holds %.40q; it must be true or false", e.Text())
		}
	}
	if e := operation.Child("cugIndex"); e != nil {
		b.HasIndex = true
		b.Index, err = ParseIndex(e.Text())
	}
	return cmp.Or(err, unrepeated(operation))
}

func (b *Body) readInterlock(root *xmldoc.Element) (err error) {
	if e := root.Child("cugCommunicationIndicator"); e != nil {
		b.Indicator = Indicator(e.Text())
		switch b.Indicator {
		case IndicatorNonCUG, IndicatorSpare, IndicatorWithOutgoingAccess, IndicatorWithoutOutgoingAccess:
		default:
			return fmt.Errorf("<cugCommunicationIndicator> holds %.40q; it must be two binary digits, such as 11", e.Text())
		}
	}
	network, code := root.Child("networkIndicator"), root.Child("cugInterlockBinaryCode")
	b.HasInterlock = network != nil || code != nil
	if b.HasInterlock {
		b.Interlock, err = ParseInterlock(network.Text() + ":" + code.Text())
	}
	return err
}
