package api

import (
	"net/http"
	"regexp"
	"strings"

	"example.com/shush/internal/change"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
)

// conditional puts a request under its If-Match, and returns a writer that adds the ETag.
func (c *call) conditional(s rest.Spec, w http.ResponseWriter, r *http.Request) (http.ResponseWriter, error) {
	versions, err := parseIfMatch(r.Header.Values("If-Match"))
	switch {
	case err != nil:
		return w, err
	case !s.AboutSubscriber() && versions != nil:
		return w, refusal.Stale.Errorf("only a subscriber has an ETag, and this path names none; leave If-Match out")
	case !s.AboutSubscriber():
		return w, nil
	}
	condition := &change.Condition{Who: change.Who(r.PathValue("who")), AnyOf: versions}
	if r.Method == http.MethodGet || r.Method == http.MethodHead || s.Role == change.RoleRead {
		err = c.HSS.Core.CheckCondition(c, condition)
	} else {
		c.condition = condition
	}
	return taggedWriter{w, condition}, err
}

var (
	entityTag  = regexp.MustCompile(`(W/)?"([^"]*)"`)
	entityTags = regexp.MustCompile(`^[ \t,]*(` + entityTag.String() + `[ \t,]*)+$`)
)

// parseIfMatch returns nil if any version will do. A weak tag matches none (RFC 9110 §13.1.1).
func parseIfMatch(lines []string) ([]change.Version, error) {
	list := strings.Join(lines, ",")
	if lines == nil || list == "*" {
		return nil, nil
	}
	if !entityTags.MatchString(list) {
		return nil, refusal.Invalid.Errorf("If-Match has %.80q; send the ETag as it came, with its quotation marks", list)
	}
	versions := []change.Version{}
	for _, tag := range entityTag.FindAllStringSubmatch(list, -1) {
		if tag[1] == "" {
			versions = append(versions, change.Version(tag[2]))
		}
	}
	return versions, nil
}

type taggedWriter struct {
	http.ResponseWriter
	condition *change.Condition
}

func (w taggedWriter) WriteHeader(status int) {
	if v := w.condition.Version; v != "" && status == http.StatusOK {
		w.Header().Set("ETag", `"`+string(v)+`"`)
	}
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap is for http.ResponseController.
func (w taggedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
