package mmtel

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// Put lays a file's services over the document's, and returns notes on what it had to adjust.
// The result is an MMTelServices.
func (d *Document) Put(given *Document) (notes []string) {
	fromFile := given.UserParts()
	d.Wrap()
	if given.IsBare() {
		notes = d.merge(given.Root.Children, false)
	} else {
		notes = given.keep(d)
		*d = *given
	}
	return append(notes, d.makeIDsUnique(fromFile)...)
}

// UserParts returns the names of the user parts in the document, barring first.
func (d *Document) UserParts() (names []string) {
	for _, s := range slices.Concat([]Service{Barring}, completeServices) {
		for _, name := range s.userParts {
			if d.Parts[name] != nil && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// Wrap turns a bare simservs into an MMTelServices with the same services.
func (d *Document) Wrap() {
	if d.IsBare() && d.Err == nil {
		services := d.Root.Children
		*d = *Default()
		d.merge(services, true)
	}
}

// merge copies the children of a simservs into an MMTelServices. Each replaces its like.
// Those that have no complete-* element, such as a vendor's, go at the end.
func (d *Document) merge(services []*xmldoc.Element, withOperatorParts bool) (notes []string) {
	var extras []*xmldoc.Element
	done := map[string]bool{}
	for _, e := range services {
		name := e.Name.Local
		s, known := ServiceOf(name)
		switch {
		case !Standard(e):
			extras = append(extras, e)
		case strings.HasPrefix(name, Operator) && !withOperatorParts:
			notes = append(notes, fmt.Sprintf("<%.80s> is left out, as a simservs document cannot provision", name))
		case !known:
			extras = append(extras, e)
		case done[name]:
			d.Err = cmp.Or(d.Err, Repeated(e))
		default:
			done[name] = true
			isNew := d.Parts[name] == nil
			d.SetPart(s, e)
			if isNew {
				d.Complete(s)
			}
		}
	}
	d.setExtras(extras)
	return notes
}

// setExtras makes the given elements the root's only children of their names.
func (d *Document) setExtras(extras []*xmldoc.Element) {
	d.Change(func(p *xmldoc.Patch) {
		old := map[xml.Name][]*xmldoc.Element{}
		for _, e := range d.Root.Children {
			old[e.Name] = append(old[e.Name], e)
		}
		scope := d.Root.Scope()
		for _, e := range extras {
			if like := old[e.Name]; len(like) > 0 {
				p.Replace(like[0], e.MovedTo(scope))
				old[e.Name] = like[1:]
			} else {
				p.Append(d.Root, e.MovedTo(scope))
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
func (d *Document) keep(stored *Document) (notes []string) {
	d.Err = stored.Err
	d.Source = bytes.TrimLeft(d.Source, "\n")
	if Child(d.Root, "version") == nil {
		d.Change(func(p *xmldoc.Patch) { p.Prepend(d.Root, NewWriter(d.Root).Outer(SimservsNS, "version", "", "1")) })
	}
	for _, name := range Barring.Parts() {
		if d.Parts[name] == nil && stored.Parts[name] != nil {
			d.SetPart(Barring, stored.Parts[name])
		}
	}
	d.Complete(Barring)
	held := map[xml.Name]bool{}
	for _, e := range d.Root.Children {
		held[nameKey(e)] = true
	}
	d.Change(func(p *xmldoc.Patch) {
		scope, order := d.Root.Scope(), rootOrder()
		for _, e := range stored.Root.Children {
			name := e.Name.Local
			switch {
			case held[nameKey(e)], Standard(e) && (name == Barring.wrapper || d.Parts[name] != nil):
				continue
			case Standard(e) && slices.Contains(order, name):
				insert(p, d.Root, order, name, e.MovedTo(scope))
			default:
				p.Append(d.Root, e.MovedTo(scope))
			}
			notes = append(notes, fmt.Sprintf("<%.80s> is not in the file, and stays as it was", name))
		}
	})
	return notes
}

// nameKey takes the standard namespaces for one.
func nameKey(e *xmldoc.Element) xml.Name {
	if Standard(e) {
		return xml.Name{Local: e.Name.Local}
	}
	return e.Name
}
