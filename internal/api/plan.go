package api

import (
	"context"
	"iter"
	"slices"

	"example.com/shush/internal/bulk"
	"example.com/shush/internal/change"
	"example.com/shush/internal/jobs"
	"example.com/shush/internal/refusal"
	"example.com/shush/internal/rest"
	"example.com/shush/odb"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/policy"
)

// PlanName names a plan in a request's path.
type PlanName struct {
	Name string `path:"name" json:"-"`
}

// Plan is what a tariff bars by default, and how many subscribers have it.
type Plan struct {
	Name        policy.PlanName   `json:"name"`
	Categories  []odb.Category    `json:"categories"`
	Programs    []barring.Program `json:"programs"`
	MemberCount int               `json:"member_count"`
	Default     bool              `json:"default"`              // new subscribers get it
	Unfinished  change.Revision   `json:"unfinished,omitempty"` // a change that has yet to reach every member
}

func planOf(p jobs.PlanSize) Plan {
	return Plan{
		Name: p.Name, Categories: append([]odb.Category{}, p.Categories...), Programs: slices.AppendSeq([]barring.Program{}, p.Programs.All()),
		MemberCount: p.Members, Default: p.IsDefault, Unfinished: p.Unfinished,
	}
}

// ListPlans is `shush plan list`.
var ListPlans = endpoint(read("GET /v1/plans", "List the plans by name"),
	func(c *call, in rest.Paging) (rest.Page[Plan], error) {
		return rest.PageOf(in,
			func(after policy.PlanName, limit int) (change.Page[jobs.PlanSize], error) {
				return c.HSS.Jobs.Plans(c, after, limit)
			},
			func(p jobs.PlanSize) policy.PlanName { return p.Name }, planOf)
	})

// ShowPlan is `shush plan show`.
var ShowPlan = endpoint(read("GET /v1/plans/{name}", "Show a plan"),
	func(c *call, in PlanName) (Plan, error) {
		name, err := policy.ParsePlanName(in.Name)
		if err != nil {
			return Plan{}, refusal.Invalid.Wrap(err)
		}
		p, err := c.HSS.Jobs.Plan(c, name)
		return planOf(p), err
	})

// SetPlanRequest gives all that a plan is to bar.
type SetPlanRequest struct {
	PlanName
	JobRequest
	Categories []odb.Category    `json:"categories,omitempty"`
	Programs   []barring.Program `json:"programs,omitempty"`
}

// SetPlan is `shush plan set`.
var SetPlan = feed(admin("PUT /v1/plans/{name}", "Create a plan or replace what it bars, and update its members"),
	func(c *call, in SetPlanRequest) (iter.Seq2[JobEvent, error], error) {
		var p parser
		plan := policy.Plan{
			Name: parseOne(&p, in.Name, policy.ParsePlanName), Categories: in.Categories, Programs: barring.ProgramsOf(in.Programs...),
		}
		return c.job(in.JobRequest, p, func(ctx context.Context, o bulk.Options) (bulk.Report, error) { return bulk.SetPlan(ctx, o, plan) })
	})

// PlanDeleted is the answer to the deletion of a plan.
type PlanDeleted struct {
	Name policy.PlanName `json:"name"`
	Job  change.Revision `json:"job"` // undoing it brings the plan back
}

// DeletePlan is `shush plan delete`.
var DeletePlan = endpoint(admin("DELETE /v1/plans/{name}", "Delete a plan that has no member and is not the default"),
	func(c *call, in PlanName) (PlanDeleted, error) {
		name, err := policy.ParsePlanName(in.Name)
		if err != nil {
			return PlanDeleted{}, refusal.Invalid.Wrap(err)
		}
		report, err := bulk.DeletePlan(c, bulk.Options{HSS: c.HSS, Order: c.order(Waiting{}), TempDir: c.TempDir}, name)
		return PlanDeleted{name, report.Job}, err
	})
