package ifc

import (
	"slices"
	"strings"

	"example.com/shush/shprofile/internal/schema"
)

// The values of SessionCase and ProfilePartIndicator that are judged here (TS 29.228 table E.1).
const (
	terminatingUnregistered = "2"
	originatingDiverted     = "4"
	registeredPart          = "0"
)

// Release7 returns the list as the Release 7 schema allows it, which is the one that Kamailio checks a profile by.
// An S-CSCF of that release is never in the session case of a diverted call, so each trigger keeps its meaning there.
func (l List) Release7() (fit List) {
	for _, criterion := range l {
		criterion, possible := assume(criterion, func(spt schema.Node) (holds, known bool) {
			return false, spt.Child("SessionCase").Text == originatingDiverted
		})
		if possible {
			server := criterion.Child("ApplicationServer").Without(schema.Named("IncludeRegisterRequest", "IncludeRegisterResponse"))
			server = with(server, schema.Leaf("ServerName", AnyURI(strings.Trim(server.Child("ServerName").Text, "<>"))))
			fit = append(fit, with(criterion, server))
		}
	}
	return fit
}

// ServesUnregistered reports whether a request to a user who is not registered can trigger any of the criteria.
func (l List) ServesUnregistered() bool {
	return slices.ContainsFunc(l, func(criterion schema.Node) bool {
		_, possible := assume(criterion, func(spt schema.Node) (holds, known bool) {
			if sessionCase := spt.Child("SessionCase").Text; sessionCase != "" {
				return sessionCase == terminatingUnregistered, true
			}
			return false, strings.EqualFold(spt.Child("Method").Text, "REGISTER")
		})
		return possible && criterion.Child("ProfilePartIndicator").Text != registeredPart
	})
}

// assume returns a criterion without the SPTs whose outcome is known, and whether it can still be triggered.
// A trigger is an AND of groups that are ORs if ConditionTypeCNF is set, and else an OR of ANDs (TS 29.228 annex C).
func assume(criterion schema.Node, outcome func(spt schema.Node) (holds, known bool)) (_ schema.Node, possible bool) {
	trigger := criterion.Child("TriggerPoint")
	if trigger.IsEmpty() {
		return criterion, true
	}
	cnf := trigger.Child("ConditionTypeCNF").Text == "1"
	settled, open := map[string]bool{}, map[string]bool{} // by group
	var unknown []schema.Node
	for _, spt := range trigger.All("SPT") {
		holds, known := outcome(spt)
		holds = holds != (spt.Child("ConditionNegated").Text == "1")
		for _, group := range spt.All("Group") {
			settled[group.Text] = settled[group.Text] || known && holds == cnf // a true SPT settles an OR, and a false one an AND
			open[group.Text] = open[group.Text] || !known
		}
		if !known {
			unknown = append(unknown, spt)
		}
	}
	always := criterion.Without(schema.Named("TriggerPoint"))
	for group := range settled {
		if !settled[group] && !open[group] { // an OR that is false, or an AND that is true, settles the whole
			return always, !cnf
		}
	}
	rest := trigger.Without(schema.Named("SPT"))
	for _, spt := range unknown {
		spt = spt.Without(func(n schema.Node) bool { return n.Name == "Group" && settled[n.Text] })
		if spt.All("Group") != nil {
			rest.Children = append(rest.Children, spt)
		}
	}
	if rest.All("SPT") == nil {
		return always, cnf
	}
	return with(criterion, rest), true
}
