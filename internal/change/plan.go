package change

import (
	"slices"
	"strings"

	"example.com/shush/internal/refusal"
	"example.com/shush/odb"
	"example.com/shush/shprofile"
	"example.com/shush/shprofile/barring"
	"example.com/shush/shprofile/policy"
	"example.com/shush/storage"
)

// Plan is a plan, with any change to it that has yet to reach every member.
type Plan = storage.Plan

// FindPlan refuses a name that no plan has.
func FindPlan(r storage.Reader, name policy.PlanName) (Plan, error) {
	p, err := r.Plan(name)
	if storage.Absent(err) {
		err = UnknownPlan(name)
	}
	return p, err
}

// UnknownPlan is the refusal of a name that no plan has.
func UnknownPlan(name policy.PlanName) error {
	return refusal.Advise(refusal.NotFound.Errorf("there is no plan %s", name), refusal.ListPlans)
}

// MemberCounts returns how many subscribers each plan has.
func MemberCounts(r storage.Reader) (map[policy.PlanName]int, error) {
	members := map[policy.PlanName]int{}
	for c, err := range r.Counts(storage.CountedMembers) {
		if err != nil {
			return nil, err
		}
		members[policy.PlanName(c.Name)] = c.N
	}
	return members, nil
}

// The names of a plan's settings in the history.
const (
	planSetting       = "plan"
	categoriesSetting = "plan's categories"
	programsSetting   = "plan's programs"
)

// PlanDifferences compares two versions of a plan. Nil is one that does not exist.
func PlanDifferences(old, next *policy.Plan) []Difference {
	describe := func(p *policy.Plan) (all Description) {
		if p != nil {
			all.Add(planSetting, string(p.Name))
			all.Add(categoriesSetting, odb.SetOf(p.Categories...).String())
			all.Add(programsSetting, p.Programs.String())
		}
		return all
	}
	return Compare(describe(old), describe(next))
}

// IsPlanChange reports whether an entry of the history creates, changes or deletes the plan that is its subject.
func IsPlanChange(c Entry) bool {
	return len(c.Settings) > 0 && slices.Contains([]string{planSetting, categoriesSetting, programsSetting}, c.Settings[0].Name)
}

// FollowsPlan is the action by which a plan's job changes a member.
const FollowsPlan storage.Action = "plan set"

// PlanBefore returns a plan without what one change did to it. Nil is one that does not exist.
func PlanBefore(p policy.Plan, c Entry) (_ *policy.Plan, err error) {
	for _, d := range c.Settings {
		switch d.Name {
		case planSetting:
			if d.Before == "" {
				return nil, nil
			}
		case programsSetting:
			if p.Programs, err = barring.ParsePrograms(d.Before); err != nil {
				return nil, err
			}
		case categoriesSetting:
			p.Categories = nil
			for name := range strings.FieldsSeq(strings.ReplaceAll(d.Before, ",", " ")) {
				category, err := odb.ParseCategory(name)
				if err != nil {
					return nil, err
				}
				p.Categories = append(p.Categories, category)
			}
		}
	}
	return &p, nil
}

// knownPlans spares a job from reading the same for every subscriber of a transaction.
type knownPlans struct {
	byName  map[policy.PlanName]policy.Plan
	network *shprofile.Network
}

// AssumePlan has the transaction's edits take a plan to be so, whatever is stored.
func (t *Tx) AssumePlan(p policy.Plan) {
	if t.plans.byName == nil {
		t.plans.byName = map[policy.PlanName]policy.Plan{}
	}
	t.plans.byName[p.Name] = p
}

// planNamed gives the zero Plan for "".
func (t *Tx) planNamed(name policy.PlanName) (policy.Plan, error) {
	if p, known := t.plans.byName[name]; known || name == "" {
		return p, nil
	}
	p, err := FindPlan(t, name)
	if err == nil {
		t.AssumePlan(p.Plan)
	}
	return p.Plan, err
}

func (t *Tx) defaultPlan() (policy.PlanName, error) {
	if t.plans.network == nil {
		network, err := NetworkOf(t)
		if err != nil {
			return "", err
		}
		t.plans.network = &network
	}
	return t.plans.network.DefaultPlan, nil
}

// checkDefaultPlan refuses network settings whose default plan does not exist.
func (e *Edit) checkDefaultPlan() error {
	i := e.WriteIndex(e.SetIndex, shprofile.NetworkItem)
	if i < 0 {
		return nil
	}
	network, _ := shprofile.ParseNetwork(e.Written[i].After.Document()) // it was checked when it was written
	if _, err := e.Tx.planNamed(network.DefaultPlan); err != nil {
		return err
	}
	e.Tx.plans.network = &network
	return nil
}
