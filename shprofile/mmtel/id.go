package mmtel

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// ids has the ids in use. A rule's id is an xs:ID, so unique in the whole document.
type ids map[string]bool

// FreeID returns base, with a number if the document already has that id.
func (d *Document) FreeID(base string) string { return ids{}.collect(d.Root, nil).claim(base, 2) }

// collect adds the ids at and below e, but for those of the elements in skip.
func (used ids) collect(e *xmldoc.Element, skip map[*xmldoc.Element]bool) ids {
	for _, a := range e.Attrs {
		if a.Name.Local == "id" && !skip[e] {
			used[strings.TrimSpace(a.Value)] = true
		}
	}
	for _, c := range e.Children {
		used.collect(c, skip)
	}
	return used
}

// claim returns base, or else base with the first free number from n on, and marks it used.
func (used ids) claim(base string, n int) string {
	id := base
	for ; used[id]; n++ {
		id = fmt.Sprintf("%s-%d", base, n)
	}
	used[id] = true
	return id
}

// makeIDsUnique gives a new id to each rule of those parts that lacks or repeats one.
func (d *Document) makeIDsUnique(parts []string) (notes []string) {
	var rules []*xmldoc.Element
	mine := map[*xmldoc.Element]bool{}
	for _, name := range parts {
		for _, e := range Children(Child(d.Parts[name], "ruleset"), "rule") {
			rules, mine[e] = append(rules, e), true
		}
	}
	taken, all := ids{}.collect(d.Root, mine), ids{}.collect(d.Root, nil)
	next := map[string]int{}
	d.Change(func(p *xmldoc.Patch) {
		for _, e := range rules {
			id, _ := e.Attr("id")
			id = strings.TrimSpace(id)
			if id != "" && !taken[id] {
				taken[id] = true
				continue
			}
			next[id]++
			unique := all.claim(cmp.Or(id, "rule"), next[id]+1)
			p.SetAttr(e, "id", unique)
			notes = append(notes,
				fmt.Sprintf("rule %.80q of <%s> is now %.90q, as each rule needs an id of its own", id, e.Parent.Parent.Name.Local, unique))
		}
	})
	return notes
}
