package barring

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/mmtel"
)

func (d Direction) part() string { return d.String() + "-communication-barring" }

// document is a profile together with the elements that it was read from.
type document struct {
	*Profile
	*mmtel.Document
	elements map[*Rule]*xmldoc.Element
}

func read(source []byte) (*document, error) {
	d, err := readDocument(source)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnreadable, err)
	}
	return d, nil
}

func readDocument(source []byte) (*document, error) {
	t, err := mmtel.Parse(source)
	if err != nil {
		return nil, err
	}
	return readTree(t)
}

func readTree(t *mmtel.Document) (*document, error) {
	if t.Err != nil {
		return nil, t.Err
	}
	d := &document{Profile: &Profile{}, Document: t, elements: map[*Rule]*xmldoc.Element{}}
	for _, direction := range directions {
		if err := d.readService(direction); err != nil {
			return nil, err
		}
	}
	if err := d.readOverride(); err != nil {
		return nil, err
	}
	d.readForwardings()
	return d, nil
}

func (d *document) readService(direction Direction) error {
	set, service := d.set(direction), d.Parts[direction.part()]
	authorized, err := mmtel.BoolAttr(d.Parts[mmtel.Operator+direction.part()], "authorized", true)
	if err != nil {
		return err
	}
	active, err := mmtel.BoolAttr(service, "active", true)
	if err != nil {
		return err
	}
	set.withdrawn, set.inactive = !authorized, !active
	if service == nil {
		return nil
	}
	if set.passwordRequired, err = mmtel.BoolAttr(service, "password-required", false); err != nil {
		return err
	}
	if err := mmtel.CheckChildren(service, "ruleset"); err != nil {
		return err
	}
	ruleset := mmtel.Child(service, "ruleset")
	if err := mmtel.CheckChildren(ruleset, "rule"); err != nil {
		return err
	}
	set.stray = service.Name.Space != mmtel.SimservsNS || ruleset != nil && ruleset.Name.Space != mmtel.PolicyNS
	ids := map[string]bool{"": true}
	for i, e := range mmtel.Children(ruleset, "rule") {
		r, err := readRule(e, direction)
		if err != nil {
			return err
		}
		if ids[r.id] || strings.HasPrefix(r.id, "#") {
			r.id = "#" + strconv.Itoa(i+1)
			r.oddness = append(r.oddness, "has no id of its own, so a handset cannot address it")
		}
		ids[r.id] = true
		d.elements[r] = e
		set.rules = append(set.rules, r)
		if r.canMatch() {
			set.live = append(set.live, r)
			set.lists = append(set.lists, slices.Concat(r.lists...)...)
			set.asksWho = set.asksWho || r.asksWho()
		}
	}
	return nil
}

const overrideActive, overrideNotActive = "override-active", "override-not-active"

func (d *document) readOverride() error {
	part := d.Parts[mmtel.Operator+mmtel.OIPPart]
	switch e := mmtel.Child(part, "restriction-override"); e.Text() {
	case "", overrideNotActive:
		return nil
	case overrideActive:
		var err error
		d.override, err = mmtel.BoolAttr(part, "authorized", true)
		return err
	default:
		return mmtel.Problem(e, "holds %.40q; it must be %s or %s", e.Text(), overrideActive, overrideNotActive)
	}
}
