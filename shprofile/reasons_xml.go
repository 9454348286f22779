package shprofile

import (
	"errors"
	"fmt"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/odb"
	"example.com/shush/shprofile/policy"
)

var (
	barsRoot    = ownRoot{Space: "urn:shush:bars:1", Local: "bars"}
	reasonsRoot = ownRoot{Space: "urn:shush:reasons:1", Local: "reasons"}
)

// BarsDocument returns the SHUSH-BARS item, as dictionaries/shush-bars.xsd describes it.
// Of each bar it has the category and the reason, and nothing that a person wrote.
func BarsDocument(bars odb.Bars) []byte {
	var b []byte
	for _, bar := range bars {
		b = fmt.Appendf(b, `<bar category="%s" reason="%s"/>`, bar.Category, xmldoc.Escape(string(bar.Reason)))
	}
	return barsRoot.enclose(b)
}

// ParseBars reads a SHUSH-BARS item. It passes over the elements that it does not know, but
// not an unknown category, since that would lift a bar.
func ParseBars(doc []byte) (odb.Bars, error) {
	root, err := barsRoot.parse(doc)
	if err != nil {
		return nil, err
	}
	var bars odb.Bars
	for e := range root.All("bar") {
		name, _ := e.Attr("category")
		category, err := odb.ParseCategory(name)
		if err != nil {
			return nil, err
		}
		reason, _ := e.Attr("reason")
		if reason == "" {
			return nil, fmt.Errorf("the bar %s has no reason", category)
		}
		bars = bars.With(odb.Bar{Category: category, Reason: odb.Reason(reason)})
	}
	return bars, nil
}

// ReasonsDocument returns the SHUSH-REASONS item, as dictionaries/shush-reasons.xsd describes it.
// It leaves out the notes, and any reason that asks nothing of an AS.
func ReasonsDocument(reasons []policy.Reason) []byte {
	var b []byte
	for _, r := range reasons {
		if len(r.Allow) == 0 && r.Redirect == "" && r.Announce == "" {
			continue
		}
		b = fmt.Appendf(b, `<reason key="%s">`, xmldoc.Escape(string(r.Key)))
		for _, pattern := range r.Allow {
			b = appendText(b, "allow", string(pattern))
		}
		b = appendOptional(appendOptional(b, "redirect", r.Redirect), "announce", string(r.Announce))
		b = append(b, "</reason>"...)
	}
	return reasonsRoot.enclose(b)
}

// ParseReasons reads a SHUSH-REASONS item and passes over what it does not know.
func ParseReasons(doc []byte) ([]policy.Reason, error) {
	root, err := reasonsRoot.parse(doc)
	if err != nil {
		return nil, err
	}
	var reasons []policy.Reason
	for e := range root.All("reason") {
		key, _ := e.Attr("key")
		if key == "" {
			return nil, errors.New("a <reason> has no key")
		}
		r := policy.Reason{Key: odb.Reason(key)}
		for allow := range e.All("allow") {
			pattern, err := policy.ReadPattern(allow.Text())
			if err != nil {
				return nil, fmt.Errorf("the reason %.80q: %w", key, err)
			}
			r.Allow = append(r.Allow, pattern)
		}
		if err := readOptional(e.Child("redirect"), policy.ParseRedirect, &r.Redirect); err != nil {
			return nil, fmt.Errorf("the reason %.80q: %w", key, err)
		}
		r.Announce, _ = policy.ParseRecording(e.Child("announce").Text()) // without it the call is refused all the same
		reasons = append(reasons, r)
	}
	return reasons, nil
}
