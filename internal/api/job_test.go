package api_test

import (
	"net/http"
	"strings"
	"testing"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
)

func TestAJobsStatusTellsARefusal(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	const list = number + "\n12\n"
	s.do(s.admin, "POST /v1/jobs/bar?category=outgoing", list).want(http.StatusConflict, "nothing was changed", "line 2, column 1")
	s.do(s.admin, "POST /v1/jobs/bar?category=outgoing&sync=true", list).want(http.StatusBadRequest, "needs their reason")
	for query, wants := range map[string][]string{
		"progress=true": {`"bad_row":{"line":2`, `"problem"`},
		"skip_bad=true": {`"bad_row":{"line":2`, `"changed":1`, `"end":true`},
	} {
		a := s.do(s.admin, "POST /v1/jobs/bar?category=outgoing&"+query, list, "Expect", "100-continue")
		a.text = a.rest()
		a.want(http.StatusOK, wants...)
	}
}

func TestAJobKeepsToItsTokensReason(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	billing := s.Token("billing", change.RoleOperate, "debt")
	s.bar(s.admin, "outgoing", "fraud").want(http.StatusOK)
	const refusal = "tied to the reason debt"
	s.do(billing, "POST /v1/jobs/import", "msisdn,bars,reason\n"+number+",,fraud").want(http.StatusConflict, refusal)
	s.do(billing, "POST /v1/jobs/unbar?all=true", number).want(http.StatusConflict, refusal)
	s.do(billing, "POST /v1/jobs/import?prune=true", "+4930999999").want(http.StatusForbidden, refusal)
	s.do(s.admin, "GET /v1/subscribers/+4930999999", "").want(http.StatusNotFound)
	s.do(billing, "POST /v1/jobs/bar?category=incoming&reason=debt&sync=true", number).want(http.StatusOK)
	s.do(s.admin, "GET "+anna, "").want(http.StatusOK, `"reason":"fraud"`, `"reason":"debt"`)

	s.do(billing, "GET /v1/export.jsonl", "").want(http.StatusForbidden)
	s.do(billing, "GET /v1/export.csv", "").want(http.StatusOK)
}

// net/http cannot take another request after a body that was left unread in full duplex.
func TestAJobThatLeavesItsFileUnreadEndsTheConnection(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	a := s.do(s.admin, "POST /v1/jobs/import?progress=true", "\x1f\x8b"+strings.Repeat("compressed", 10_000))
	a.text = a.rest()
	a.want(http.StatusOK, `"problem"`)
	if !a.Close {
		t.Error("the connection is offered for another request")
	}
}
