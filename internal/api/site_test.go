package api_test

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"mime"
	"net/http"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"example.com/shush/internal/change"
	"example.com/shush/internal/node"
	"example.com/shush/internal/node/nodetest"
)

const (
	number = "+4930123456"
	user   = "tel:" + number
	anna   = "/v1/subscribers/" + number
)

// site is a server as a caller with plain HTTP sees it. Every answer that a test gets is
// checked against the OpenAPI document which that server gives out.
type site struct {
	*nodetest.Server
	t     *testing.T
	admin string // a token
	doc   *openapi3.T
	paths *http.ServeMux // finds a request's path in the document
}

func newSite(t *testing.T, config node.Config) *site {
	t.Helper()
	config.HSS.Lab = true
	s := &site{Server: nodetest.HTTP(t, config, number), t: t, paths: http.NewServeMux()}
	s.admin = s.Token("root", change.RoleAdmin, "")
	text, err := io.ReadAll(s.open(s.admin, "GET /v1/openapi.json", "").Body)
	if err == nil {
		s.doc, err = openapi3.NewLoader().LoadFromData(text)
	}
	if err != nil {
		t.Fatalf("load the OpenAPI document: %v\n%.300s", err, text)
	}
	for path, item := range s.doc.Paths.Map() {
		for method := range item.Operations() {
			s.paths.Handle(method+" "+path, http.NotFoundHandler())
		}
	}
	for _, schema := range s.doc.Components.Schemas { // so that a member which is not described fails
		schema.Value.AdditionalProperties.Has = new(false)
	}
	return s
}

type answer struct {
	*http.Response
	s        *site
	declared *openapi3.MediaType
	lines    *bufio.Reader
	text     string // of one that is no stream
}

// open sends a request such as "GET /v1/status", with headers as names and values in turn.
func (s *site) open(token, line, body string, headers ...string) *answer {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), 2*nodetest.Patience)
	s.t.Cleanup(cancel)
	method, target, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(ctx, method, s.Server.Server().HTTP+target, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Add(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		s.t.Fatalf("%s: %v", line, err)
	}
	s.t.Cleanup(func() { response.Body.Close() })
	return &answer{Response: response, s: s, lines: bufio.NewReader(response.Body)}
}

// do is open, and reads and checks an answer that is JSON.
func (s *site) do(token, line, body string, headers ...string) *answer {
	s.t.Helper()
	a := s.open(token, line, body, headers...)
	mediaType, _, _ := mime.ParseMediaType(a.Header.Get("Content-Type"))
	_, pattern := s.paths.Handler(a.Request)
	if pattern == "" { // no route has it, so the refusal is that of any
		pattern = "GET /v1/status"
	}
	method, path, _ := strings.Cut(pattern, " ")
	responses := s.doc.Paths.Value(path).GetOperation(method).Responses
	declared := responses.Status(a.StatusCode)
	if declared == nil {
		declared = responses.Default()
	}
	a.declared = declared.Value.Content.Get(mediaType)
	if a.declared == nil {
		s.t.Fatalf("%s: the document has no answer %d of the type %q", line, a.StatusCode, mediaType)
	}
	if a.Header.Get("ETag") != "" && declared.Value.Headers["ETag"] == nil {
		s.t.Errorf("%s: the document has no ETag", line)
	}
	if strings.HasSuffix(mediaType, "json") {
		a.text = a.rest()
		s.conform(a.declared.Schema.Value, a.text)
	}
	return a
}

func (s *site) conform(schema *openapi3.Schema, text string) {
	s.t.Helper()
	var value any
	err := json.Unmarshal([]byte(text), &value)
	if err == nil {
		err = schema.VisitJSON(value)
	}
	if err != nil {
		s.t.Errorf("this does not fit the OpenAPI document: %.500s\n%.1000v", text, err)
	}
}

func (a *answer) rest() string {
	a.s.t.Helper()
	text, err := io.ReadAll(a.lines)
	if err != nil {
		a.s.t.Fatal(err)
	}
	return string(text)
}

// want checks the status, and that the body has each of the texts.
func (a *answer) want(status int, texts ...string) *answer {
	a.s.t.Helper()
	if a.StatusCode != status {
		a.s.t.Fatalf("%s %s: status %d, want %d: %s", a.Request.Method, a.Request.URL.RequestURI(), a.StatusCode, status, a.text)
	}
	for _, text := range texts {
		if !strings.Contains(a.text, text) {
			a.s.t.Errorf("%s %s: no %s in %s", a.Request.Method, a.Request.URL.RequestURI(), text, a.text)
		}
	}
	return a
}

// item checks a line or an event of a stream.
func (a *answer) item(text string) {
	a.s.t.Helper()
	ref := a.declared.Extensions["x-itemSchema"].(map[string]any)["$ref"].(string)
	a.s.conform(a.s.doc.Components.Schemas[ref[strings.LastIndex(ref, "/")+1:]].Value, text)
}

func (s *site) bar(token, category, reason string, headers ...string) *answer {
	s.t.Helper()
	return s.do(token, "POST "+anna+"/bars", `{"categories":["`+category+`"],"reason":"`+reason+`"}`, headers...)
}

func (s *site) etag() string {
	s.t.Helper()
	return s.do(s.admin, "GET "+anna, "").want(200).Header.Get("ETag")
}
