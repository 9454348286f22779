package as

import (
	"net/url"
	"strings"

	"github.com/emiago/sipgo/sip"

	"example.com/shush/internal/as/message"
)

// causeTranslated marks the translation of a service number, which is no diversion (RFC 8119).
const causeTranslated = "380"

// isDiverted reports whether a request was diverted on its way. History-Info also records
// mere retargeting. A diversion has a cause on the new target (RFC 4458), or a Reason
// escaped in the old one (RFC 7044).
func isDiverted(request *sip.Request) bool {
	var reasoned bool // the entry before this one says why it was left
	for _, entry := range message.List(request, "History-Info") {
		uri := message.URI(entry)
		address, headers, _ := strings.Cut(uri, "?")
		if cause, caused := message.URIParam(address, "cause"); (caused || reasoned) && cause != causeTranslated {
			return true
		}
		reasoned = hasDivertingReason(headers)
	}
	return reasoned || message.Get(request, "Diversion") != ""
}

func hasDivertingReason(escapedHeaders string) bool {
	for header := range strings.SplitSeq(escapedHeaders, "&") {
		name, escaped, _ := strings.Cut(header, "=")
		reason, _ := url.PathUnescape(escaped) // one that cannot be read still counts
		if cause, _ := message.Param(reason, "cause"); strings.EqualFold(name, "Reason") && cause != causeTranslated {
			return true
		}
	}
	return false
}
