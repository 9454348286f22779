package api_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/api"
	"example.com/shush/internal/api/view"
	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
)

func TestOnlyTheProbesAnswerWithoutAToken(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	revoked := s.Token("old", change.RoleAdmin, "")
	s.do(s.admin, "DELETE /v1/tokens/old", "").want(200)
	s.Token("old", change.RoleAdmin, "") // the name's new owner lends the old secret nothing
	for _, pattern := range append(api.Patterns(), "GET /no/such/route", "PUT /v1/status") {
		if pattern == "GET /healthz" || pattern == "GET /readyz" {
			s.do("", pattern, "").want(200, `{"ok":true}`)
			continue
		}
		for _, token := range []string{"", revoked, s.admin[:len(s.admin)-1]} {
			challenge := s.do(token, sample(pattern), "").want(401).Header.Get("WWW-Authenticate")
			if !strings.HasPrefix(challenge, "Bearer ") || strings.Contains(challenge, "invalid_token") != (token != "") {
				t.Errorf("%s: WWW-Authenticate: %s", pattern, challenge)
			}
		}
	}
}

func TestRoles(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	read, operate := s.Token("desk", change.RoleRead, ""), s.Token("crm", change.RoleOperate, "")
	for path, item := range s.doc.Paths.Map() {
		for method, op := range item.Operations() {
			switch op.Extensions["x-role"] {
			case "admin":
				s.do(operate, sample(method+" "+path), "").want(403, "needs admin")
				fallthrough
			case "operate":
				s.do(read, sample(method+" "+path), "").want(403, "desk has the role read")
			default:
				if method != "GET" && method != "POST" { // a question may need a body
					t.Errorf("%s %s is open to the role read", method, path)
				}
			}
		}
	}
	s.do(read, "GET "+anna, "").want(200)
	s.bar(read, "outgoing", "debt").want(403)
	s.bar(operate, "outgoing", "debt").want(200)
	s.do(operate, "POST /v1/tokens", `{"name":"mine","role":"admin"}`).want(403)
	s.do(operate, "PUT /v1/peers/as.ims.example", "").want(403)
}

func TestHistoryNamesTheToken(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	s.bar(s.Token("billing", change.RoleOperate, ""), "outgoing", "debt", "Shush-Author", "root").want(200)
	s.do(s.admin, "GET /v1/history?newest_first=true&limit=1", "").want(200, `"author":"billing","door":"rest","action":"bar"`)
}

func TestASecretIsShownOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	var created api.NewToken
	if err := json.Unmarshal([]byte(s.do(s.admin, "POST /v1/tokens", `{"name":"Desk","role":"read"}`).want(200).text), &created); err != nil {
		t.Fatal(err)
	}
	s.Restart()
	seen := s.do(created.Secret, "GET /v1/history", "").want(200, `"action":"token create","subject":"desk"`).text +
		s.do(s.admin, "GET /v1/tokens", "").want(200, `"name":"desk"`).text +
		s.do(s.admin, "DELETE /v1/tokens/"+created.Secret, "").want(400).text
	if bytes.Contains(bytes.ToLower(slices.Concat(s.Stored(), []byte(seen))), bytes.ToLower([]byte(created.Secret))) {
		t.Error("the secret is in the store or in an answer")
	}
	for _, body := range []string{
		`{"name":"a b","role":"read"}`, `{"role":"read"}`, `{"name":"a"}`, `{"name":"a","role":"root"}`,
		`{"name":"a","role":"admin","reason":"debt"}`,
		`{"name":"a","role":"operate","reason":""}`, `{"name":"a","role":"operate","reason":" "}`,
		`{"name":"a","role":"operate","reason":"as:as.ims.example"}`,
	} {
		s.do(s.admin, "POST /v1/tokens", body).want(400)
	}
	s.do(s.admin, "POST /v1/tokens", `{"name":"DESK","role":"admin"}`).want(409)
}

func TestATiedTokenKeepsToItsReason(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	billing := s.Token("billing", change.RoleOperate, "debt")
	var unbarred view.Item
	if err := json.Unmarshal([]byte(s.do(billing, "GET "+anna+"/data/IMS-ODB-Information", "").want(200).text), &unbarred); err != nil {
		t.Fatal(err)
	}
	s.do(s.admin, "PATCH "+anna, `{"imsi":"262011234567890","add_identities":["sip:anna@ims.example"]}`).want(200)
	s.bar(s.admin, "operator-1", "manual").want(200)
	s.do(billing, "PUT "+anna+"/data/IMS-ODB-Information", unbarred.ServiceData).want(403, "would lift the bar operator-1", "reason manual")
	s.do(s.admin, "DELETE "+anna+"/bars", "").want(200)

	s.do(s.admin, "POST "+anna+"/bars", `{"categories":["outgoing"],"reason":"fraud","until":"2099-01-01T00:00:00Z"}`).want(200)
	s.bar(billing, "outgoing", "debt").want(200)
	before := s.etag()
	for _, request := range [][2]string{
		{"DELETE " + anna + "/bars?reason=fraud", ``},
		{"DELETE " + anna + "/bars?all=true", ``},
		{"DELETE " + anna, ``},
		{"POST " + anna + "/bars", `{"categories":["incoming"],"reason":"fraud"}`},
		{"POST " + anna + "/bars", `{"categories":["incoming"],"reason":"manual"}`},
		{"POST " + anna + "/bars", `{"categories":["outgoing"],"reason":"fraud"}`}, // would take its end away
		{"PATCH " + anna, `{"number":"+4930123457"}`},
		{"PATCH " + anna, `{"imsi":""}`},
		{"PATCH " + anna, `{"remove_identities":["sip:anna@ims.example"]}`},
	} {
		s.do(billing, request[0], request[1]).want(403, "billing is tied to the reason debt")
	}
	if s.etag() != before {
		t.Error("a refused request changed the subscriber")
	}
	s.do(billing, "PATCH "+anna, `{"add_identities":["sip:a@ims.example"]}`).want(200)
	s.do(billing, "DELETE "+anna+"/bars?reason=debt", "").want(200, `"changed":true`, `"in_force":["outgoing"]`)
	s.do(s.admin, "DELETE "+anna+"/bars?reason=fraud", "").want(200)
	s.bar(billing, "outgoing", "debt").want(200)
	s.do(billing, "DELETE "+anna, "").want(200)
}

func TestATiedTokenKeepsToItsReasonInJobsAndUndo(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	billing := s.Token("billing", change.RoleOperate, "debt")
	s.bar(s.admin, "outgoing", "fraud").want(200, `"change":4`)
	before := s.etag()
	for _, request := range [][2]string{
		{"POST /v1/history/4/undo", ""},
		{"POST /v1/jobs/unbar?all=true", number},
		{"POST /v1/jobs/unbar?reason=fraud", number},
		{"POST /v1/jobs/bar?category=incoming&reason=fraud&sync=true", number},
		{"POST /v1/jobs/import", "msisdn,bars,reason\n" + number + ",incoming,fraud\n"},
		{"POST /v1/jobs/import?prune=true&max_removed=100", "msisdn\n+4930123457\n"},
	} {
		a := s.do(billing, request[0], request[1])
		if text := a.text + a.rest(); !strings.Contains(text, "billing is tied to the reason debt") || s.etag() != before {
			t.Fatalf("%s was not refused: %s", request[0], text)
		}
	}
	job := s.do(billing, "POST /v1/jobs/bar?category=incoming&reason=debt", number).want(200)
	for line := range strings.Lines(job.rest()) {
		job.item(line)
	}
	s.do(billing, "GET "+anna, "").want(200, `"in_force":["outgoing","incoming"]`)
}
