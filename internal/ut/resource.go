package ut

import (
	"crypto/sha256"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"

	"example.com/shush/internal/ut/xcap"
)

// resource is the part of a document that a request addresses.
type resource struct {
	*xcap.Usage
	selector xcap.Selector
}

func (x *exchange) resource(usage *xcap.Usage) (resource, error) {
	selector, err := xcap.ParseSelector(x.target.selector, x.target.query)
	return resource{usage, usage.Complete(selector)}, err
}

func (x *exchange) isRead() bool {
	return x.r.Method == http.MethodGet || x.r.Method == http.MethodHead
}

func (x *exchange) get(r resource, doc []byte) error {
	body, err := r.Get(doc, r.selector)
	if err != nil {
		return err
	}
	x.w.Header().Set("ETag", etag(doc))
	if err := x.checkConditions(doc); err != nil {
		return err
	}
	if x.lists("If-None-Match", doc) {
		x.answer(http.StatusNotModified, "", nil)
	} else {
		x.answer(http.StatusOK, r.Accepts(r.selector)[0], body)
	}
	return nil
}

// etag is the one tag of a document and of every node in it (RFC 4825 §7.11). It follows
// from the content, so it outlives a restart and tells nothing of the operator's parts.
func etag(doc []byte) string { return fmt.Sprintf(`"%.12x"`, sha256.Sum256(doc)) }

// checkConditions applies RFC 9110 §13.2.2, but for the 304 of a read.
func (x *exchange) checkConditions(doc []byte) error {
	if x.r.Header.Get("If-Match") != "" && !x.lists("If-Match", doc) || !x.isRead() && x.lists("If-None-Match", doc) {
		x.w.Header().Del("ETag") // Android would repeat its change with it, without reading the document again
		return xcap.Errorf(http.StatusPreconditionFailed, "the document is not as the request's condition expects; read it again")
	}
	return nil
}

// lists reports whether a conditional header names the document's tag. A weak tag
// counts only in If-None-Match.
func (x *exchange) lists(header string, doc []byte) bool {
	current := strings.Trim(etag(doc), `"`)
	for tag := range strings.SplitSeq(strings.Join(x.r.Header.Values(header), ","), ",") {
		tag = strings.TrimSpace(tag)
		if header == "If-None-Match" {
			tag = strings.TrimPrefix(tag, "W/")
		}
		if tag == "*" || strings.Trim(tag, `"`) == current {
			return true
		}
	}
	return false
}

// readAs reads a body that must be of one of the media types.
func (x *exchange) readAs(mediaTypes []string) error {
	if given, _, _ := mime.ParseMediaType(x.r.Header.Get("Content-Type")); !slices.Contains(mediaTypes, given) {
		return xcap.Errorf(http.StatusUnsupportedMediaType, "the Content-Type is %.80q; it must be %s", given, mediaTypes[0])
	}
	return x.readBody()
}
