package api_test

import (
	"testing"

	"example.com/shush/internal/node"
)

func TestARefusalAdvisesWhatRESTHas(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	s.do(s.admin, "GET /v1/subscribers/+4930999999", "").want(404, `"cause":"+4930999999 is not a subscriber"`,
		"is not a subscriber; add +4930999999 with POST /v1/subscribers", `"remedy":{"step":"add-subscriber","subject":"+4930999999"}`)
	const list = "+4930123456\n+4930999999\n"
	s.do(s.admin, "POST /v1/jobs/bar?category=outgoing", list).want(409, "or add skip_bad=true", "; skip_unknown=true passes over")
	a := s.do(s.admin, "POST /v1/jobs/bar?category=outgoing&skip_bad=true", list)
	a.text = a.rest()
	a.want(200, `"cause":"+4930999999 is not a subscriber","remedy":{"step":"skip-unknown"}`)
}
