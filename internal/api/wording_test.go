package api

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/refusal"
)

func TestEveryStepIsWordedWithWhatRESTHas(t *testing.T) {
	var (
		commandLine = regexp.MustCompile(`shush |--`)
		route       = regexp.MustCompile(`([A-Z]+) (/v1[^ ,)]*)`)
		member      = regexp.MustCompile(`(\w+)=|"(\w+)":`)
		known       = surface(routes.Describe())
	)
	mux := http.NewServeMux()
	for _, pattern := range Patterns() {
		mux.Handle(pattern, http.NotFoundHandler())
	}
	for _, step := range refusal.Steps {
		words := wordsFor(refusal.Remedy{Step: step, Subject: "sip:a/b@c", Value: "7"})
		if words == "" || commandLine.MatchString(words) {
			t.Errorf("%s is worded %q", step, words)
		}
		for _, m := range route.FindAllStringSubmatch(words, -1) {
			if _, pattern := mux.Handler(httptest.NewRequest(m[1], m[2], nil)); pattern == "" {
				t.Errorf("%s advises %s, which is no route", step, m[0])
			}
		}
		for _, m := range member.FindAllStringSubmatch(words, -1) {
			if !slices.ContainsFunc(known, func(line string) bool { return strings.Contains(line, m[1]+m[2]+":") }) {
				t.Errorf("%s advises %s, which no request has", step, m[0])
			}
		}
	}
}
