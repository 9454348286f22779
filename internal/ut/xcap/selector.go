package xcap

import (
	"encoding/xml"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"example.com/shush/internal/xmldoc"
)

// Kind is what a selector addresses.
type Kind uint8

// The kinds of resource.
const (
	Document Kind = iota
	Element
	Attribute
	Namespaces
)

// Selector is a node selector (RFC 4825 §6.3). The zero Selector addresses the document.
type Selector struct {
	Kind      Kind
	steps     []step
	attribute name
}

// step chooses among the children of an element: by name, then by position among
// those of that name, then by an attribute.
type step struct {
	name      name // "*" is any
	position  int  // from 1; 0 if there is none
	attribute name
	value     string
}

type name struct {
	xml.Name
	prefix string
}

const (
	ncName = `[\pL_][\pL\pN\pM_.·-]*`
	qName  = `(?:` + ncName + `:)?` + ncName
	quoted = `"[^"]*"|'[^']*'`
)

var (
	stepSyntax      = regexp.MustCompile(`^(\*|` + qName + `)(?:\[0*([1-9][0-9]{0,8})\])?(?:\[@(` + qName + `)=(` + quoted + `)\])?(?:/|$)`)
	attributeSyntax = regexp.MustCompile(`^@(` + qName + `)$`)
	valueSyntax     = regexp.MustCompile(`^(?:` + quoted + `)$`)
	bindingSyntax   = regexp.MustCompile(`xmlns\(\s*(` + ncName + `)\s*=\s*((?:\^[()^]|\([^()]*\)|[^()])+)\)`)
	circumflexes    = strings.NewReplacer("^(", "(", "^)", ")", "^^", "^")
)

// ParseSelector reads a node selector and the query that binds its prefixes, both
// with their percent-encoding undone.
func ParseSelector(text, query string) (s Selector, err error) {
	if text == "" {
		return s, nil
	}
	bound := parseBindings(query)
	s.Kind = Element
	for rest := text; rest != ""; {
		if len(s.steps) > 0 && rest == "namespace::*" {
			s.Kind = Namespaces
			break
		}
		if m := attributeSyntax.FindStringSubmatch(rest); len(s.steps) > 0 && m != nil {
			s.Kind = Attribute
			s.attribute, err = bound.resolve(m[1])
			break
		}
		m := stepSyntax.FindStringSubmatch(rest)
		if m == nil {
			// §8: an extension selector that the server does not know selects nothing.
			return Selector{}, Errorf(http.StatusNotFound, `%.80q is not a step of a node selector; write name, name[2] or name[@id="value"]`, rest)
		}
		next, err := bound.step(m[1], m[2], m[3], m[4])
		if err != nil {
			return Selector{}, err
		}
		s.steps, rest = append(s.steps, next), rest[len(m[0]):]
	}
	return s, err
}

// Depth is the number of steps that lead to the element. The root has 1.
func (s Selector) Depth() int { return len(s.steps) }

type bindings map[string]string

// parseBindings takes the xmlns() parts of an XPointer, and passes over others (§6.4).
func parseBindings(query string) bindings {
	bound := bindings{}
	for _, m := range bindingSyntax.FindAllStringSubmatch(query, -1) {
		bound[m[1]] = circumflexes.Replace(strings.TrimSpace(m[2]))
	}
	bound["xml"] = "http://www.w3.org/XML/1998/namespace"
	return bound
}

func (b bindings) resolve(qualified string) (name, error) {
	prefix, local, ok := strings.Cut(qualified, ":")
	switch {
	case !ok:
		return name{Name: xml.Name{Local: qualified}}, nil
	case b[prefix] == "":
		return name{}, Errorf(http.StatusBadRequest, "the prefix %.80s is not bound; end the URI with ?xmlns(%.80[1]s=NAMESPACE)", prefix)
	}
	return name{xml.Name{Space: b[prefix], Local: local}, prefix}, nil
}

func (b bindings) step(element, position, attribute, value string) (s step, err error) {
	s.position, _ = strconv.Atoi(position) // "" gives 0
	s.name, err = b.resolve(element)
	if err != nil || attribute == "" {
		return s, err
	}
	var ok bool
	if s.value, ok = parseValue(value); !ok {
		return s, Errorf(http.StatusNotFound, "%.80s in the node selector is not an XML attribute value; escape & and <", value)
	}
	s.attribute, err = b.resolve(attribute)
	return s, err
}

// parseValue reads an AttValue of XML 1.0 §2.3, quotes included.
func parseValue(text string) (string, bool) {
	if !valueSyntax.MatchString(text) {
		return "", false
	}
	e, err := xmldoc.Parse([]byte("<e a=" + text + "/>"))
	value, _ := e.Attr("a")
	return value, err == nil
}
