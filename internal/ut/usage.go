package ut

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"example.com/shush/internal/ut/xcap"
	"example.com/shush/internal/xmldoc"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/mmtel"
)

// simservsUsage is the application usage of TS 24.623 §6.2, as handsets practise it.
var simservsUsage = &xcap.Usage{
	Root: "simservs",
	// The second is the type's earlier name, and the third is in TS 24.611 table A.2-6.
	MediaTypes: []string{"application/vnd.etsi.simservs+xml", "application/simservs+xml", "application/simserv+xml"},
	Namespaces: []string{mmtel.SimservsNS, mmtel.PolicyNS, mmtel.OmaNS, groupsNS},
	Prefixes: []xmldoc.Binding{
		{Prefix: "ss", URI: mmtel.SimservsNS}, {Prefix: "cp", URI: mmtel.PolicyNS}, {Prefix: "ocp", URI: mmtel.OmaNS},
	},
	Home:     home,
	Leading:  []string{"conditions", "NoReplyTimer"},
	Booleans: []string{"active"}, // as MediaTek's client sends it
}

// home knows the elements of RFC 4745 and of OMA's additions to it.
func home(parent, local string) string {
	switch local {
	case "ruleset", "rule", "conditions", "actions", "transformations", "one", "many", "except", "sphere", "validity", "from", "until":
		return mmtel.PolicyNS
	case "identity":
		if parent == "conditions" { // flexible alerting has one of its own
			return mmtel.PolicyNS
		}
	case "external-list", "entry", "other-identity", "anonymous-request":
		return mmtel.OmaNS
	case "closed-user-groups", "group":
		return groupsNS
	}
	return mmtel.SimservsNS
}

// rulesOf returns the rules of a service.
func rulesOf(service *xmldoc.Element) iter.Seq[*xmldoc.Element] {
	return service.Child("ruleset").All("rule")
}

// checkRuleIDs keeps each rule addressable (TS 24.611 §4.9.1.3). It objects only to what
// a change brings in, as the user cannot be blamed for what an AS has stored.
func checkRuleIDs(before, after []byte) error {
	old, err := xmldoc.Parse(before)
	if err != nil {
		return err
	}
	root, err := xmldoc.Parse(after)
	if err != nil {
		return err
	}
	for _, service := range root.Children {
		name := service.Name.Local
		had, has := countIDs(old.Child(name)), countIDs(service)
		for rule := range rulesOf(service) {
			switch id := idOf(rule); {
			case has[id] <= had[id]:
			case id == "":
				return xcap.SchemaViolation.Errorf("a rule of <%.80s> has no id; give it one", name)
			case has[id] > 1:
				return xcap.NotUnique("simservs/"+name+"/ruleset/rule/@id", fmt.Sprintf("two rules have the id %.80q; give each its own", id))
			}
		}
	}
	return nil
}

// checkConditionsKnown refuses a barring rule that could never match (RFC 4745 §7), since the handset
// would show it as a bar in force. Like checkRuleIDs, it objects only to what a change brings in.
func checkConditionsKnown(before, after []byte) error {
	old := unknownConditions(before)
	for _, c := range unknownConditions(after) {
		if !slices.Contains(old, c) {
			return xcap.ConstraintFailure.Errorf("the %s rule %.80q could never match, as its condition <%.80s> is unknown here; "+
				"use those of communication-barring-serv-cap", c.direction, c.rule, c.name)
		}
	}
	return nil
}

type condition struct {
	direction  barring.Direction
	rule, name string
}

func unknownConditions(doc []byte) (unknown []condition) {
	profile, _ := barring.Parse(doc) // nil has no rules, and the HSS says what is wrong with the document
	for _, d := range []barring.Direction{barring.Outgoing, barring.Incoming} {
		for _, rule := range profile.Rules(d) {
			for _, name := range rule.UnknownConditions() {
				unknown = append(unknown, condition{d, rule.ID(), name})
			}
		}
	}
	return unknown
}

func idOf(rule *xmldoc.Element) string {
	id, _ := rule.Attr("id")
	return strings.TrimSpace(id)
}

func countIDs(service *xmldoc.Element) map[string]int {
	counts := map[string]int{}
	for rule := range rulesOf(service) {
		counts[idOf(rule)]++
	}
	return counts
}

// withoutRules is what deleting the document leaves, since its services are not the
// user's to remove.
func withoutRules(doc []byte) ([]byte, error) {
	root, err := xmldoc.Parse(doc)
	if err != nil {
		return nil, err
	}
	var patch xmldoc.Patch
	for _, service := range root.Children {
		for rule := range rulesOf(service) {
			patch.Replace(rule, "")
		}
	}
	return patch.Apply(root), nil
}
