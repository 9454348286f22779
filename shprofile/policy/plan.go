package policy

import (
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
