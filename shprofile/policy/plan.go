package policy

import (
	"fmt"
	"strings"

	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
)

// PlanName names a plan.
type PlanName string

// Plan is what a tariff bars by default.
type Plan struct {
	Name       PlanName         `stored:"name"`
	Categories []odb.Category   `stored:"categories"`
	Programs   barring.Programs `stored:"programs"`
}

// Membership is a subscriber's plan. The zero one is none.
type Membership struct {
	Name PlanName `stored:"name"`
	// Programs are those that the plan has switched on, and so may switch off.
	Programs barring.Programs `stored:"programs"`
}

const (
	noPlan      = "none"
	maxPlanName = 40
)

// ParsePlanName accepts one word in any letter case.
func ParsePlanName(s string) (PlanName, error) {
	name := strings.ToLower(strings.TrimSpace(s))
	_, err := odb.ParseReason(name) // the name is part of a reason
	switch {
	case name == noPlan:
		return "", fmt.Errorf("%q stands for having no plan; choose another name", s)
	case err != nil || len(name) > maxPlanName || strings.Contains(name, ":") || strings.Trim(name, ".") == "":
		return "", fmt.Errorf("%.80q is not a plan's name; use one word such as prepaid (letters, digits, - _ and ., at most %d)", s, maxPlanName)
	}
	return PlanName(name), nil
}

// ParsePlanNameOrNone also accepts "none", which gives "".
func ParsePlanNameOrNone(s string) (PlanName, error) {
	if strings.EqualFold(strings.TrimSpace(s), noPlan) {
		return "", nil
	}
	return ParsePlanName(s)
}

// Reason returns the one that holds the plan's bars.
func (n PlanName) Reason() odb.Reason { return odb.ReasonOfPlan(string(n)) }

// Check refuses programs that cannot be active together.
func (p Plan) Check() error {
	for program := range p.Programs.All() {
		for other := range (p.Programs &^ barring.ProgramsOf(program)).All() {
			if program.Displaces().Has(other) {
				return fmt.Errorf("%s and %s displace each other (TS 23.088 §6.1.2.2, §7.1.2.2); give the plan only one of them", program, other)
			}
		}
	}
	return nil
}
