package xmldoc

import (
	"bytes"
	"slices"
	"strings"
)

// Scope returns the declarations in force at the element, innermost first.
func (e *Element) Scope() []Binding {
	var scope []Binding
	seen := map[string]bool{}
	for ; e != nil; e = e.Parent {
		for _, b := range e.Bindings {
			if !seen[b.Prefix] {
				seen[b.Prefix] = true
				scope = append(scope, b)
			}
		}
	}
	return scope
}

// ContentScope returns the prefixed declarations that the element's content needs
// in order to stand elsewhere. It looks at text and values as well as names,
// because xsi:type and its like hold prefixes too.
func (e *Element) ContentScope() []Binding {
	var needed []Binding
	var used map[string]bool
	for _, b := range e.Scope() {
		if used == nil {
			used = prefixesIn(e.Content())
		}
		if b.Prefix != "" && used[b.Prefix] {
			needed = append(needed, b)
		}
	}
	return needed
}

// prefixesIn returns every name that stands before a colon.
func prefixesIn(content []byte) map[string]bool {
	names := map[string]bool{}
	for part := range bytes.SplitAfterSeq(content, []byte(":")) {
		if name, ok := bytes.CutSuffix(part, []byte(":")); ok {
			names[string(name[bytes.LastIndexAny(name, space+`<>/"'=;,|([@`)+1:])] = true
		}
	}
	return names
}

// MovedTo returns the element as it must be written to mean the same where scope is
// in force: as it is, but for the declarations that it needs and would not find there.
func (e *Element) MovedTo(scope []Binding) string {
	there := map[string]string{}
	for _, b := range scope {
		there[b.Prefix] = b.URI
	}
	used := prefixesIn(e.Bytes())
	used[""] = e.hasUnprefixed()
	// The last binding counts only if no default namespace is declared here.
	here := append(e.Scope(), Binding{})
	var declarations strings.Builder
	for i, b := range here {
		if i >= len(e.Bindings) && used[b.Prefix] && there[b.Prefix] != b.URI {
			declarations.WriteString(b.String())
		}
		used[b.Prefix] = false
	}
	return string(e.source[e.start:e.tagEnd()]) + declarations.String() + string(e.source[e.tagEnd():e.end])
}

func (e *Element) hasUnprefixed() bool {
	return e.Prefix == "" || slices.ContainsFunc(e.Children, (*Element).hasUnprefixed)
}
