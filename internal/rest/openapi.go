package rest

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
)

// The parts of OpenAPI 3.0 that are used, under its own names. That version is the one
// which the most generators of clients read.
type (
	// OpenAPI is the document.
	OpenAPI struct {
		OpenAPI    string                          `json:"openapi"`
		Info       map[string]string               `json:"info"`
		Security   []map[string][]string           `json:"security"`
		Paths      map[string]map[string]operation `json:"paths"`
		Components components                      `json:"components"`
	}
	components struct {
		Schemas         map[string]*Schema           `json:"schemas"`
		SecuritySchemes map[string]map[string]string `json:"securitySchemes"`
	}
	operation struct {
		ID          string                `json:"operationId"`
		Summary     string                `json:"summary"`
		Description string                `json:"description"`
		Role        string                `json:"x-role,omitempty"`
		Tags        []string              `json:"tags"`
		Security    []map[string][]string `json:"security,omitzero"`
		Parameters  []parameter           `json:"parameters,omitempty"`
		RequestBody *payload              `json:"requestBody,omitempty"`
		Responses   map[string]payload    `json:"responses"`
	}
	parameter struct {
		Name        string  `json:"name,omitempty"`
		In          string  `json:"in,omitempty"`
		Description string  `json:"description,omitempty"`
		Required    bool    `json:"required,omitempty"`
		Schema      *Schema `json:"schema"`
	}
	payload struct {
		Description string               `json:"description,omitempty"`
		Headers     map[string]parameter `json:"headers,omitempty"`
		Content     map[string]media     `json:"content"`
	}
	media struct {
		Schema *Schema `json:"schema"`
		Item   *Schema `json:"x-itemSchema,omitempty"` // of each line or event; OpenAPI 3.2 has it as itemSchema
	}
)

// meanings explains the parameters that many endpoints share.
var meanings = map[string]string{
	"who":           "A subscriber: a number, a SIP or tel URI, imsi:DIGITS or impi:USER@REALM.",
	"wait":          "How long to wait for the subscribed ASs, as in 10s. The answer's `confirmed` says whether they all did.",
	"cursor":        "The `next` of the page before.",
	"limit":         fmt.Sprintf("The most items in a page: 100 unless given, and at most %d.", maxPage),
	"after":         "Only the changes with a higher number.",
	"Last-Event-ID": "The id of the last event received. It wins over `after`.",
	"If-Match":      "The subscriber's ETag. If the subscriber has changed since, the answer is 412 and nothing is done.",
}

// Describe works from the declarations alone, so it cannot fall behind them.
func (routes Routes[C]) Describe() OpenAPI {
	const about = "The HSS side of Diameter Sh for call barring. An answer may gain members; a request with an unknown one is refused."
	types := newSchemas()
	paths := map[string]map[string]operation{}
	for _, rt := range routes {
		path := strings.ReplaceAll(rt.path(), "...}", "}")
		if paths[path] == nil {
			paths[path] = map[string]operation{}
		}
		paths[path][strings.ToLower(rt.method())] = rt.operation(types)
	}
	return OpenAPI{
		OpenAPI:    "3.0.3",
		Info:       map[string]string{"title": "Shush", "version": "1", "description": about},
		Security:   []map[string][]string{{"token": {}}},
		Paths:      paths,
		Components: components{types.byName, map[string]map[string]string{"token": {"type": "http", "scheme": "bearer"}}},
	}
}

func (rt Route[C]) operation(types *schemas) operation {
	words := plainWord.FindAllString(strings.TrimPrefix(strings.ReplaceAll(rt.path(), "{", "by/"), "/v1"), -1)
	op := operation{ID: strings.ToLower(rt.method()), Summary: rt.Summary, Role: string(rt.Role), Tags: words[:1]}
	for _, word := range words {
		op.ID += capitalized(word)
	}
	op.Description = "It needs a token with at least the role " + op.Role + "."
	if rt.Public {
		op.Description, op.Security = "It needs no token.", []map[string][]string{}
	}
	for f := range fieldsOf(reflect.New(rt.in).Elem()) {
		switch f.place {
		case "json":
			op.RequestBody = &payload{Content: map[string]media{"application/json": {Schema: types.of(rt.in)}}}
		case "body":
			op.RequestBody = &payload{Content: map[string]media{f.name: {Schema: rawSchema}}}
		default:
			op.Parameters = append(op.Parameters, parameter{f.name, f.place, meanings[f.name], f.place == "path", types.ofParameter(f.Type())})
		}
	}
	answer := payload{Description: "Done.", Content: map[string]media{cmp.Or(rt.Answers, "application/json"): rt.answer(types)}}
	if rt.AboutSubscriber() {
		text := &Schema{Type: "string"}
		op.Parameters = append(op.Parameters, parameter{Name: "If-Match", In: "header", Description: meanings["If-Match"], Schema: text})
		answer.Headers = map[string]parameter{"ETag": {Description: "The version of the subscriber's record and items.", Schema: text}}
	}
	problem := map[string]media{problemType: {Schema: types.of(reflect.TypeFor[Problem]())}}
	op.Responses = map[string]payload{
		"200":     answer,
		"default": {Description: "A refusal or a failure (RFC 9457).", Content: problem},
	}
	return op
}

func (rt Route[C]) answer(types *schemas) media {
	switch {
	case rt.Answers == "" && rt.out.Kind() == reflect.Struct:
		return media{Schema: types.of(rt.out)}
	case rt.Answers == "":
		return media{Schema: types.ofMember(rt.out)}
	case rt.out.Kind() == reflect.Struct:
		return media{Schema: &Schema{Type: "string"}, Item: types.of(rt.out)}
	}
	return media{Schema: rawSchema}
}
