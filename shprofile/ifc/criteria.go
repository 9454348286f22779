// Package ifc holds initial filter criteria (TS 29.228 annex B.2.2): it reads them from a file,
// puts a subscriber's behind the network's, and writes them for an S-CSCF.
package ifc

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/internal/schema"
)

// Criteria are InitialFilterCriteria elements that fit the Sh-Data schema, as they are stored.
type Criteria string

// List is Criteria that have been parsed. Its members are never changed in place.
type List []schema.Node

var (
	listPart, _      = schema.ShIMSData.Part("IFCs")
	criterionPart, _ = listPart.Part("InitialFilterCriteria")
)

// Parse checks the content of an IFCs element.
func Parse(content string) (Criteria, error) {
	root, err := xmldoc.Parse(schema.AppendElement(nil, listPart.Name, content))
	if err != nil {
		return "", err
	}
	checked, err := listPart.Check(schema.NodeOf(root))
	if err != nil {
		return "", err
	}
	return List(checked.Children).Criteria(), nil
}

// List parses the criteria.
func (c Criteria) List() List {
	if c == "" {
		return nil
	}
	root, err := xmldoc.Parse(schema.AppendElement(nil, listPart.Name, string(c)))
	if err != nil { // they were checked when they were written
		return nil
	}
	return schema.NodeOf(root).Children
}

// Criteria writes the list.
func (l List) Criteria() Criteria { return Criteria(listPart.Content(schema.Node{Children: l})) }

// barringPriority leaves room for an AS before the one that bars.
const barringPriority = 10

// Barring returns the criteria that send a barring AS all that it judges, and that fail a call while it is away.
func Barring(server string) Criteria {
	if server == "" {
		return ""
	}
	var triggers strings.Builder
	for group, method := range []string{"INVITE", "MESSAGE", "REFER"} {
		fmt.Fprintf(&triggers, "<SPT><Group>%d</Group><Method>%s</Method></SPT>", group, method)
	}
	return Criteria(fmt.Sprintf("<InitialFilterCriteria><Priority>%d</Priority>"+
		"<TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>%s</TriggerPoint>"+
		"<ApplicationServer><ServerName>%s</ServerName><DefaultHandling>1</DefaultHandling></ApplicationServer>"+
		"</InitialFilterCriteria>", barringPriority, triggers.String(), xmldoc.Escape(server)))
}

// Merge puts the criteria of each tier, by priority, behind those of the tier before it. One that repeats an earlier
// tier's is left out, or its AS would get each request twice. No two may have the same priority (TS 23.218 §5.2),
// so one whose number is not above that of its forerunner gets the next.
func Merge(tiers ...Criteria) (merged List) {
	for _, tier := range tiers {
		list := tier.List().Without(merged)
		slices.SortStableFunc(list, func(a, b schema.Node) int { return cmp.Compare(priorityOf(a), priorityOf(b)) })
		merged = append(merged, list...)
	}
	last := -1
	for i, criterion := range merged {
		highest := math.MaxInt32 - (len(merged) - 1 - i) // that leaves a number for each of the rest
		last = min(max(priorityOf(criterion), last+1), highest)
		merged[i] = withPriority(criterion, last)
	}
	return merged
}

// Without returns the list less the criteria that others has too, at any priority.
func (l List) Without(others List) List {
	known := map[string]bool{}
	for _, other := range others {
		known[criterionPart.Content(withPriority(other, 0))] = true
	}
	return slices.DeleteFunc(slices.Clone(l), func(n schema.Node) bool { return known[criterionPart.Content(withPriority(n, 0))] })
}

// Unmasked returns the list less the criteria that are bound to DSAIs of which none is active (TS 29.328 §7.14),
// and without the bindings. The map says of each DSAI that exists whether it is active.
func (l List) Unmasked(dsais map[string]bool) (unmasked List) {
	for _, criterion := range l {
		var bound, active bool
		for _, tag := range criterion.All("DSAI-Tag") {
			isActive, exists := dsais[tag.Text]
			bound, active = bound || exists, active || isActive
		}
		if active || !bound {
			unmasked = append(unmasked, criterion.Without(schema.Named("DSAI-Tag")))
		}
	}
	return unmasked
}

func priorityOf(criterion schema.Node) int {
	priority, _ := strconv.Atoi(criterion.Child("Priority").Text) // the schema has checked it
	return priority
}

func withPriority(criterion schema.Node, priority int) schema.Node {
	return with(criterion, schema.Leaf("Priority", strconv.Itoa(priority)))
}

// with returns the node with a child in the place of any of that name.
func with(n, child schema.Node) schema.Node {
	n = n.Without(func(old schema.Node) bool { return strings.EqualFold(old.Name, child.Name) })
	n.Children = append(n.Children, child)
	return n
}
