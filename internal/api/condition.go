package api

import (
	"net/http"
	"regexp"
	"strings"

	"example.com/shush/internal/hss"
)

// aboutSubscriber reports whether the path names a subscriber, whose version is then the ETag.
func (s spec) aboutSubscriber() bool { return strings.Contains(s.pattern, "{who}") }

// conditional puts a request under its If-Match, and returns a writer that adds the ETag.
func (c *call) conditional(s spec, w http.ResponseWriter, r *http.Request) (http.ResponseWriter, error) {
	versions, err := parseIfMatch(r.Header.Values("If-Match"))
	switch {
	case err != nil:
		return w, err
	case !s.aboutSubscriber() && versions != nil:
		return w, hss.Stale.Errorf("only a subscriber has an ETag, and this path names none; leave If-Match out")
	case !s.aboutSubscriber():
		return w, nil
	}
	condition := &hss.Condition{Who: hss.Who(r.PathValue("who")), AnyOf: versions}
	if s.method() == http.MethodGet || s.role == reader {
		err = c.HSS.CheckCondition(c, condition)
	} else {
		c.Context = hss.WithCondition(c.Context, condition)
	}
	return taggedWriter{w, condition}, err
}

var (
	entityTag  = regexp.MustCompile(`(W/)?"([^"]*)"`)
	entityTags = regexp.MustCompile(`^[ \t,]*(` + entityTag.String() + `[ \t,]*)+$`)
)

// parseIfMatch returns nil if any version will do. A weak tag matches none (RFC 9110 §13.1.1).
func parseIfMatch(lines []string) ([]hss.Version, error) {
	list := strings.Join(lines, ",")
	if lines == nil || list == "*" {
		return nil, nil
	}
	if !entityTags.MatchString(list) {
		return nil, hss.Invalid.Errorf("If-Match has %.80q; send the ETag as it came, with its quotation marks", list)
	}
	versions := []hss.Version{}
	for _, tag := range entityTag.FindAllStringSubmatch(list, -1) {
		if tag[1] == "" {
			versions = append(versions, hss.Version(tag[2]))
		}
	}
	return versions, nil
}

type taggedWriter struct {
	http.ResponseWriter
	condition *hss.Condition
}

func (w taggedWriter) WriteHeader(status int) {
	if v := w.condition.Version; v != "" && status == http.StatusOK {
		w.Header().Set("ETag", `"`+string(v)+`"`)
	}
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap is for http.ResponseController.
func (w taggedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
