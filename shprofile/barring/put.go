package barring

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// Put returns the MMTelServices that results from an operator's file, and notes on what
// it had to adjust. The file holds a simservs or an MMTelServices, alone or in Sh-Data,
// or the element of one service, in any encoding that an editor saves.
//
// What the file holds replaces its like in doc, and the rest of doc stays. A simservs
// holds only user parts, so it cannot provision. Rule ids that repeat are made unique.
// Unlike other edits, Put can replace an unreadable document. A file that activates a
// withdrawn program is refused with ErrNotProvisioned.
func Put(doc []byte, state State, file []byte) (result []byte, notes []string, err error) {
	given, err := readFile(file)
	if err != nil {
		return doc, nil, fmt.Errorf("the file cannot be used: %w", err)
	}
	t, err := openTree(doc)
	if err != nil {
		t = defaultTree()
		notes = append(notes, "the stored document was unreadable, and nothing of it is kept")
	}
	before, _ := Parse(doc) // if it is unreadable, nothing counts as active
	fromFile := given.userParts()
	t.wrap()
	if given.isBare() {
		notes = append(notes, t.merge(given.root.Children, false)...)
	} else {
		notes = append(notes, given.keep(t)...)
		t = given
	}
	notes = append(notes, t.makeIDsUnique(fromFile)...)
	after, err := t.read()
	if err != nil {
		return doc, nil, fmt.Errorf("%w: %w; the file must replace that part too", ErrUnreadable, err)
	}
	if err := checkWithdrawn(before, after.Profile, state); err != nil {
		return doc, nil, err
	}
	if bytes.Equal(t.source, doc) {
		return doc, nil, nil
	}
	return t.source, notes, nil
}

func checkWithdrawn(before, after *Profile, state State) error {
	for program := range state.Withdrawn.All() {
		if after.Active(program)&^before.Active(program) != 0 {
			return before.needProvisioned(state, ProgramsOf(program))
		}
	}
	return nil
}

// handsetScope is what an XCAP fragment takes for granted.
var handsetScope = []xmldoc.Binding{{URI: simservsNS}, {Prefix: "ss", URI: simservsNS}, {Prefix: "cp", URI: policyNS}, {Prefix: "ocp", URI: omaNS}}

// readFile finds the simservs or MMTelServices in a file, and makes sure that it is readable.
func readFile(file []byte) (*tree, error) {
	text, err := xmldoc.FromFile(file)
	if err != nil {
		return nil, err
	}
	root, err := xmldoc.Parser{Scope: handsetScope}.Parse(text)
	if err != nil {
		text = withSpacedAttributes(text)
		if root, err = (xmldoc.Parser{Scope: handsetScope}).Parse(text); err != nil {
			return nil, err
		}
	}
	if _, isPart := serviceOf(root.Name.Local); isPart {
		text = slices.Concat([]byte("<"+simservsRoot+declare(handsetScope)+">"), text, []byte("</"+simservsRoot+">"))
	} else if root.Name.Local == "Sh-Data" {
		if text, err = documentInShData(text); err != nil {
			return nil, err
		}
	}
	d, err := readDocument(text)
	if err != nil {
		return nil, err
	}
	if len(d.userParts()) == 0 && !slices.ContainsFunc(d.root.Children, func(e *xmldoc.Element) bool { return strings.HasPrefix(e.Name.Local, "complete-") }) {
		return nil, fmt.Errorf("<%s> holds no service; it needs one such as <%s>", d.root.Name.Local, Incoming.part())
	}
	return d.tree, nil
}

const attributeForm = `\s*[^\s<>=/"']+\s*=\s*(?:"[^"]*"|'[^']*')`

var (
	anAttribute = regexp.MustCompile(attributeForm)
	markup      = regexp.MustCompile(`(?s)<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|<[^\s<>/]+\s(?:` + attributeForm + `)+`)
)

// withSpacedAttributes parts attributes that run together, as in Android's documents.
// Its parser takes them, and what is meant is not in doubt.
func withSpacedAttributes(text []byte) []byte {
	return markup.ReplaceAllFunc(text, func(tag []byte) []byte {
		if tag[1] == '!' || tag[1] == '?' {
			return tag
		}
		return anAttribute.ReplaceAllFunc(tag, func(a []byte) []byte {
			if a[0] <= ' ' {
				return a
			}
			return slices.Concat([]byte(" "), a)
		})
	})
}

func declare(scope []xmldoc.Binding) string { return joinNames(slices.Values(scope), "") }

// documentInShData takes the item MMTEL-Services, or else the only one that looks like it.
func documentInShData(text []byte) ([]byte, error) {
	root, err := xmldoc.Parse(text)
	if err != nil {
		return nil, err
	}
	var named, others []*xmldoc.Element
	for item := range root.All("RepositoryData") {
		data := item.Child("ServiceData")
		switch e := cmp.Or(data.Child(mmtelRoot), data.Child(simservsRoot)); {
		case e == nil:
		case item.Child("ServiceIndication").Text() == "MMTEL-Services":
			named = append(named, e)
		default:
			others = append(others, e)
		}
	}
	if named == nil {
		named = others
	}
	switch len(named) {
	case 0:
		return nil, errors.New("its Sh-Data has no ServiceData with <MMTelServices> or <simservs>; other data is put as an item of its own")
	case 1:
		// Blank lines keep the line numbers in errors those of the file.
		return []byte(strings.Repeat("\n", named[0].Line()-1) + named[0].MovedTo(nil)), nil
	}
	return nil, fmt.Errorf("its Sh-Data has %d service documents; keep one", len(named))
}

// userParts returns the names of the user parts in the document, barring first.
func (t *tree) userParts() (names []string) {
	for _, s := range slices.Concat([]completeService{barringService}, completeServices) {
		for _, name := range s.userParts {
			if t.parts[name] != nil && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// wrap turns a bare simservs into an MMTelServices with the same services.
func (t *tree) wrap() {
	if t.isBare() && t.err == nil {
		services := t.root.Children
		*t = *defaultTree()
		t.merge(services, true)
	}
}

// merge copies the children of a simservs into an MMTelServices. Each replaces its like.
// Those that have no complete-* element, such as a vendor's, go at the end.
func (t *tree) merge(services []*xmldoc.Element, withOperatorParts bool) (notes []string) {
	var extras []*xmldoc.Element
	done := map[string]bool{}
	for _, e := range services {
		name := e.Name.Local
		s, known := serviceOf(name)
		switch {
		case !standard(e):
			extras = append(extras, e)
		case strings.HasPrefix(name, operator) && !withOperatorParts:
			notes = append(notes, fmt.Sprintf("<%.80s> is left out, as a simservs document cannot provision", name))
		case !known:
			extras = append(extras, e)
		case done[name]:
			t.err = cmp.Or(t.err, repeated(e))
		default:
			done[name] = true
			isNew := t.parts[name] == nil
			if t.setPart(s, e); isNew {
				t.complete(s)
			}
		}
	}
	t.setExtras(extras)
	return notes
}

// setExtras makes the given elements the root's only children of their names.
func (t *tree) setExtras(extras []*xmldoc.Element) {
	t.change(func(p *xmldoc.Patch) {
		old := map[xml.Name][]*xmldoc.Element{}
		for _, e := range t.root.Children {
			old[e.Name] = append(old[e.Name], e)
		}
		scope := t.root.Scope()
		for _, e := range extras {
			if like := old[e.Name]; len(like) > 0 {
				p.Replace(like[0], e.MovedTo(scope))
				old[e.Name] = like[1:]
			} else {
				p.Append(t.root, e.MovedTo(scope))
			}
		}
		for _, e := range extras {
			for _, surplus := range old[e.Name] {
				p.Replace(surplus, "")
			}
			delete(old, e.Name)
		}
	})
}

// keep adds to a file's MMTelServices what it lacks: first what the stored one has, and
// then what the schema demands.
func (t *tree) keep(stored *tree) (notes []string) {
	t.err = stored.err
	t.source = bytes.TrimLeft(t.source, "\n")
	if child(t.root, "version") == nil {
		t.change(func(p *xmldoc.Patch) { p.Prepend(t.root, newWriter(t.root).outer(simservsNS, "version", "", "1")) })
	}
	for _, name := range barringService.parts() {
		if t.parts[name] == nil && stored.parts[name] != nil {
			t.setPart(barringService, stored.parts[name])
		}
	}
	t.complete(barringService)
	held := map[xml.Name]bool{}
	for _, e := range t.root.Children {
		held[nameKey(e)] = true
	}
	t.change(func(p *xmldoc.Patch) {
		scope, order := t.root.Scope(), rootOrder()
		for _, e := range stored.root.Children {
			name := e.Name.Local
			switch {
			case held[nameKey(e)], standard(e) && (name == barringService.wrapper || t.parts[name] != nil):
				continue
			case standard(e) && slices.Contains(order, name):
				insert(p, t.root, order, name, e.MovedTo(scope))
			default:
				p.Append(t.root, e.MovedTo(scope))
			}
			notes = append(notes, fmt.Sprintf("<%.80s> is not in the file, and stays as it was", name))
		}
	})
	return notes
}

// nameKey takes the standard namespaces for one.
func nameKey(e *xmldoc.Element) xml.Name {
	if standard(e) {
		return xml.Name{Local: e.Name.Local}
	}
	return e.Name
}

// makeIDsUnique gives a new id to each rule of those parts that lacks or repeats one.
func (t *tree) makeIDsUnique(parts []string) (notes []string) {
	var rules []*xmldoc.Element
	mine := map[*xmldoc.Element]bool{}
	for _, name := range parts {
		for _, e := range children(child(t.parts[name], "ruleset"), "rule") {
			rules, mine[e] = append(rules, e), true
		}
	}
	taken, all := ids{}.collect(t.root, mine), ids{}.collect(t.root, nil)
	next := map[string]int{}
	t.change(func(p *xmldoc.Patch) {
		for _, e := range rules {
			id, _ := e.Attr("id")
			if id = strings.TrimSpace(id); id != "" && !taken[id] {
				taken[id] = true
				continue
			}
			next[id]++
			unique := all.claim(cmp.Or(id, "rule"), next[id]+1)
			p.SetAttr(e, "id", unique)
			notes = append(notes, fmt.Sprintf("rule %.80q of <%s> is now %.90q, as each rule needs an id of its own", id, e.Parent.Parent.Name.Local, unique))
		}
	})
	return notes
}
