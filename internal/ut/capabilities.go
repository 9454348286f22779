package ut

import (
	"strings"

	"example.com/shush/internal/ut/xcap"
)

const capabilitiesNS = "urn:ietf:params:xml:ns:xcap-caps"

var capabilitiesUsage = &xcap.Usage{
	Root: capabilitiesAUID, MediaTypes: []string{"application/xcap-caps+xml"}, Namespaces: []string{capabilitiesNS},
}

// capabilitiesDocument is that of RFC 4825 §12.
var capabilitiesDocument = []byte(`<xcap-caps xmlns="` + capabilitiesNS + `">` +
	`<auids>` + each("auid", capabilitiesAUID) + each("auid", simservsAUIDs...) + `</auids><extensions/>` +
	`<namespaces>` + each("namespace", capabilitiesNS) + each("namespace", simservsUsage.Namespaces...) + `</namespaces></xcap-caps>`)

func each(element string, texts ...string) string {
	start, end := "<"+element+">", "</"+element+">"
	return start + strings.Join(texts, end+start) + end
}

func (x *exchange) capabilities() error {
	if !x.isRead() {
		return x.allowOnly("GET, HEAD")
	}
	r, err := x.resource(capabilitiesUsage)
	if err != nil {
		return err
	}
	return x.get(r, capabilitiesDocument)
}
