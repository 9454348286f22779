package api

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/shush/internal/rest"
)

var update = flag.Bool("update", false, "add what is new to testdata/v1.txt")

func typeOf(s *rest.Schema) string {
	switch {
	case s.AllOf != nil:
		return typeOf(s.AllOf[0])
	case s.Items != nil:
		return "list of " + typeOf(s.Items)
	case s.Values != nil:
		return "map of " + typeOf(s.Values)
	}
	return cmp.Or(strings.TrimPrefix(s.Ref, "#/components/schemas/"), s.Type, "any")
}

// surface has a line for each route, parameter, body and member.
func surface(doc rest.OpenAPI) (lines []string) {
	add := func(words ...any) { lines = append(lines, strings.TrimSpace(fmt.Sprintln(words...))) }
	for path, methods := range doc.Paths {
		for method, op := range methods {
			route := path + " " + strings.ToUpper(method)
			for _, p := range op.Parameters {
				if p.In != "path" {
					add(route, p.In, p.Name+":", typeOf(p.Schema))
				}
			}
			if op.RequestBody != nil {
				for mediaType, m := range op.RequestBody.Content {
					add(route, "takes", mediaType+":", typeOf(m.Schema))
				}
			}
			for mediaType, m := range op.Responses["200"].Content {
				add(route, "gives", mediaType+":", typeOf(cmp.Or(m.Item, m.Schema)))
			}
		}
	}
	for name, s := range doc.Components.Schemas {
		for member, t := range s.Properties {
			add(name+"."+member+":", typeOf(t))
		}
	}
	return lines
}

// The names come from Go's declarations, where a change would otherwise go unnoticed.
func TestVersion1OnlyGrows(t *testing.T) {
	const file = "testdata/v1.txt"
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	kept, present := strings.FieldsFunc(string(text), func(c rune) bool { return c == '\n' }), surface(routes.Describe())
	for _, line := range kept {
		if !slices.Contains(present, line) {
			t.Errorf("clients may rely on this, and it is gone: %s", line)
		}
	}
	added := slices.DeleteFunc(present, func(line string) bool { return slices.Contains(kept, line) })
	if *update {
		all := slices.Sorted(slices.Values(append(kept, added...)))
		if err := os.WriteFile(file, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if len(added) > 0 {
		t.Errorf("run with -update to keep these for good:\n%s", strings.Join(added, "\n"))
	}
}
