package api_test

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/api"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
	"example.com/shush/shprofile"
)

func TestOpenAPIIsValidAndHasEveryRoute(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	if err := s.doc.Validate(t.Context()); err != nil {
		t.Fatal(err)
	}
	var described []string
	for path, item := range s.doc.Paths.Map() {
		for method := range item.Operations() {
			described = append(described, method+" "+path)
		}
	}
	if slices.Sort(described); !slices.Equal(described, slices.Sorted(slices.Values(api.Patterns()))) {
		t.Errorf("the document has %q, and the router %q", described, api.Patterns())
	}
}

// sample fills a pattern's path with what exists in TestEveryRouteAnswersAsDescribed.
func sample(pattern string) string {
	known := strings.NewReplacer("{who}", number, "{item}", string(shprofile.ODBInformation), "{host}", "as.ims.example")
	return regexp.MustCompile(`\{.*?\}`).ReplaceAllString(known.Replace(pattern), "1")
}

// A request without a body is often refused, so TestChangesAnswerAsDescribed goes further.
func TestEveryRouteAnswersAsDescribed(t *testing.T) {
	t.Parallel()
	populated := func() *site {
		s := newSite(t, node.Config{})
		s.do(s.admin, "PUT /v1/peers/as.ims.example", `{"from":["127.0.0.0/8"]}`).want(200)
		s.AS("as.ims.example").Watch(user, shprofile.ODBInformation).Leave()
		s.bar(s.admin, "outgoing", "debt").want(200)
		s.AS("other.ims.example")
		return s
	}
	s := populated()
	for _, pattern := range api.Patterns() {
		a := s.do(s.admin, sample(pattern), "")
		if a.StatusCode >= 500 || a.StatusCode == http.StatusMethodNotAllowed || strings.Contains(a.text, "has no route") {
			t.Errorf("%s: %d %s", pattern, a.StatusCode, a.text)
		}
		if a.Body.Close(); a.StatusCode == http.StatusOK && !strings.HasPrefix(pattern, "GET ") {
			s.Stop()
			s = populated()
		}
	}
}

func TestChangesAnswerAsDescribed(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	for _, request := range [][2]string{
		{"POST /v1/subscribers", `{"number":"+4930123457","imsi":"262011234567890","alias_sets":[["sip:b@ims.example"]]}`},
		{"PATCH " + anna, `{"roaming_in":"FR","state":"registered"}`},
		{"POST " + anna + "/bars", `{"categories":["outgoing","operator-1"],"note":"n","until":"2099-01-01T00:00:00Z"}`},
		{"PUT " + anna + "/data/X", `<x/>`},
		{"DELETE " + anna + "/data/X", ``},
		{"DELETE " + anna + "/bars?category=outgoing&category=operator-1", ``},
		{"PUT /v1/peers/as.ims.example", `{"pull":[0,17],"update":[]}`},
		{"POST /v1/tokens", `{"name":"billing","role":"operate","reason":"debt"}`},
		{"DELETE /v1/tokens/billing", ``},
		{"GET /v1/history", ``},
		{"GET /v1/subscribers?limit=1", ``},
	} {
		a := s.do(s.admin, request[0], request[1]).want(200)
		if strings.HasPrefix(request[1], "{") {
			_, pattern := s.paths.Handler(a.Request)
			body := s.doc.Paths.Value(strings.Fields(pattern)[1]).GetOperation(a.Request.Method).RequestBody
			s.conform(body.Value.Content.Get("application/json").Schema.Value, request[1])
		}
	}
	feed := s.do(s.admin, "GET /v1/history/follow", "").want(200)
	line, _ := feed.lines.ReadString('\n')
	feed.item(line)
}

func TestRequestsThatCouldBeMisread(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	s.bar(s.admin, "outgoing", "manual").want(200)
	s.do(s.admin, "DELETE "+anna+"/bars", `{"reason":"debt"}`).want(400, "takes no body")
	s.do(s.admin, "DELETE "+anna+"/bars?reason=", "").want(400, "reason: it is empty")
	s.do(s.admin, "PATCH "+anna, `{"roaming_in":null}`).want(400, "roaming_in is null")
	s.do(s.admin, "POST "+anna+"/bars", `{"categories":["outgoing"],"until":null}`).want(200)
	s.do(s.admin, "POST /v1/jobs/import", "--x\n", "Content-Type", "multipart/form-data; boundary=x").want(400, "is a form")
	s.do(s.admin, "POST /v1/jobs/unbar?block=4930123000..4930123999", number).want(400, "exclude each other")
	s.do(s.admin, "GET /v1/history?since=2001-01-01T00:00:00+01:00&cursor=", "").want(200, "subscriber add")

	s.do(s.admin, "POST /v1/subscribers", `{"number":"+4930123457","identities":["sip:b@ims.example"]}`).want(200, "sip:b@ims.example")
	for query, want := range map[string]string{"true": number, "false": "+4930123457"} {
		if a := s.do(s.admin, "GET /v1/subscribers?barred="+query, "").want(200, want); strings.Count(a.text, `"number"`) != 1 {
			t.Errorf("barred=%s: %s", query, a.text)
		}
	}
	s.do(s.admin, "POST /v1/groups", `{"name":"sales","interlock":"0441:00C8"}`).want(200)
	s.do(s.admin, "PUT /v1/groups/sales/members/"+number, `{"index":1,"services":["video","speech"]}`).
		want(200, `"services":["speech","video"]`)
}

func TestRefusalsAreProblems(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{API: api.Config{MaxBody: 1000}})
	if allow := s.do(s.admin, "PUT "+anna+"/bars", "").want(405).Header.Get("Allow"); allow != "POST, DELETE" {
		t.Errorf("Allow: %s", allow)
	}
	s.do(s.admin, "POST /healthz", "").want(405, "GET, HEAD")
	s.do(s.admin, "GET /v2/status", "").want(404, "/v1/openapi.json")
	s.do(s.admin, "GET /v1/subscribers/+4930999999", "").want(404, "is not a subscriber")
	s.do(s.admin, "GET /v1/subscribers/anna", "").want(400, "anna")
	s.do(s.admin, "POST "+anna+"/bars", `{"categories":["outgoing"],"reson":"debt"}`).want(400, "reson")
	s.do(s.admin, "POST "+anna+"/bars", `{"note":"`+strings.Repeat("x", 1000)+`"}`).
		want(413, "(the server's setting max-body)", `"cause":"the request is larger than the limit of 1000 bytes"`,
			`"remedy":{"step":"raise-limit","subject":"max-body"}`)
	s.do(s.admin, "POST /v1/subscribers", `{"number":"`+number+`"}`).want(409)
}

func TestWaitingForDelivery(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	s.do(s.admin, "GET "+anna+"/delivery", "").want(200, `"confirmed":false`, `"pushes":[]`)
	as := s.AS("as.ims.example").Watch(user, shprofile.ODBInformation)
	tag := s.do(s.admin, "POST "+anna+"/bars?wait=10ms", `{"categories":["outgoing"]}`).
		want(200, `"confirmed":false`, `"status":"pending"`).Header.Get("ETag")
	pnr := as.Next()
	s.do(s.admin, "GET "+anna+"/delivery", "").want(200, `"confirmed":false`, `"status":"pending"`)
	go pnr.Answer(nil)
	s.do(s.admin, "GET "+anna+"/delivery?wait="+nodetest.Patience.String(), "").want(200, `"confirmed":true`, `"changed":false`)
	if s.etag() != tag {
		t.Error("the confirmation changed the ETag")
	}
}
