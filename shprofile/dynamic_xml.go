package shprofile

import (
	"cmp"
	"fmt"
	"time"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/identity"
)

var dynamicRoot = ownRoot{Space: "urn:shush:dynamic-barring:1", Local: "dynamic-barring"}

// Document returns the SHUSH-DYNAMIC-BARRING item, as
// dictionaries/shush-dynamic-barring.xsd describes it. It names restricted callers.
func (d DynamicBarring) Document() []byte {
	var b []byte
	for _, bar := range d.Bars {
		b = appendText(append(b, "<bar>"...), "caller", string(bar.Caller))
		b = appendOptional(b, "from", string(bar.From))
		if bar.Restricted {
			b = append(b, "<restricted/>"...)
		}
		b = appendText(b, "start", bar.Start.UTC().Format(time.RFC3339))
		if !bar.End.IsZero() {
			b = appendText(b, "end", bar.End.UTC().Format(time.RFC3339))
		}
		b = append(appendOptional(b, "reason", bar.Reason), "</bar>"...)
	}
	return dynamicRoot.enclose(b)
}

// ParseDynamicBarring reads a SHUSH-DYNAMIC-BARRING item and passes over what it
// does not know. An error never names a caller.
func ParseDynamicBarring(doc []byte) (DynamicBarring, error) {
	root, err := dynamicRoot.parse(doc)
	if err != nil {
		return DynamicBarring{}, err
	}
	var d DynamicBarring
	for e := range root.All("bar") {
		b, err := parseDynamicBar(e)
		if err != nil {
			return DynamicBarring{}, fmt.Errorf("bar %d: %w", len(d.Bars)+1, err)
		}
		d.Bars = append(d.Bars, b)
	}
	return d, nil
}

func parseDynamicBar(e *xmldoc.Element) (DynamicBar, error) {
	b := DynamicBar{
		Caller:     identity.Public(e.Child("caller").Text()),
		From:       identity.Public(e.Child("from").Text()),
		Reason:     e.Child("reason").Text(),
		Restricted: e.Child("restricted") != nil,
	}
	if err := cmp.Or(readOptional(e.Child("start"), parseInstant, &b.Start), readOptional(e.Child("end"), parseInstant, &b.End)); err != nil {
		return b, err
	}
	return b.checked()
}

func parseInstant(s string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, s)
	if err != nil {
		return t, fmt.Errorf("%.40q is not a time; write it with its zone, as in 2030-01-31T12:00:00Z", s)
	}
	return t, nil
}
