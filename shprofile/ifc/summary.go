package ifc

import (
	"slices"
	"strings"

	"example.com/shush/shprofile/internal/schema"
)

// Summary is a criterion for people to read.
type Summary struct {
	Priority int    `json:"priority"`
	Server   string `json:"server"`
	Trigger  string `json:"trigger"`           // as in "Method=INVITE and not SessionCase=0"
	Options  string `json:"options,omitempty"` // all its other elements, as in "DefaultHandling=1"
}

func (s Summary) String() string {
	if s.Options == "" {
		return s.Server + " for " + s.Trigger
	}
	return s.Server + " for " + s.Trigger + "; " + s.Options
}

// Summaries describes each criterion.
func (l List) Summaries() []Summary {
	all := make([]Summary, len(l))
	for i, n := range l {
		server := n.Child("ApplicationServer")
		rest := schema.Node{Children: slices.Concat(server.Children, n.Children)}.
			Without(schema.Named("ServerName", "Priority", "TriggerPoint", "ApplicationServer"))
		all[i] = Summary{priorityOf(n), server.Child("ServerName").Text, formula(n.Child("TriggerPoint")), words(rest)}
	}
	return all
}

func formula(trigger schema.Node) string {
	if trigger.IsEmpty() {
		return "every request"
	}
	outer, inner := " or ", " and "
	if trigger.Child("ConditionTypeCNF").Text == "1" {
		outer, inner = inner, outer
	}
	var order []string
	groups := map[string][]string{}
	for _, spt := range trigger.All("SPT") {
		term := words(spt.Without(schema.Named("Group", "ConditionNegated")))
		if spt.Child("ConditionNegated").Text == "1" {
			term = "not " + term
		}
		for _, group := range spt.All("Group") {
			if groups[group.Text] == nil {
				order = append(order, group.Text)
			}
			groups[group.Text] = append(groups[group.Text], term)
		}
	}
	var terms []string
	for _, group := range order {
		term := strings.Join(groups[group], inner)
		if len(groups[group]) > 1 && len(order) > 1 {
			term = "(" + term + ")"
		}
		terms = append(terms, term)
	}
	return strings.Join(terms, outer)
}

// words lists the innermost elements of a node.
func words(n schema.Node) string {
	var all []string
	for _, child := range n.Children {
		switch {
		case child.Children != nil:
			all = append(all, words(child))
		case child.Text == "":
			all = append(all, child.Name)
		default:
			all = append(all, child.Name+"="+child.Text)
		}
	}
	return strings.Join(all, " ")
}

// Document returns the list as a file that ReadFile takes, with a line for each criterion.
func (l List) Document() string {
	lines := []string{"<IFCs>"}
	for _, n := range l {
		lines = append(lines, "  "+string(List{n}.Criteria()))
	}
	return strings.Join(append(lines, "</IFCs>"), "\n")
}
