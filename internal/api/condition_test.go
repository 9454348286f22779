package api_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/shush/internal/api"
	"example.com/shush/internal/node"
	"example.com/shush/shprofile"
)

func TestETagFollowsEveryChange(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	tags := []string{s.etag()}
	for _, request := range [][2]string{
		{"POST " + anna + "/bars", `{"categories":["outgoing"]}`},
		{"DELETE " + anna + "/bars", ``},
		{"PATCH " + anna, `{"state":"registered"}`},
		{"PUT " + anna + "/data/X", `<x/>`},
		{"PUT " + anna + "/data/X", `<y/>`},
	} {
		tag := s.do(s.admin, request[0], request[1], "If-Match", tags[len(tags)-1]).want(200).Header.Get("ETag")
		if tag != s.etag() || slices.Contains(tags, tag) {
			t.Fatalf("%s: the answer has the ETag %s, a GET %s, and earlier states %s", request[0], tag, s.etag(), tags)
		}
		tags = append(tags, tag)
	}
	last := tags[len(tags)-1]
	s.Restart()
	if tag := s.do(s.admin, "DELETE "+anna+"/bars", "", "If-Match", last).want(200, `"changed":false`).Header.Get("ETag"); tag != last {
		t.Errorf("a restart and a change of nothing made %s of %s", tag, last)
	}
	if err := s.AS("as.ims.example").Write(user, shprofile.Item{ServiceIndication: "Y", ServiceData: []byte("<y/>")}); err != nil {
		t.Fatal(err)
	}
	s.bar(s.admin, "outgoing", "debt", "If-Match", last).want(412, "has changed since it was read")

	renumbered := s.do(s.admin, "PATCH "+anna, `{"number":"+4930123457"}`, "If-Match", s.etag()).want(200).Header.Get("ETag")
	if tag := s.do(s.admin, "DELETE /v1/subscribers/+4930123457", "", "If-Match", renumbered).want(200).Header.Get("ETag"); tag != "" {
		t.Errorf("a deleted subscriber has the ETag %s", tag)
	}
}

func TestNoRouteIgnoresAStaleETag(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	stale := s.etag()
	tag := s.bar(s.admin, "outgoing", "manual").want(200).Header.Get("ETag")
	for _, pattern := range api.Patterns() {
		// Without its body, a request may be refused before it comes to the store.
		if a := s.do(s.admin, sample(pattern), "", "If-Match", stale); a.StatusCode < 400 {
			t.Errorf("%s: %d", pattern, a.StatusCode)
		}
	}
	if s.etag() != tag {
		t.Error("the subscriber changed")
	}
	for header, status := range map[string]int{tag: 200, "*": 200, stale + ", " + tag: 200, "W/" + tag: 412, stale: 412,
		strings.Trim(tag, `"`): 400, "": 400} {
		s.bar(s.admin, "outgoing", "manual", "If-Match", header).want(status)
	}
}

func TestOneOfManyWithTheSameETagWins(t *testing.T) {
	t.Parallel()
	s := newSite(t, node.Config{})
	tag, statuses := s.etag(), make([]int, 16)
	var writers sync.WaitGroup
	for i := range statuses {
		writers.Go(func() { statuses[i] = s.bar(s.admin, "outgoing", fmt.Sprint("desk", i), "If-Match", tag).StatusCode })
	}
	writers.Wait()
	if slices.Sort(statuses); statuses[0] != 200 || statuses[1] != 412 || statuses[15] != 412 {
		t.Errorf("statuses %v", statuses)
	}
}

func FuzzIfMatch(f *testing.F) {
	for _, seed := range []string{`*`, `"a"`, `W/"a", "b,c"`, `a`, `"`, ``} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, header string) {
		versions, err := api.ParseIfMatch([]string{header})
		if err == nil && versions == nil && header != "*" {
			t.Errorf("%q is taken for no condition", header)
		}
		for _, v := range versions {
			if !strings.Contains(header, `"`+string(v)+`"`) {
				t.Errorf("%q has no tag %q", header, v)
			}
		}
	})
}
